//! The CL/CH alternating fixpoint over a component's instances.
//!
//! The lower bound is the true atoms, and the upper bound those that are not false. CL makes an
//! atom true when an instance has only true literals, reading negation against the upper bound.
//! CH keeps an atom only while it has a *source*: an instance without a false literal, reading
//! negation against the lower bound, whose positive premises have sources that do not lead back to
//! it. Each looks only at the instances that the other has just affected.
//!
//! After an update, the bounds first widen again. Decisions carry stamps, and one stands only if
//! earlier decisions still justify it, so no cycle through negation can hold itself up.

use super::instances::{Edge, Ring, Role};
use super::{Logic, Tasks, Truth};
use crate::arena::NIL;
use crate::engine::Engine;
use crate::host::Event;
use crate::value::{Kind, Value};

struct Rounds<'a> {
    logic: &'a mut Logic,
    dirty: &'a mut Vec<u32>,
    /// Instances whose literals changed in the update.
    disturbed: Vec<u32>,
    /// Instances that may have become true, and undefined atoms that are given.
    candidates: Vec<u32>,
    given: Vec<u32>,
    /// Undefined atoms that have no source.
    unsourced: Vec<u32>,
}

impl Engine {
    pub(super) fn decide(&mut self, component: u32, tasks: &mut Tasks) {
        let is_traced = self.listens(Event::Round);
        let mut disturbed = std::mem::take(&mut tasks.instances);
        disturbed.retain(|&instance| {
            self.logic.head_of(instance).is_some_and(|head| self.component_of(head) == component)
        });
        let (candidates, given, unsourced) = Default::default();
        let mut rounds = Rounds {
            logic: &mut self.logic,
            dirty: &mut tasks.dirty,
            disturbed,
            candidates,
            given,
            unsourced,
        };
        if rounds.logic.has_solved {
            rounds.widen()
        } else {
            rounds.open()
        }
        let (mut made_true, mut made_false, mut trace) = (Vec::new(), Vec::new(), Vec::new());
        loop {
            rounds.grow_lower(&mut made_true);
            rounds.shrink_upper(&mut made_false);
            let is_done = made_false.is_empty();
            if is_traced {
                trace.push([std::mem::take(&mut made_true), std::mem::take(&mut made_false)]);
            }
            if is_done {
                break;
            }
            made_true.clear();
            made_false.clear();
        }
        for (round, decided) in trace.into_iter().enumerate() {
            let [made_true, made_false] = decided.map(|atoms| {
                self.heap
                    .compose(Kind::List, &atoms.into_iter().map(Value::fact).collect::<Vec<_>>())
            });
            self.notify(
                Event::Round,
                &[Value::count(component as usize), Value::count(round + 1), made_true, made_false],
            );
        }
    }
}

impl Rounds<'_> {
    fn head(&self, instance: u32) -> u32 {
        self.logic.edges[instance].atom
    }

    /// When a literal got its truth. Those of lower components come before everything.
    fn stamp(&self, edge: &Edge) -> Option<u64> {
        edge.local.then(|| self.logic.atoms[edge.atom as usize].decided)
    }

    fn proves(&self, instance: u32, before: u64) -> bool {
        self.logic
            .literals(instance)
            .all(|(edge, truth)| truth == Truth::True && self.stamp(edge) < Some(before))
    }

    /// The members of an unfounded set share a stamp, and refute each other's instances.
    fn is_refuted(&self, instance: u32, by: u64) -> bool {
        self.logic.literals(instance).any(|(edge, truth)| {
            truth == Truth::False
                && (self.stamp(edge) < Some(by)
                    || edge.role == Role::Positive && self.stamp(edge) == Some(by))
        })
    }

    fn is_viable(&self, instance: u32) -> bool {
        self.logic.literals(instance).all(|(edge, truth)| match truth {
            Truth::Undefined if edge.local && edge.role == Role::Positive => {
                self.logic.atoms[edge.atom as usize].source != NIL
            }
            truth => truth != Truth::False,
        })
    }

    fn find_source(&mut self, atom: u32, fits: impl Fn(&Self, u32) -> bool) -> bool {
        let mut definitions = Ring::from(self.logic.atom(atom).definitions);
        while let Some(edge) = definitions.advance(self.logic) {
            if fits(self, edge.instance) {
                self.logic.atom(atom).source = edge.instance;
                return true;
            }
        }
        false
    }

    fn for_local_uses(&mut self, atom: u32, mut visit: impl FnMut(&mut Self, Edge)) {
        let mut uses = Ring::from(self.logic.atom(atom).uses);
        while let Some(edge) = uses.advance(self.logic) {
            if edge.local {
                visit(self, edge);
            }
        }
    }

    /// Before the first solve nothing has been decided, so there is nothing to take back.
    fn open(&mut self) {
        for &id in self.dirty.iter() {
            let atom = self.logic.atom(id);
            if atom.in_envelope {
                atom.truth = Truth::Undefined;
                (if atom.given { &mut self.given } else { &mut self.unsourced }).push(id);
            }
        }
        self.candidates = std::mem::take(&mut self.disturbed);
    }

    /// Makes undefined every decision that the update has left without justification.
    fn widen(&mut self) {
        for at in 0..self.dirty.len() {
            self.review(self.dirty[at]);
        }
        while let Some(instance) = self.disturbed.pop() {
            let head = self.head(instance);
            let atom = self.logic.atom(head);
            let (truth, decided, is_source) = (atom.truth, atom.decided, atom.source == instance);
            match truth {
                Truth::True if is_source && !self.proves(instance, decided) => {
                    self.logic.drop_source(head);
                    self.review(head);
                }
                Truth::False if !self.is_refuted(instance, decided) => self.forget(head),
                Truth::Undefined => {
                    self.candidates.push(instance);
                    if is_source
                        && self.logic.literals(instance).any(|(_, truth)| truth == Truth::False)
                    {
                        self.unsource(instance);
                    }
                }
                _ => {}
            }
        }
    }

    fn review(&mut self, id: u32) {
        let atom = self.logic.atom(id);
        let decided = atom.decided;
        match (atom.truth, atom.given, atom.source) {
            (Truth::False, true, _) => self.forget(id),
            (Truth::True, false, NIL)
                if !self.find_source(id, |rounds, instance| rounds.proves(instance, decided)) =>
            {
                self.forget(id)
            }
            (Truth::Undefined, true, _) => self.given.push(id),
            (Truth::Undefined, false, NIL) => self.unsourced.push(id),
            _ => {}
        }
    }

    fn forget(&mut self, id: u32) {
        self.logic.touch(id, self.dirty);
        let atom = self.logic.atom(id);
        (atom.truth, atom.source) = (Truth::Undefined, NIL);
        let mut definitions = Ring::from(atom.definitions);
        (if atom.given { &mut self.given } else { &mut self.unsourced }).push(id);
        while let Some(edge) = definitions.advance(self.logic) {
            self.candidates.push(edge.instance);
        }
        self.for_local_uses(id, |rounds, edge| rounds.disturbed.push(edge.instance));
    }

    /// The instance can no longer keep its head possible.
    fn unsource(&mut self, instance: u32) {
        let head = self.head(instance);
        let atom = self.logic.atom(head);
        if atom.truth == Truth::Undefined && atom.source == instance {
            self.logic.drop_source(head);
            self.unsourced.push(head);
        }
    }

    fn settle(&mut self, id: u32, truth: Truth, source: u32) {
        self.logic.touch(id, self.dirty);
        let now = self.logic.clock;
        let atom = self.logic.atom(id);
        (atom.truth, atom.source, atom.decided) = (truth, source, now);
        self.for_local_uses(id, |rounds, edge| {
            if (edge.role == Role::Positive) == (truth == Truth::True) {
                rounds.candidates.push(edge.instance);
            } else {
                rounds.unsource(edge.instance);
            }
        });
    }

    /// CL.
    fn grow_lower(&mut self, made_true: &mut Vec<u32>) {
        loop {
            let (head, source) = match self.given.pop() {
                Some(atom) => (atom, NIL),
                None => match self.candidates.pop() {
                    Some(instance) => (self.head(instance), instance),
                    None => return,
                },
            };
            if self.logic.atom(head).truth == Truth::Undefined
                && (source == NIL || self.proves(source, u64::MAX))
            {
                self.logic.clock += 1;
                self.settle(head, Truth::True, source);
                made_true.push(head);
            }
        }
    }

    fn lacks_source(&self, id: u32) -> bool {
        let atom = &self.logic.atoms[id as usize];
        atom.truth == Truth::Undefined && atom.source == NIL
    }

    /// CH.
    fn shrink_upper(&mut self, made_false: &mut Vec<u32>) {
        let mut next = 0;
        let has_loops = self.logic.has_positive_links;
        while let Some(&atom) = self.unsourced.get(next).filter(|_| has_loops) {
            next += 1;
            if self.lacks_source(atom) {
                self.for_local_uses(atom, |rounds, edge| {
                    if edge.role == Role::Positive {
                        rounds.unsource(edge.instance);
                    }
                });
            }
        }
        let suspects = std::mem::take(&mut self.unsourced);
        let mut sourced = Vec::new();
        for &atom in &suspects {
            if self.lacks_source(atom) && self.find_source(atom, Self::is_viable) && has_loops {
                sourced.push(atom);
            }
            while let Some(atom) = sourced.pop() {
                self.for_local_uses(atom, |rounds, edge| {
                    let head = rounds.head(edge.instance);
                    if edge.role == Role::Positive
                        && rounds.lacks_source(head)
                        && rounds.is_viable(edge.instance)
                    {
                        rounds.logic.atom(head).source = edge.instance;
                        sourced.push(head);
                    }
                });
            }
        }
        self.logic.clock += 1;
        for atom in suspects {
            if self.lacks_source(atom) {
                self.settle(atom, Truth::False, NIL);
                made_false.push(atom);
            }
        }
    }
}
