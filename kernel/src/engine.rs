//! One session: its state, its limits and its ties to the host.

use std::ops::Deref;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::agenda::Agenda;
use crate::arena::{NIL, grown};
use crate::definitions::{Definitions, Function, Relation, Slot};
use crate::facts::Facts;
use crate::fault::{Fault, Outcome, failed, limited};
use crate::heap::Heap;
use crate::host::{Event, Host};
use crate::logic::Logic;
use crate::network::Network;
use crate::random::Random;
use crate::rete::Rete;
use crate::support::Supports;
use crate::value::{Kind, Value};

const TICKS_BETWEEN_CLOCK_READINGS: u32 = 256;
const TIME_BETWEEN_POLLS: Duration = Duration::from_millis(100);

#[derive(Clone, Copy)]
pub struct Limits {
    pub firings: u64,
    pub facts: usize,
    pub time: Option<Duration>,
    pub recursion: u32,
    pub term_depth: u32,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            firings: u64::MAX,
            facts: usize::MAX,
            time: None,
            recursion: u32::MAX,
            term_depth: u32::MAX,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum SalienceEvaluation {
    #[default]
    WhenDefined,
    WhenActivated,
    EveryCycle,
}

#[derive(Clone, Copy, Default)]
pub struct Settings {
    pub well_founded: bool,
    pub fact_duplication: bool,
    pub modify_renews: bool,
    pub salience_evaluation: SalienceEvaluation,
    /// Someone counts or watches activations, so none may be put off.
    pub eager: bool,
    pub timed: bool,
    /// A bit for each kind of event that the host listens to.
    pub events: u16,
}

/// The shared definitions behind a count of this session's own. Evaluation takes a reference for
/// every firing, and threads would otherwise fight over the shared count.
#[derive(Clone, Default)]
pub struct Shared(Arc<Definitions>);

impl Deref for Shared {
    type Target = Definitions;

    fn deref(&self) -> &Definitions {
        &self.0
    }
}

/// What holds for the duration of one call from the host.
#[derive(Clone, Default)]
pub struct Call {
    pub host: Option<Arc<dyn Host>>,
    pub firings: u64,
    pub recursion: u32,
    /// A limit or an interrupt is waiting for a propagation to end.
    pub interrupted: bool,
    ticks: u32,
    /// When the call started and when the host last had a turn. Short calls never read the clock.
    times: Option<(Instant, Instant)>,
}

impl Call {
    pub fn to(host: Arc<dyn Host>, limits: &Limits) -> Self {
        let times = limits.time.map(|_| (Instant::now(), Instant::now()));
        Self { host: Some(host), times, ..Self::default() }
    }
}

#[derive(Clone, Default)]
pub struct Engine {
    pub definitions: Arc<Shared>,
    /// Taken out while facts are being matched, when nothing else may change them.
    pub network: Option<Arc<Network>>,
    pub heap: Heap,
    pub facts: Facts,
    pub rete: Rete,
    pub agenda: Agenda,
    pub supports: Supports,
    pub logic: Logic,
    pub globals: Vec<Value>,
    /// Local variables, arguments, and any other value that a collection must not lose.
    pub stack: Vec<Value>,
    pub random: Random,
    pub settings: Settings,
    pub limits: Limits,
    pub call: Call,
    /// The first fault met while matching. It is raised once the network is consistent again.
    pub fault: Option<Box<Fault>>,
    pub next_index: i64,
    /// Counts resets, which make indexes start again.
    pub epoch: u32,
    pub clock: u64,
    pub firings: u64,
    /// The rule group that is firing.
    pub firing: Option<u32>,
    pub running: bool,
    pub halted: bool,
    /// The weight of what the last collection kept.
    pub survivors: usize,
}

impl Engine {
    pub fn new(well_founded: bool) -> Self {
        let mut engine = Self {
            heap: Heap::new(),
            network: Some(Arc::default()),
            next_index: 1,
            ..Self::default()
        };
        engine.settings.well_founded = well_founded;
        engine.agenda.focus.push(0);
        engine
    }

    pub fn check_at_rest(&self) -> Outcome<()> {
        if self.network.is_none() || self.running || self.logic.solving {
            return failed("a session cannot be copied, saved or restored while it is running");
        }
        Ok(())
    }

    /// An independent session in the same state.
    pub fn fork(&self) -> Outcome<Self> {
        self.check_at_rest()?;
        let mut fork = self.clone();
        fork.definitions = Arc::new(Shared::clone(&self.definitions));
        fork.call = Call::default();
        fork.stack.clear();
        fork.settings.events = 0;
        Ok(fork)
    }

    pub fn definitions_mut(&mut self) -> &mut Definitions {
        Arc::make_mut(&mut Arc::make_mut(&mut self.definitions).0)
    }

    pub fn relation_id(&mut self, name: Value, named: bool) -> u32 {
        self.definitions.relation_ids.get(&(name, named)).copied().unwrap_or_else(|| {
            self.heap.pin(name);
            self.definitions_mut().add_relation(Relation::new(name, named))
        })
    }

    /// An open relation gains the slot if it lacks it.
    #[inline]
    pub fn slot_id(&mut self, relation: u32, name: Value) -> Option<usize> {
        let known = self.definitions.relation(relation);
        if let slot @ Some(_) = known.slot(name) {
            return slot;
        }
        known.open.then(|| {
            self.heap.pin(name);
            let slots = &mut self.definitions_mut().relation_mut(relation).slots;
            slots.push(Slot { name, multi: false, default: None, holds_strings: false });
            slots.len() - 1
        })
    }

    pub fn function_id(&mut self, name: Value) -> u32 {
        self.definitions.function_ids.get(&name).copied().unwrap_or_else(|| {
            self.heap.pin(name);
            let definitions = self.definitions_mut();
            let id = definitions.functions.len() as u32;
            definitions.functions.push((name, Function::Undefined));
            definitions.function_ids.insert(name, id);
            id
        })
    }

    pub fn global_id(&mut self, name: Value) -> u32 {
        self.definitions.global_ids.get(&name).copied().unwrap_or_else(|| {
            self.heap.pin(name);
            self.globals.push(Value::ABSENT);
            let definitions = self.definitions_mut();
            let id = definitions.globals.len() as u32;
            definitions.globals.push(name);
            definitions.global_ids.insert(name, id);
            id
        })
    }

    /// Puts both relations of a predicate in a component.
    pub fn place(&mut self, name: Value, component: u32) {
        self.relation_id(name, false);
        let definitions = self.definitions_mut();
        for relation in definitions.relations_of(name).collect::<Vec<_>>() {
            definitions.relation_mut(relation).component = component;
        }
        grown(&mut definitions.components, component);
    }

    pub fn host(&self) -> Arc<dyn Host> {
        self.call.host.clone().expect("the host is set for every call")
    }

    #[inline]
    pub fn listens(&self, event: Event) -> bool {
        self.settings.events & 1 << event as u16 != 0
    }

    /// Tells the host. A listener's failure is raised later, so that no change is left half done.
    #[cold]
    pub fn notify(&mut self, event: Event, details: &[Value]) {
        let base = self.stack.len();
        self.stack.extend_from_slice(details);
        let earlier = self.fault.take();
        let outcome = self.host().notify(self, event, details);
        self.fault = earlier.or(outcome.err());
        self.stack.truncate(base);
    }

    #[cold]
    pub fn note(&mut self, fault: Box<Fault>) {
        self.fault.get_or_insert(fault);
    }

    #[inline]
    pub fn raise_noted(&mut self) -> Outcome<()> {
        self.fault.take().map_or(Ok(()), Err)
    }

    /// Called once for each small piece of work, so that long work can be stopped.
    #[inline]
    pub fn tick(&mut self) -> Outcome<()> {
        self.call.ticks = self.call.ticks.wrapping_add(1);
        if self.call.ticks.is_multiple_of(TICKS_BETWEEN_CLOCK_READINGS) {
            self.check_clock()
        } else {
            Ok(())
        }
    }

    #[cold]
    pub fn check_clock(&mut self) -> Outcome<()> {
        let now = Instant::now();
        let (started, polled) = self.call.times.get_or_insert((now, now));
        if let Some(limit) = self.limits.time.filter(|&limit| now - *started > limit) {
            return limited(format!(
                "the time limit of {} seconds was reached",
                limit.as_secs_f64()
            ));
        }
        if now - *polled < TIME_BETWEEN_POLLS {
            return Ok(());
        }
        *polled = now;
        self.host().poll(self)
    }

    pub fn count_firing(&mut self) -> Outcome<()> {
        if self.call.firings >= self.limits.firings {
            return limited(format!("the limit of {} firings was reached", self.limits.firings));
        }
        self.tick()?;
        self.call.firings += 1;
        self.firings += 1;
        Ok(())
    }

    pub fn origin(&self) -> (u32, u32) {
        (self.firing.unwrap_or(NIL), self.firings as u32)
    }

    pub fn relation_name(&self, relation: u32) -> String {
        self.show(self.definitions.relation(relation).name)
    }

    /// A value as a message shows it.
    pub fn show(&self, value: Value) -> String {
        let text = || {
            String::from_utf8_lossy(self.heap.as_text(value)).chars().take(80).collect::<String>()
        };
        match value.kind() {
            Kind::Symbol => text(),
            Kind::String => format!("\"{}\"", text()),
            Kind::Iri => format!("<{}>", text()),
            Kind::Instance => format!("[{}]", text()),
            Kind::Integer | Kind::Long => {
                self.heap.as_integer(value).unwrap_or_default().to_string()
            }
            Kind::Float => format!("{:?}", value.as_float().unwrap_or_default()),
            Kind::List => "a multifield".into(),
            Kind::Term => "a compound term".into(),
            Kind::Object => "an object".into(),
            Kind::Fact => format!("fact f-{}", self.facts.all[value.index()].index),
            Kind::Nothing => "no value".into(),
        }
    }
}
