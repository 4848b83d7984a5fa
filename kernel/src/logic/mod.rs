//! The well-founded model, kept up to date one component at a time.
//!
//! For each component the network first derives the *envelope*: the atoms that follow if the
//! component's own negations all hold. In a two-valued component that is the model. Otherwise each
//! token of a clause is a ground *instance*, and the CL/CH rounds decide the atoms over those. The
//! net changes are then *published* to the components above.

mod envelope;
mod instances;
mod plan;
mod rounds;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use instances::Edge;
use plan::Plan;

use crate::arena::{Arena, NIL, grown};
use crate::engine::Engine;
use crate::facts::hash_of;
use crate::fault::Outcome;
use crate::network::{JoinKind, Network, View};
use crate::rete::Reach;
use crate::value::Value;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    #[default]
    False,
    Undefined,
    True,
}

/// What is known of a fact in a logic program.
#[derive(Clone)]
pub struct Atom {
    /// When it entered the envelope, and when its truth was decided.
    entered: u64,
    decided: u64,
    /// The tokens that derive it, and those among them that cannot depend on it.
    derivations: u32,
    founded: u32,
    /// The instance that makes it true or keeps it possible.
    source: u32,
    /// Rings of edges: the instances that have it as head, and as a literal.
    definitions: u32,
    uses: u32,
    truth: Truth,
    pub published: Truth,
    pub given: bool,
    in_envelope: bool,
    dirty: bool,
}

impl Default for Atom {
    fn default() -> Self {
        Self {
            entered: 0,
            decided: 0,
            derivations: 0,
            founded: 0,
            source: NIL,
            definitions: NIL,
            uses: NIL,
            truth: Truth::False,
            published: Truth::False,
            given: false,
            in_envelope: false,
            dirty: false,
        }
    }
}

/// Something to look at again. Doing so needlessly is harmless, so stale entries may stay.
#[derive(Clone, Copy)]
enum Work {
    Token(u32),
    Atom(u32),
    Instance(u32),
    /// A first join and its item. This alone must be done exactly once.
    Start(u32, u32),
}

/// The work of one component.
#[derive(Default)]
struct Tasks {
    tokens: Vec<u32>,
    atoms: Vec<u32>,
    instances: Vec<u32>,
    starts: Vec<(u32, u32)>,
    /// The atoms that may have to enter the envelope, once nothing more has to leave it.
    entering: Vec<u32>,
    /// The atoms that may have to be published.
    dirty: Vec<u32>,
}

/// Ranks are positive floats, whose bits sort as they do.
type Schedule = BTreeMap<(u64, u32), Tasks>;

#[derive(Clone, Default)]
pub struct Logic {
    pub atoms: Vec<Atom>,
    edges: Arena<Edge>,
    inbox: Vec<Work>,
    clock: u64,
    pub solving: bool,
    has_solved: bool,
    /// Some instance has had a positive premise in its own component.
    has_positive_links: bool,
    /// Nothing will change after this solve, so derivations need not be kept.
    pub one_shot: bool,
    plans: Vec<Plan>,
    /// That of the component being solved.
    rank: f64,
    /// If the host wants them: the atoms published since it last asked, and their truth before.
    pub changes: Option<FxHashMap<u32, Truth>>,
}

impl Logic {
    #[inline]
    fn atom(&mut self, fact: u32) -> &mut Atom {
        &mut self.atoms[fact as usize]
    }

    #[inline]
    pub fn propose(&mut self, token: u32) {
        self.inbox.push(Work::Token(token));
    }

    fn touch(&mut self, fact: u32, dirty: &mut Vec<u32>) {
        if !std::mem::replace(&mut self.atom(fact).dirty, true) {
            dirty.push(fact);
        }
    }

    pub fn wipe(&mut self) {
        *self = Self {
            changes: self.changes.as_ref().map(|_| FxHashMap::default()),
            ..Self::default()
        };
    }
}

impl Engine {
    pub fn truth(&self, fact: u32) -> Truth {
        match (self.facts.is_alive(fact), self.settings.well_founded) {
            (false, _) => Truth::False,
            (true, false) => Truth::True,
            (true, true) => self.logic.atoms[fact as usize].published,
        }
    }

    pub fn is_true(&self, fact: u32) -> bool {
        self.truth(fact) == Truth::True
    }

    pub fn is_given(&self, fact: u32) -> bool {
        self.facts.is_alive(fact)
            && if self.settings.well_founded {
                self.logic.atoms[fact as usize].given
            } else {
                self.facts.all[fact].origin.0 == NIL
            }
    }

    pub fn is_in_view(&self, fact: u32, view: View) -> bool {
        match view {
            View::Lower => self.is_true(fact),
            View::Upper => self.truth(fact) != Truth::False,
            View::Envelope => self.logic.atoms[fact as usize].in_envelope,
        }
    }

    fn component_of(&self, fact: u32) -> u32 {
        self.definitions.relation(self.facts.all[fact].relation).component
    }

    /// A true atom has a derivation from atoms of its component with smaller stamps.
    pub fn stamp(&self, fact: u32) -> u64 {
        let atom = &self.logic.atoms[fact as usize];
        if self.definitions.component(self.component_of(fact)).three_valued {
            atom.decided
        } else {
            atom.entered
        }
    }

    /// The atom whose fields lie on the stack from `base`. A new one is false.
    fn intern_atom(&mut self, relation: u32, base: usize) -> Outcome<u32> {
        let hash = hash_of(&self.stack[base..]);
        if let Some(known) = self.facts.find(relation, &self.stack[base..], hash) {
            return Ok(known);
        }
        let fact = self.store(relation, base, hash)?;
        *grown(&mut self.logic.atoms, fact) = Atom::default();
        Ok(fact)
    }

    pub fn give(&mut self, relation: u32, base: usize) -> Outcome<u32> {
        let fact = self.intern_atom(relation, base)?;
        self.stack.truncate(base);
        self.logic.atom(fact).given = true;
        self.logic.inbox.push(Work::Atom(fact));
        Ok(fact)
    }

    pub fn withdraw(&mut self, fact: u32) {
        self.logic.atom(fact).given = false;
        self.logic.inbox.push(Work::Atom(fact));
    }

    pub fn solve(&mut self) -> Outcome<()> {
        self.check_changeable()?;
        self.logic.solving = true;
        let mut schedule = Schedule::new();
        let outcome =
            self.matching(|engine, network| engine.solve_in_order(network, &mut schedule));
        (self.logic.solving, self.logic.has_solved) = (false, true);
        for tasks in schedule.into_values() {
            self.postpone(tasks);
        }
        self.collect_if_due();
        outcome?
    }

    /// Keeps unfinished work for the next solve.
    fn postpone(&mut self, Tasks { tokens, atoms, instances, starts, entering, dirty }: Tasks) {
        for fact in atoms.into_iter().chain(entering).chain(dirty) {
            self.logic.atom(fact).dirty = false;
            self.logic.inbox.push(Work::Atom(fact));
        }
        self.logic.inbox.extend(starts.into_iter().map(|(join, item)| Work::Start(join, item)));
        self.logic.inbox.extend(
            tokens.into_iter().map(Work::Token).chain(instances.into_iter().map(Work::Instance)),
        );
    }

    fn solve_in_order(&mut self, network: &Network, schedule: &mut Schedule) -> Outcome<()> {
        if self.logic.one_shot && self.logic.plans.is_empty() {
            self.logic.plans = plan::plans(network, &self.definitions);
        }
        loop {
            self.reduce_stale(network);
            self.sort_inbox(network, schedule, NIL, &mut Tasks::default());
            self.raise_noted()?;
            let Some(((_, component), mut tasks)) = schedule.pop_first() else { return Ok(()) };
            self.logic.rank = self.definitions.component(component).rank;
            if let Err(fault) = self.derive_envelope(network, schedule, component, &mut tasks) {
                self.postpone(tasks);
                return Err(fault);
            }
            if self.definitions.component(component).three_valued {
                self.decide(component, &mut tasks);
            } else {
                for &fact in &tasks.dirty {
                    let atom = self.logic.atom(fact);
                    atom.truth = if atom.in_envelope { Truth::True } else { Truth::False };
                }
            }
            self.publish(network, &tasks.dirty);
        }
    }

    /// Hands each piece of work to its component.
    #[inline]
    fn sort_inbox(
        &mut self,
        network: &Network,
        schedule: &mut Schedule,
        current: u32,
        tasks: &mut Tasks,
    ) {
        let mut inbox = std::mem::take(&mut self.logic.inbox);
        for work in inbox.drain(..) {
            let component = match work {
                Work::Token(token) => self.pending_clause(network, token).map(|rule| {
                    self.definitions
                        .relation(self.definitions.rules[rule].clause().head.relation)
                        .component
                }),
                Work::Start(join, _) => {
                    Some(self.logic.plans[network.joins[join].memory as usize].component)
                }
                Work::Atom(fact) => self.facts.is_alive(fact).then(|| self.component_of(fact)),
                Work::Instance(edge) => {
                    self.logic.head_of(edge).map(|head| self.component_of(head))
                }
            };
            let tasks = match component {
                None => continue,
                Some(component) if component == current => &mut *tasks,
                Some(other) => schedule
                    .entry((self.definitions.component(other).rank.to_bits(), other))
                    .or_default(),
            };
            match work {
                Work::Token(token) => tasks.tokens.push(token),
                Work::Start(join, item) => tasks.starts.push((join, item)),
                Work::Atom(fact) => tasks.atoms.push(fact),
                Work::Instance(edge) => tasks.instances.push(edge),
            }
        }
        self.logic.inbox = inbox;
    }

    /// The clause of a token that has yet to derive its head.
    #[inline]
    fn pending_clause(&self, network: &Network, token: u32) -> Option<u32> {
        let token = &self.rete.tokens[token];
        match (token.node != NIL && token.holder == NIL).then(|| &network.joins[token.node].kind) {
            Some(&JoinKind::Derive(rule)) => Some(rule),
            _ => None,
        }
    }

    /// Gains come before losses, so that a negation never opens between two blockers.
    fn publish(&mut self, network: &Network, dirty: &[u32]) {
        const VIEWS: [(View, Truth); 2] =
            [(View::Upper, Truth::Undefined), (View::Lower, Truth::True)];
        for gains in [true, false] {
            for &fact in dirty {
                let Atom { truth: new, published: old, .. } = *self.logic.atom(fact);
                if new == old || (new > old) != gains {
                    continue;
                }
                self.logic.atom(fact).published = new;
                if let Some(changes) = &mut self.logic.changes {
                    changes.entry(fact).or_insert(old);
                }
                self.logic.alert_higher_uses(fact);
                for (view, least) in VIEWS {
                    match (old >= least, new >= least) {
                        (false, true) => self.enter(network, fact, view, Reach::All),
                        (true, false) => self.leave(network, fact, view, Reach::All),
                        _ => {}
                    }
                }
            }
        }
        for &fact in dirty {
            self.logic.atom(fact).dirty = false;
            self.retire_if_idle(fact);
        }
    }

    /// Forgets a false atom that nothing mentions.
    fn retire_if_idle(&mut self, fact: u32) {
        let atom = &self.logic.atoms[fact as usize];
        let is_idle = atom.published == Truth::False
            && atom.uses == NIL
            && atom.derivations == 0
            && !atom.in_envelope
            && !atom.given;
        if is_idle
            && !self.logic.changes.as_ref().is_some_and(|changes| changes.contains_key(&fact))
        {
            self.facts.leave(fact);
            self.facts.unlink(fact);
        }
    }

    /// The atoms whose truth differs from when this was last called: the fact, then old and new.
    pub fn take_changes(&mut self) -> Vec<(Value, Truth, Truth)> {
        let mut changes: Vec<_> =
            self.logic.changes.iter_mut().flat_map(|changes| changes.drain()).collect();
        changes.sort_by_key(|&(fact, _)| self.facts.all[fact].index);
        let report = |(fact, old)| {
            let new = self.truth(fact);
            if self.facts.is_alive(fact) {
                self.retire_if_idle(fact);
            }
            (old != new).then_some((Value::fact(fact), old, new))
        };
        changes.into_iter().filter_map(report).collect()
    }
}
