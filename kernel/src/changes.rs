//! Asserting, retracting and modifying facts.

use crate::arena::NIL;
use crate::definitions::Relation;
use crate::engine::Engine;
use crate::eval::Scope;
use crate::facts::hash_of;
use crate::fault::{Outcome, failed, limited};
use crate::host::Event;
use crate::network::{Network, View};
use crate::rete::Reach;
use crate::value::{Kind, Value};

impl Engine {
    pub fn check_changeable(&self) -> Outcome<()> {
        if self.rete.broken {
            failed("this session was interrupted in the middle of matching and cannot go on")
        } else if self.network.is_none() || self.logic.solving {
            failed(
                "facts and rules cannot be changed or queried while a condition is being matched",
            )
        } else {
            Ok(())
        }
    }

    /// Runs `work` on the network, and then raises any fault that it met.
    #[inline(always)]
    pub fn matching<T>(&mut self, work: impl FnOnce(&mut Self, &Network) -> T) -> Outcome<T> {
        let Some(network) = self.network.take() else {
            return failed("the network cannot be used while a condition is being matched");
        };
        self.rete.size_for(&network);
        let result = work(self, &network);
        self.network = Some(network);
        self.raise_noted().map(|()| result)
    }

    /// Fills in the defaults of the fact whose fields lie on the stack from `base`, and gives each
    /// slot its proper shape.
    #[inline]
    pub fn complete(&mut self, relation: u32, base: usize) -> Outcome<()> {
        let known = self.definitions.relation(relation);
        let fields = &self.stack[base..];
        let is_plain = |value: &Value| !value.is(Kind::Nothing) && !value.is(Kind::List);
        let fits = !known.named || fields.len() == known.slots.len() && !known.has_multislots;
        if fits && fields.iter().all(is_plain) { Ok(()) } else { self.reshape(relation, base) }
    }

    fn reshape(&mut self, relation: u32, base: usize) -> Outcome<()> {
        let definitions = self.definitions.clone();
        let Relation { slots, open, named, .. } = definitions.relation(relation);
        if *named {
            self.stack.resize(base + slots.len(), Value::ABSENT);
        }
        for (at, slot) in (base..).zip(slots) {
            let mut value = self.stack[at];
            if value == Value::ABSENT {
                value = match &slot.default {
                    Some(default) => self.eval(default, Scope::EMPTY)?,
                    None if *open => continue,
                    None => {
                        let (slot, relation) = (self.show(slot.name), self.relation_name(relation));
                        return failed(format!("slot {slot} of {relation} needs a value"));
                    }
                };
            }
            if slot.multi && !value.is(Kind::List) {
                value = self.heap.compose(
                    Kind::List,
                    if value == Value::VOID { &[] } else { std::slice::from_ref(&value) },
                );
            }
            self.stack[at] = value;
        }
        // A slot that was added later must not make equal facts differ.
        while self.stack.len() > base && self.stack.last() == Some(&Value::ABSENT) {
            self.stack.pop();
        }
        for value in self.stack[base..].iter_mut().filter(|value| **value == Value::VOID) {
            *value = Value::NIL;
        }
        Ok(())
    }

    /// The fact whose fields lie on the stack from `base`, if it exists. Pops the fields.
    pub fn find(&mut self, relation: u32, base: usize) -> Option<u32> {
        let values = &self.stack[base..];
        let found = self.facts.find(relation, values, hash_of(values));
        self.stack.truncate(base);
        found
    }

    /// Stores the new fact whose fields lie on the stack from `base`.
    pub fn store(&mut self, relation: u32, base: usize, hash: u32) -> Outcome<u32> {
        if self.facts.len() >= self.limits.facts {
            let (limit, name) = (self.limits.facts, self.relation_name(relation));
            return limited(format!("the limit of {limit} facts was reached by a fact of {name}"));
        }
        self.clock += 1;
        let index = if self.definitions.relation(relation).hidden {
            -(self.clock as i64)
        } else {
            self.next_index += 1;
            self.next_index - 1
        };
        let fact = self.facts.insert(relation, &self.stack[base..], hash, index);
        self.facts.all[fact].time = self.clock;
        self.facts.all[fact].tenure = self.clock as u32;
        self.facts.all[fact].origin = self.origin();
        Ok(fact)
    }

    /// Asserts the fact whose fields lie on the stack from `base`, and pops them. Gives its
    /// address, or FALSE if the firing rule has lost its logical support.
    pub fn assert(&mut self, relation: u32, base: usize) -> Outcome {
        self.check_changeable()?;
        self.complete(relation, base)?;
        if self.settings.well_founded {
            return self.give(relation, base).map(Value::fact);
        }
        let hash = hash_of(&self.stack[base..]);
        let known = self.duplicate_of(relation, &self.stack[base..], hash);
        if known.is_some() || self.supports.is_lost() {
            self.stack.truncate(base);
            return Ok(known.map_or(Value::FALSE, |fact| self.support_again(fact)));
        }
        let fact = self.store(relation, base, hash)?;
        self.stack.truncate(base);
        self.support(fact);
        self.announce(fact, None).map(|()| Value::fact(fact))
    }

    fn duplicate_of(&self, relation: u32, values: &[Value], hash: u32) -> Option<u32> {
        if self.settings.fact_duplication { None } else { self.facts.find(relation, values, hash) }
    }

    /// Shows the network a fact that has come, or whose `changed` slots have new values.
    #[inline(always)]
    fn announce(&mut self, fact: u32, changed: Option<&[u32]>) -> Outcome<()> {
        let outcome = self.matching(|engine, network| {
            engine.force_watchers(network, fact);
            engine.report(Event::Assert, fact, changed);
            engine.enter(network, fact, View::Lower, engine.reach(fact, changed));
        });
        outcome.and(self.retract_unsupported())
    }

    /// Takes from the network a fact that is going, or whose `changed` slots are about to change.
    #[inline(always)]
    fn withhold(&mut self, fact: u32, changed: Option<&[u32]>) -> Outcome<()> {
        self.matching(|engine, network| {
            engine.force_watchers(network, fact);
            engine.report(Event::Retract, fact, changed);
            engine.facts.leave(fact);
            match engine.reach(fact, changed) {
                Reach::All => engine.leave_wholly(network, fact),
                reach => engine.leave(network, fact, View::Lower, reach),
            }
        })
    }

    #[inline(always)]
    fn reach<'a>(&self, fact: u32, changed: Option<&'a [u32]>) -> Reach<'a> {
        match changed {
            Some(slots)
                if self.definitions.relation(self.facts.all[fact].relation).slot_specific =>
            {
                Reach::Readers(slots)
            }
            _ => Reach::All,
        }
    }

    #[inline]
    fn report(&mut self, event: Event, fact: u32, changed: Option<&[u32]>) {
        if self.listens(event) {
            let slots = &self.definitions.relation(self.facts.all[fact].relation).slots;
            let names = changed.map_or(Value::NIL, |changed| {
                let names: Vec<Value> =
                    changed.iter().map(|&slot| slots[slot as usize].name).collect();
                self.heap.compose(Kind::List, &names)
            });
            self.notify(event, &[Value::fact(fact), names]);
        }
    }

    pub fn retract(&mut self, fact: u32) -> Outcome<()> {
        self.check_changeable()?;
        if !self.facts.is_alive(fact) {
            return Ok(());
        }
        if self.settings.well_founded {
            self.withdraw(fact);
            return Ok(());
        }
        let outcome = self.withhold(fact, None);
        self.facts.unlink(fact);
        outcome.and(self.retract_unsupported())
    }

    /// Gives `fact` the fields that lie on the stack from `base`, and pops them. A hidden fact
    /// counts as changed in every slot that was `given`, whatever its value.
    pub fn modify(&mut self, fact: u32, base: usize, given: &[u32]) -> Outcome {
        self.check_changeable()?;
        let relation = self.facts.all[fact].relation;
        self.complete(relation, base)?;
        let Relation { slot_specific, hidden, .. } = *self.definitions.relation(relation);
        if self.settings.modify_renews && !slot_specific || self.settings.well_founded {
            self.retract(fact)?;
            return self.assert(relation, base);
        }
        let (old, new) = (self.facts.values(fact), &self.stack[base..]);
        let mut changed = Vec::new();
        if hidden {
            changed.extend(given);
        } else if slot_specific || self.settings.events != 0 {
            let differs = |&slot: &u32| {
                old.get(slot as usize).unwrap_or(&Value::ABSENT) != &new[slot as usize]
            };
            changed.extend((0..new.len() as u32).filter(differs));
        }
        if changed.is_empty() && old == new {
            self.stack.truncate(base);
            return Ok(Value::fact(fact));
        }
        // The fact is dead for a moment, and must outlive any collection during that moment.
        self.stack.push(Value::fact(fact));
        let withheld = self.withhold(fact, Some(&changed)).and(self.retract_unsupported());
        self.stack.pop();
        let hash = hash_of(&self.stack[base..]);
        let known = self.duplicate_of(relation, &self.stack[base..], hash);
        if known.is_some() || self.supports.is_lost() && !slot_specific {
            self.stack.truncate(base);
            let left = self.matching(|engine, network| engine.leave_wholly(network, fact));
            self.facts.unlink(fact);
            let address = known.map_or(Value::FALSE, |fact| self.support_again(fact));
            return withheld.and(left).and(self.retract_unsupported()).map(|()| address);
        }
        self.overwrite(fact, base);
        self.facts.enter(fact, hash);
        self.facts.all[fact].origin = self.origin();
        self.clock += 1;
        self.facts.all[fact].time = self.clock;
        if !slot_specific {
            self.facts.all[fact].tenure = self.clock as u32;
            self.facts.all[fact].supports = 0;
            self.support(fact);
        }
        withheld.and(self.announce(fact, Some(&changed))).map(|()| Value::fact(fact))
    }

    fn overwrite(&mut self, fact: u32, base: usize) {
        let (row, values) = (self.facts.all[fact].row, &self.stack[base..]);
        if self.facts.rows.len(row) == values.len() {
            self.facts.rows.get_mut(row).copy_from_slice(values);
        } else {
            let longer = self.facts.rows.add(values, fact);
            self.facts.rows.release(row);
            self.facts.all[fact].row = longer;
            self.rete.move_row(self.facts.all[fact].items, longer);
        }
        self.stack.truncate(base);
    }

    /// Forgets every fact and match. Rules without a leading pattern match nothing until `prime`.
    pub fn wipe(&mut self, first_index: i64) -> Outcome<()> {
        self.check_changeable().or_else(|fault| {
            if self.rete.broken && self.network.is_some() { Ok(()) } else { Err(fault) }
        })?;
        self.rete.wipe(&mut self.facts.rows);
        self.facts.wipe();
        self.agenda.wipe();
        self.supports.wipe();
        self.logic.wipe();
        self.next_index = first_index;
        self.epoch += 1;
        self.focus(0);
        self.raise_noted()
    }

    pub fn fact_with_index(&self, index: i64) -> Option<u32> {
        (0..self.facts.all.places().len() as u32)
            .find(|&fact| self.facts.is_alive(fact) && self.facts.all[fact].index == index)
    }

    /// Stands for a fact that was retracted and has been collected.
    pub fn tombstone(&mut self, index: i64) -> u32 {
        self.facts.dead += 1;
        self.facts.allocate(NIL, &[], index)
    }
}
