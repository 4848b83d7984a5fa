//! The compiled network. It holds no matches, so sessions share it.

mod build;
mod checks;
mod ranges;

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub use build::{Addition, Condition, Pattern, Source};
pub use checks::{Check, Quick};
pub use ranges::RangeIndex;

use crate::arena::{Arena, NIL};
use crate::expr::{Anchor, Expr, Exprs, Sequence, Site};
use crate::value::Value;

/// How many rows of a match a join gathers in one walk.
pub const NEAR: usize = 16;

/// Which of a relation's facts a pattern sees. Production rules only ever use `Lower`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum View {
    /// The true atoms.
    Lower,
    /// The true and the undefined atoms.
    Upper,
    /// What a component could derive if its own negations all held. Only that component sees it.
    Envelope,
}

/// Tries each length of a multifield wildcard, longest first except in objects, and marks where it ends.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Split {
    pub sequence: Sequence,
    pub from: Anchor,
    /// How many fields must remain after it: exactly so many if `exact`.
    pub leave: u32,
    pub exact: bool,
}

/// Where a new node goes in the order in which a fact visits its siblings.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Placement {
    /// Before all but the filters.
    #[default]
    Front,
    /// Behind those that look at the same field, if there are any.
    Grouped,
    /// Before all. It ends a pattern on objects, and says which classes that is for.
    Filter,
}

/// What one alpha node does. Two patterns share a node only if their steps are equal, which
/// decides the order of ties as well as the cost.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Step {
    /// The slot and the field that it looks at, then whatever else must keep two nodes apart.
    pub position: Box<[u32]>,
    pub placement: Placement,
    pub split: Option<Split>,
    pub tests: Exprs,
    /// Picks one of the node's cases by value.
    pub selector: Option<Expr>,
    /// What the node's memory is hashed on.
    pub keys: Exprs,
    /// The slots whose change disturbs the node's memory, if the relation is slot-specific.
    pub reads: Box<[u32]>,
    /// For a filter: the values of the first slot that it lets in.
    pub kinds: Box<[Value]>,
}

/// What the filters below a node let in. No other fact meets the node's tests, which may make
/// sense for those kinds alone.
#[derive(Clone, Default)]
pub struct Audience {
    pub kinds: FxHashSet<Value>,
    pub reads: Vec<u32>,
}

/// A join on an alpha memory, with its left memory or NIL. Most are passed over for being empty.
#[derive(Clone, Copy)]
pub struct Reader {
    pub join: u32,
    pub left: u32,
}

#[derive(Clone)]
pub struct Alpha {
    pub step: Arc<Step>,
    /// The step's tests, if it does nothing else and they are all this simple.
    pub quick: Option<SmallVec<[Quick; 2]>>,
    /// Set on a selector's child, which uses the selector's keys and none of its tests.
    pub case: Option<Value>,
    pub parent: u32,
    pub relation: u32,
    pub view: View,
    /// A fact visits these from the last to the first.
    pub children: Vec<u32>,
    pub cases: FxHashMap<Value, u32>,
    pub audience: Option<Box<Audience>>,
    pub ranges: OnceLock<Option<RangeIndex>>,
    /// Also visited from the last. A join is younger than its ancestors, so no match comes twice.
    pub joins: Vec<Reader>,
    pub memory: u32,
    pub owner: Site,
}

#[derive(Clone, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum JoinKind {
    /// A rule's leading pattern, which has nothing on its left.
    First,
    Positive,
    Not,
    Exists,
    Test,
    /// One match for each element of a list.
    Expand(Expr),
    /// Reduces the group of items; local variable 0 holds them as a list.
    Aggregate {
        locals: u32,
        reduce: Expr,
    },
    /// The end of a subnetwork. Its tokens become items with these fields, on the right of the
    /// join that it feeds.
    Output(Exprs),
    Activate(u32),
    Derive(u32),
    Answer(u32),
}

/// What makes two joins under one parent the same.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct JoinSpec {
    pub kind: JoinKind,
    pub parent: u32,
    /// The alpha node on the right, or NIL.
    pub alpha: u32,
    /// The last join of the subnetwork on the right, or NIL, and the fields that it puts out.
    pub subnetwork: (u32, Exprs),
    pub keys: Exprs,
    pub tests: Exprs,
    /// For `Not` and `Exists`: tests on the left token alone, made before it passes.
    pub after: Exprs,
    /// Keeps apart joins that test the same but were written differently, as CLIPS does.
    pub spelling: u64,
}

#[derive(Clone)]
pub struct Join {
    pub spec: Arc<JoinSpec>,
    pub kind: JoinKind,
    /// Visited from the last.
    pub successors: SmallVec<[u32; 4]>,
    /// The memories of the left tokens and of the items on the right.
    pub memory: u32,
    pub right: u32,
    pub keys: Exprs,
    /// Quick comparisons of a left field with a right one, and the tests that they leave open.
    pub checks: Box<[Check]>,
    pub tests: Exprs,
    pub are_checks_plain: bool,
    /// How many of the left token's nearest rows its keys and checks read, up to `NEAR`.
    pub reach: usize,
    /// Needed only where a single key is a hash rather than the value itself.
    pub key_test: Exprs,
    /// The `Output` on the right or, for an `Output`, the join that it feeds; else NIL.
    pub partner: u32,
    /// For an `Output` or an `Aggregate`: how many joins the subnetwork has.
    pub span: u32,
    /// Its tokens may support facts.
    pub logical: bool,
    /// The terminal, if the joins from here on may wait until their matches are needed.
    pub deferrable: u32,
    pub uses: u32,
    pub owner: Site,
}

impl Join {
    #[inline]
    pub fn rule(&self) -> Option<u32> {
        if let JoinKind::Activate(rule) = self.kind { Some(rule) } else { None }
    }
}

#[derive(Clone)]
pub struct Entrance {
    /// An alpha node for each view.
    pub roots: [u32; 3],
    /// Deferred joins read this relation, so they must catch up before it changes.
    pub watched: bool,
}

impl Default for Entrance {
    fn default() -> Self {
        Self { roots: [NIL; 3], watched: false }
    }
}

#[derive(Clone, Default)]
pub struct Network {
    pub alphas: Arena<Alpha>,
    pub joins: Arena<Join>,
    pub entrances: Vec<Entrance>,
    /// The joins without a parent that start from an empty token, oldest first.
    pub primers: Vec<u32>,
    /// Each rule's joins, every one after those that feed it.
    pub rules: FxHashMap<u32, Arc<[u32]>>,
    pub memories: Arena<()>,
    alpha_ids: FxHashMap<(u32, Arc<Step>), u32>,
    join_ids: FxHashMap<Arc<JoinSpec>, u32>,
}

impl Network {
    #[inline]
    pub fn root(&self, relation: u32, view: View) -> u32 {
        self.entrances.get(relation as usize).map_or(NIL, |entrance| entrance.roots[view as usize])
    }

    #[inline]
    pub fn is_watched(&self, relation: u32) -> bool {
        self.entrances.get(relation as usize).is_some_and(|entrance| entrance.watched)
    }

    pub fn terminal(&self, rule: u32) -> u32 {
        self.rules[&rule].last().copied().unwrap_or(NIL)
    }
}
