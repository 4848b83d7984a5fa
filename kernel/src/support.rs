//! Logical support: facts that last only as long as some match that asserted them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::engine::Engine;
use crate::facts::Facts;
use crate::fault::Outcome;
use crate::host::Event;
use crate::value::Value;

/// A fact and its tenure. Once the fact is retracted or modified, the pair means nothing.
type Supported = (u32, u32);

/// What supports the facts that are asserted now.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Basis {
    #[default]
    Unconditional,
    Token(u32),
    Lost,
    /// Lost, but the rule is lenient: new facts stand unconditionally.
    Lapsed,
}

#[derive(Clone, Default)]
pub struct Supports {
    pub basis: Basis,
    /// The firing rule loses its basis only if the last fact of that basis is retracted.
    pub lenient: bool,
    by_token: FxHashMap<u32, SmallVec<[Supported; 1]>>,
    /// Facts to retract once the network is at rest, the last one first.
    unsupported: Vec<Supported>,
    retracting: bool,
}

fn is_current(facts: &Facts, (fact, tenure): Supported) -> bool {
    facts.is_alive(fact) && facts.all[fact].tenure == tenure
}

impl Supports {
    pub fn is_lost(&self) -> bool {
        self.basis == Basis::Lost
    }

    pub fn token_removed(&mut self, token: u32, facts: &mut Facts) {
        if self.basis == Basis::Token(token) {
            self.basis = if self.lenient { Basis::Lapsed } else { Basis::Lost };
        }
        for supported in self.by_token.remove(&token).into_iter().flatten().rev() {
            if is_current(facts, supported) {
                let supports = &mut facts.all[supported.0].supports;
                if *supports == 1 {
                    self.unsupported.push(supported);
                }
                *supports = supports.saturating_sub(1);
            }
        }
    }

    /// The facts that depend on a token.
    pub fn of(&self, token: u32, facts: &Facts) -> impl Iterator<Item = u32> {
        let supported = self.by_token.get(&token).into_iter().flatten();
        supported
            .filter(|entry| is_current(facts, **entry) && facts.all[entry.0].supports > 0)
            .map(|entry| entry.0)
    }

    /// Lets the facts that have just lost their support stand unconditionally.
    pub fn spare_unsupported(&mut self) {
        self.unsupported.clear();
    }

    pub fn wipe(&mut self) {
        self.by_token.clear();
        self.unsupported.clear();
        if self.basis != Basis::Unconditional {
            self.basis = Basis::Lost;
        }
    }
}

impl Engine {
    #[inline]
    pub fn support(&mut self, fact: u32) {
        if let Basis::Token(token) = self.supports.basis {
            self.support_by(token, fact);
        }
    }

    pub fn support_by(&mut self, token: u32, fact: u32) {
        let supported = self.supports.by_token.entry(token).or_default();
        if supported.len() == supported.capacity() {
            supported.retain(|entry| is_current(&self.facts, *entry));
            supported.reserve(supported.len());
        }
        supported.push((fact, self.facts.all[fact].tenure));
        self.facts.all[fact].supports += 1;
    }

    /// A fact that is already there was asserted again.
    #[inline]
    pub fn support_again(&mut self, fact: u32) -> Value {
        match self.supports.basis {
            Basis::Unconditional if !self.supports.by_token.is_empty() => {
                self.facts.all[fact].supports = 0
            }
            Basis::Token(_) if self.facts.all[fact].supports > 0 => self.support(fact),
            _ => {}
        }
        Value::fact(fact)
    }

    #[inline(always)]
    pub fn retract_unsupported(&mut self) -> Outcome<()> {
        if self.supports.unsupported.is_empty() || self.supports.retracting {
            return Ok(());
        }
        self.retract_each_unsupported()
    }

    #[inline(never)]
    fn retract_each_unsupported(&mut self) -> Outcome<()> {
        self.supports.retracting = true;
        let mut outcome = Ok(());
        while let Some(supported) = self.supports.unsupported.pop() {
            if is_current(&self.facts, supported) {
                outcome = outcome.and(self.retract(supported.0));
                if self.listens(Event::Unsupported) {
                    self.notify(Event::Unsupported, &[Value::fact(supported.0)]);
                    outcome = outcome.and(self.raise_noted());
                }
            }
        }
        self.supports.retracting = false;
        outcome
    }
}
