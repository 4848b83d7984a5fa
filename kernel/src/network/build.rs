//! Adding rules to the network and removing them, with every equal node shared.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{
    Alpha, Check, Join, JoinKind, JoinSpec, NEAR, Network, Placement, Quick, Reader, Step, View,
    checks,
};
use crate::arena::{NIL, grown};
use crate::definitions::{Consequence, Definitions};
use crate::expr::{Expr, Exprs, Site};
use crate::value::Value;

pub struct Pattern {
    pub relation: u32,
    pub view: View,
    /// A step with a selector comes with the value of its case.
    pub steps: Vec<(Step, Option<Value>)>,
}

/// What lies on a join's right.
pub enum Source {
    Nothing,
    Pattern(Pattern),
    Subnetwork(Vec<Condition>, Exprs),
}

/// One join of a rule, as the compiler describes it.
pub struct Condition {
    pub kind: JoinKind,
    pub source: Source,
    pub keys: Exprs,
    pub tests: Exprs,
    pub after: Exprs,
    pub spelling: u64,
}

/// The nodes that have yet to see the facts already there, oldest first.
#[derive(Default)]
pub struct Addition {
    pub joins: Vec<u32>,
    pub alphas: Vec<u32>,
}

struct Builder<'a> {
    network: &'a mut Network,
    addition: &'a mut Addition,
    owner: &'a Site,
    path: Vec<u32>,
}

impl JoinSpec {
    fn bare(kind: JoinKind, parent: u32) -> Self {
        let none = Exprs::default;
        Self {
            kind,
            parent,
            alpha: NIL,
            subnetwork: (NIL, none()),
            keys: none(),
            tests: none(),
            after: none(),
            spelling: 0,
        }
    }
}

impl Builder<'_> {
    fn new_alpha(
        &mut self,
        step: Arc<Step>,
        case: Option<Value>,
        parent: u32,
        pattern: (u32, View),
    ) -> u32 {
        let memory = self.network.memories.add(());
        self.network.alphas.add(Alpha {
            quick: Quick::all_of(&step),
            step,
            case,
            parent,
            relation: pattern.0,
            view: pattern.1,
            children: Vec::new(),
            cases: FxHashMap::default(),
            audience: None,
            ranges: OnceLock::new(),
            joins: Vec::new(),
            memory,
            owner: self.owner.clone(),
        })
    }

    fn pattern(&mut self, Pattern { relation, view, steps }: Pattern) -> u32 {
        let mut node = self.network.root(relation, view);
        if node == NIL {
            node = self.new_alpha(Arc::default(), None, NIL, (relation, view));
            grown(&mut self.network.entrances, relation).roots[view as usize] = node;
        }
        for (step, case) in steps {
            node = self.child(node, Arc::new(step), (relation, view));
            if let Some(value) = case {
                let selector = node;
                node =
                    self.network.alphas[selector].cases.get(&value).copied().unwrap_or_else(|| {
                        self.new_alpha(
                            self.network.alphas[selector].step.clone(),
                            case,
                            selector,
                            (relation, view),
                        )
                    });
                self.network.alphas[selector].cases.insert(value, node);
            }
        }
        self.widen_audiences(node);
        node
    }

    fn widen_audiences(&mut self, mut node: u32) {
        let filter = self.network.alphas[node].step.clone();
        while !filter.kinds.is_empty() && node != NIL {
            let alpha = &mut self.network.alphas[node];
            let audience = alpha.audience.get_or_insert_default();
            audience.kinds.extend(&filter.kinds);
            audience.reads.extend(&filter.reads);
            audience.reads.sort_unstable();
            audience.reads.dedup();
            node = alpha.parent;
        }
    }

    fn child(&mut self, parent: u32, step: Arc<Step>, pattern: (u32, View)) -> u32 {
        let key = (parent, step);
        if let Some(&known) = self.network.alpha_ids.get(&key) {
            return known;
        }
        let child = self.new_alpha(key.1.clone(), None, parent, pattern);
        let alphas = &mut self.network.alphas;
        let siblings = &alphas[parent].children;
        let same_field =
            |&other: &u32| alphas[other].step.position.get(..2) == key.1.position.get(..2);
        let is_filter = |&other: &u32| alphas[other].step.placement == Placement::Filter;
        let front =
            siblings.len() - siblings.iter().rev().take_while(|other| is_filter(other)).count();
        let place = match key.1.placement {
            Placement::Front => front,
            Placement::Grouped => siblings[..front].iter().position(same_field).unwrap_or(front),
            Placement::Filter => siblings.len(),
        };
        alphas[parent].children.insert(place, child);
        alphas[parent].ranges.take();
        self.network.alpha_ids.insert(key, child);
        child
    }

    fn chain(&mut self, parent: u32, conditions: Vec<Condition>) -> u32 {
        conditions
            .into_iter()
            .fold(parent, |parent, condition| self.condition(parent, condition, |_| true))
    }

    fn condition(
        &mut self,
        parent: u32,
        Condition { kind, source, keys, tests, after, spelling }: Condition,
        may_share: impl Fn(&Join) -> bool,
    ) -> u32 {
        let kind = if kind == JoinKind::Positive && parent == NIL { JoinKind::First } else { kind };
        let mut spec = JoinSpec { keys, tests, after, spelling, ..JoinSpec::bare(kind, parent) };
        let mut span = 0;
        match source {
            Source::Nothing => {}
            Source::Pattern(pattern) => spec.alpha = self.pattern(pattern),
            Source::Subnetwork(conditions, fields) => {
                span = conditions.len() as u32;
                spec.subnetwork = (self.chain(parent, conditions), fields);
            }
        }
        let id = self
            .network
            .join_ids
            .get(&spec)
            .copied()
            .filter(|&id| may_share(&self.network.joins[id]))
            .unwrap_or_else(|| {
                let spec = Arc::new(spec);
                let id = self.new_join(spec.clone(), span);
                self.network.join_ids.insert(spec, id);
                id
            });
        let output = self.network.joins[id].partner;
        self.path.extend([output, id].into_iter().filter(|&join| join != NIL));
        id
    }

    fn new_join(&mut self, spec: Arc<JoinSpec>, span: u32) -> u32 {
        let (last, fields) = &spec.subnetwork;
        let output = (*last != NIL).then(|| {
            self.new_join(Arc::new(JoinSpec::bare(JoinKind::Output(fields.clone()), *last)), span)
        });
        let network = &mut *self.network;
        let (right, right_keys): (u32, Exprs) = match output {
            Some(output) => {
                let fields = (0..spec.keys.len() as u32).map(|index| Expr::Field { up: 0, index });
                (network.joins[output].right, fields.collect())
            }
            None if spec.alpha != NIL => {
                (network.alphas[spec.alpha].memory, network.alphas[spec.alpha].step.keys.clone())
            }
            None if matches!(spec.kind, JoinKind::Output(_)) => {
                (network.memories.add(()), Exprs::default())
            }
            None => (NIL, Exprs::default()),
        };
        let (checks, tests, key_test) = match spec.kind {
            JoinKind::Positive | JoinKind::Not | JoinKind::Exists => {
                checks::arrange(&spec.keys, &right_keys, &spec.tests)
            }
            _ => (Box::default(), spec.tests.clone(), Exprs::default()),
        };
        let key_reach =
            spec.keys.iter().map(|key| if let Expr::Field { up, .. } = key { *up } else { 0 });
        let reach = key_reach.chain(checks.iter().map(|check| check.up + 1)).max().unwrap_or(0);
        let memory = network.memories.add(());
        let id = network.joins.add(Join {
            spec: spec.clone(),
            kind: spec.kind.clone(),
            successors: SmallVec::new(),
            memory,
            right,
            keys: spec.keys.clone(),
            are_checks_plain: checks.iter().all(Check::is_plain),
            checks,
            tests,
            reach: NEAR.min(reach as usize),
            key_test,
            partner: output.unwrap_or(NIL),
            span,
            logical: false,
            deferrable: NIL,
            uses: 0,
            owner: self.owner.clone(),
        });
        if let Some(output) = output {
            network.joins[output].partner = id;
        }
        if spec.alpha != NIL {
            let joins = &mut network.alphas[spec.alpha].joins;
            if joins.is_empty() {
                self.addition.alphas.push(spec.alpha);
            }
            joins.push(Reader {
                join: id,
                left: if spec.kind == JoinKind::First { NIL } else { memory },
            });
        }
        if spec.parent != NIL {
            // A subnetwork should hear of a token before the join that it feeds does.
            let successors = &mut network.joins[spec.parent].successors;
            successors.insert(successors.len().saturating_sub(usize::from(output.is_some())), id);
        } else if spec.kind != JoinKind::First {
            network.primers.push(id);
        }
        self.addition.joins.push(id);
        id
    }
}

impl Network {
    pub fn add_rule(
        &mut self,
        definitions: &Definitions,
        rule: u32,
        conditions: Vec<Condition>,
        addition: &mut Addition,
        is_empty: impl Fn(&Join) -> bool,
    ) {
        let definition = &definitions.rules[rule];
        let mut builder =
            Builder { network: self, addition, owner: &definition.source, path: Vec::new() };
        let supporting = match &definition.consequence {
            Consequence::Production(production) => {
                production.logical.map(|up| conditions.len() - up as usize)
            }
            _ => None,
        };
        // CLIPS does not make a join that already has tokens give logical support.
        let last = conditions.into_iter().enumerate().fold(NIL, |parent, (at, condition)| {
            builder.condition(parent, condition, |join| {
                supporting != Some(at) || join.logical || is_empty(join)
            })
        });
        let kind = match definition.consequence {
            Consequence::Production(_) => JoinKind::Activate(rule),
            Consequence::Clause(_) => JoinKind::Derive(rule),
            Consequence::Query(_) => JoinKind::Answer(rule),
        };
        let terminal = builder.new_join(Arc::new(JoinSpec::bare(kind, last)), 0);
        let mut path = builder.path;
        path.push(terminal);
        for &join in &path {
            self.joins[join].uses += 1;
            self.joins[join].deferrable = NIL;
        }
        if let Consequence::Production(production) = &definition.consequence {
            if let Some(up) = production.logical {
                let supporting = (0..up).fold(terminal, |join, _| self.joins[join].spec.parent);
                self.joins[supporting].logical = true;
            } else if production.consumes_first
                && !production.auto_focus
                && production.dynamic_salience.is_none()
                && !production.no_loop
            {
                self.allow_deferral(definitions, &path);
            }
        }
        self.rules.insert(rule, path.into());
    }

    /// Joins can wait if nobody could tell: they are the rule's own, their tests cannot fail or
    /// act, and the fact that they start from is not among those that they read.
    fn allow_deferral(&mut self, definitions: &Definitions, path: &[u32]) {
        let [first, rest @ .., terminal] = path else { return };
        let is_quiet = |&join: &u32| {
            let join = &self.joins[join];
            let is_plain = |key: &Expr| matches!(key, Expr::Field { .. });
            join.uses == 1
                && join.spec.alpha != NIL
                && join.tests.is_empty()
                && join.spec.after.is_empty()
                && join.keys.iter().all(is_plain)
                && matches!(join.kind, JoinKind::Positive | JoinKind::Not | JoinKind::Exists)
        };
        if self.joins[*first].kind != JoinKind::First
            || rest.is_empty()
            || !rest.iter().all(is_quiet)
        {
            return;
        }
        let relations =
            |&join: &u32| definitions.family(self.alphas[self.joins[join].spec.alpha].relation);
        let read: Vec<u32> = rest.iter().flat_map(relations).collect();
        if relations(first).iter().any(|relation| {
            read.contains(relation) || definitions.relation(*relation).slot_specific
        }) {
            return;
        }
        for relation in read {
            grown(&mut self.entrances, relation).watched = true;
        }
        self.joins[rest[0]].deferrable = *terminal;
    }

    /// The joins that only this rule uses, each before those that feed it.
    pub fn own_joins(&self, rule: u32) -> Vec<u32> {
        let path = &self.rules[&rule];
        let mut seen = FxHashMap::<u32, u32>::default();
        let is_last_use = |&join: &u32| {
            let count = seen.entry(join).or_default();
            *count += 1;
            *count == self.joins[join].uses
        };
        path.iter().rev().copied().filter(is_last_use).collect()
    }

    /// Removes a rule whose own joins hold no tokens. Gives the alpha memories left without use.
    pub fn remove_rule(&mut self, rule: u32) -> Vec<u32> {
        let mut unused = Vec::new();
        for &id in self.rules.remove(&rule).unwrap_or_default().iter().rev() {
            self.joins[id].uses -= 1;
            if self.joins[id].uses > 0 {
                continue;
            }
            let spec = self.joins[id].spec.clone();
            if self.join_ids.get(&spec) == Some(&id) {
                self.join_ids.remove(&spec);
            }
            match spec.parent {
                NIL => self.primers.retain(|&other| other != id),
                parent => self.joins[parent].successors.retain(|other| *other != id),
            }
            if matches!(spec.kind, JoinKind::Output(_)) {
                self.memories.release(self.joins[id].right);
            }
            self.memories.release(self.joins[id].memory);
            self.joins.release(id);
            if spec.alpha != NIL {
                let alpha = &mut self.alphas[spec.alpha];
                alpha.joins.retain(|reader| reader.join != id);
                if alpha.joins.is_empty() {
                    unused.push(alpha.memory);
                    self.prune(spec.alpha);
                }
            }
        }
        unused
    }

    fn prune(&mut self, mut id: u32) {
        while id != NIL {
            let alpha = &self.alphas[id];
            if !(alpha.joins.is_empty() && alpha.children.is_empty() && alpha.cases.is_empty()) {
                return;
            }
            let Alpha { parent, relation, view, memory, case, .. } = *alpha;
            if parent == NIL {
                self.entrances[relation as usize].roots[view as usize] = NIL;
            } else if let Some(value) = case {
                self.alphas[parent].cases.remove(&value);
            } else {
                self.alpha_ids.remove(&(parent, alpha.step.clone()));
                self.alphas[parent].children.retain(|&other| other != id);
                self.alphas[parent].ranges.take();
            }
            self.memories.release(memory);
            self.alphas.release(id);
            id = parent;
        }
    }
}
