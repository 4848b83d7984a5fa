//! What a program defines, apart from the network: relations, functions, globals and rules.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::arena::{Arena, NIL};
use crate::expr::{Expr, Exprs, Site};
use crate::host::Foreign;
use crate::value::Value;

#[derive(Clone)]
pub struct Slot {
    pub name: Value,
    pub multi: bool,
    /// A slot without one must be given, unless the relation is open.
    pub default: Option<Expr>,
    /// The caller's plain text goes in as a string.
    pub holds_strings: bool,
}

/// The facts of one predicate: either all its positional ones or all its named ones.
#[derive(Clone)]
pub struct Relation {
    pub name: Value,
    pub named: bool,
    pub slots: Vec<Slot>,
    /// It gains a slot whenever one is named, and a fact need not have them all.
    pub open: bool,
    pub has_multislots: bool,
    pub parent: u32,
    pub children: Vec<u32>,
    pub slot_specific: bool,
    /// Its facts do not use up indexes.
    pub hidden: bool,
    pub component: u32,
}

impl Relation {
    pub fn new(name: Value, named: bool) -> Self {
        Self {
            name,
            named,
            slots: Vec::new(),
            open: named,
            has_multislots: false,
            parent: NIL,
            children: Vec::new(),
            slot_specific: false,
            hidden: false,
            component: 0,
        }
    }

    pub fn slot(&self, name: Value) -> Option<usize> {
        self.slots.iter().position(|slot| slot.name == name)
    }
}

#[derive(Clone)]
pub enum Function {
    Undefined,
    Defined { parameters: u32, variadic: bool, locals: u32, body: Arc<Expr> },
    Host(Foreign),
}

/// One alternative of a production rule.
pub struct Production {
    /// The same for all alternatives of a rule.
    pub group: u32,
    pub module: u32,
    pub salience: i64,
    pub dynamic_salience: Option<Expr>,
    pub auto_focus: bool,
    pub no_loop: bool,
    pub complexity: u32,
    /// How many parents above the activation lies the token that gives logical support.
    pub logical: Option<u32>,
    pub lenient: bool,
    /// The actions always retract or change the first pattern's fact.
    pub consumes_first: bool,
    /// The first local variables, read from the match before any action can undo it.
    pub bindings: Exprs,
    pub locals: u32,
    pub actions: Expr,
}

pub struct Literal {
    pub relation: u32,
    pub fields: Exprs,
    /// It belongs to the head's component.
    pub local: bool,
}

/// A rule of a logic program.
pub struct Clause {
    pub head: Literal,
    pub locals: u32,
    /// Tests and bindings that wait until the lower components are complete.
    pub guard: Exprs,
    /// Some positive premise belongs to the head's component.
    pub recursive: bool,
    /// For each three-valued positive premise: its `up`, and whether it is local.
    pub premises: Box<[(u32, bool)]>,
    pub negations: Box<[Literal]>,
}

pub enum Consequence {
    Production(Production),
    Clause(Clause),
    Query(Exprs),
}

pub struct Rule {
    pub source: Site,
    pub consequence: Consequence,
}

impl Rule {
    #[inline]
    pub fn production(&self) -> &Production {
        match &self.consequence {
            Consequence::Production(production) => production,
            _ => unreachable!("not a production"),
        }
    }

    #[inline]
    pub fn clause(&self) -> &Clause {
        match &self.consequence {
            Consequence::Clause(clause) => clause,
            _ => unreachable!("not a clause"),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Component {
    pub rank: f64,
    pub three_valued: bool,
}

#[derive(Clone, Default)]
pub struct Definitions {
    pub relations: Vec<Arc<Relation>>,
    pub relation_ids: FxHashMap<(Value, bool), u32>,
    pub components: Vec<Component>,
    pub functions: Vec<(Value, Function)>,
    pub function_ids: FxHashMap<Value, u32>,
    pub globals: Vec<Value>,
    pub global_ids: FxHashMap<Value, u32>,
    pub rules: Arena<Arc<Rule>>,
    pub dynamic_saliences: bool,
}

impl Definitions {
    #[inline]
    pub fn relation(&self, id: u32) -> &Relation {
        &self.relations[id as usize]
    }

    pub fn relation_mut(&mut self, id: u32) -> &mut Relation {
        Arc::make_mut(&mut self.relations[id as usize])
    }

    /// From now on the relation's name means this one.
    pub fn add_relation(&mut self, mut relation: Relation) -> u32 {
        let id = self.relations.len() as u32;
        if let Some(&twin) = self.relation_ids.get(&(relation.name, !relation.named)) {
            relation.component = self.relation(twin).component;
        }
        relation.has_multislots = relation.slots.iter().any(|slot| slot.multi);
        if relation.parent != NIL {
            self.relation_mut(relation.parent).children.push(id);
        }
        self.relation_ids.insert((relation.name, relation.named), id);
        self.relations.push(Arc::new(relation));
        id
    }

    /// The relation and all that extend it.
    pub fn family(&self, relation: u32) -> Vec<u32> {
        let mut family = vec![relation];
        let mut next = 0;
        while let Some(&member) = family.get(next) {
            family.extend(&self.relation(member).children);
            next += 1;
        }
        family
    }

    /// The positional and the named relation of a predicate, as far as they exist.
    pub fn relations_of(&self, name: Value) -> impl Iterator<Item = u32> {
        [false, true]
            .into_iter()
            .filter_map(move |named| self.relation_ids.get(&(name, named)).copied())
    }

    pub fn component(&self, id: u32) -> Component {
        self.components.get(id as usize).copied().unwrap_or_default()
    }
}
