//! A component's envelope, by delete and rederive.
//!
//! An atom stays while it has a derivation that is older than itself or that uses nothing from its
//! component. When the last of those goes, the atom leaves and takes its consequences with it.
//! Whatever still has a derivation after that comes back. So a positive loop that has lost its
//! outside support goes for good.

use std::time::Instant;

use super::{Schedule, Tasks, Work};
use crate::arena::NIL;
use crate::definitions::{Clause, Literal};
use crate::engine::Engine;
use crate::eval::Scope;
use crate::fault::{Cause, Outcome};
use crate::network::{Network, View};
use crate::rete::{Reach, Token};
use crate::value::Value;

impl Engine {
    pub(super) fn derive_envelope(
        &mut self,
        network: &Network,
        schedule: &mut Schedule,
        component: u32,
        tasks: &mut Tasks,
    ) -> Outcome<()> {
        let definitions = self.definitions.clone();
        let three_valued = definitions.component(component).three_valued;
        // Given atoms should come out in the order in which they went in.
        tasks.atoms.reverse();
        tasks.starts.reverse();
        loop {
            if let Some(fact) = tasks.atoms.pop() {
                self.logic.touch(fact, &mut tasks.dirty);
                let atom = self.logic.atom(fact);
                if atom.in_envelope && !atom.given && atom.founded == 0 {
                    atom.in_envelope = false;
                    self.leave(network, fact, View::Envelope, Reach::All);
                }
                if !self.logic.atom(fact).in_envelope {
                    tasks.entering.push(fact);
                }
            } else if !tasks.entering.is_empty() {
                for fact in std::mem::take(&mut tasks.entering) {
                    self.admit(network, fact);
                }
            } else if let Some(token) = tasks.tokens.pop() {
                let Some(rule) = self.pending_clause(network, token) else { continue };
                let rule = &definitions.rules[rule];
                if definitions.relation(rule.clause().head.relation).component != component {
                    continue;
                }
                let base = self.stack.len();
                let started =
                    self.settings.timed.then(|| (Instant::now(), self.rete.tokens[token].node));
                let derived = self.derive(network, token, rule.clause(), three_valued, tasks);
                self.stack.truncate(base);
                if let Some((started, node)) = started {
                    *self.rete.seconds.entry(network.joins[node].memory).or_default() +=
                        started.elapsed().as_secs_f64();
                }
                if let Err(mut fault) = derived {
                    tasks.tokens.push(token);
                    if let Cause::Limit(message) = &mut fault.cause {
                        *message += &format!(
                            " while deriving {}",
                            self.relation_name(rule.clause().head.relation)
                        );
                    }
                    return Err(fault.in_rule(&rule.source));
                }
            } else if let Some((join, item)) = tasks.starts.pop() {
                self.tick().inspect_err(|_| tasks.starts.push((join, item)))?;
                self.start(network, &network.joins[join], item);
            } else if self.rete.has_stale() {
                self.reduce_stale(network);
            } else {
                return Ok(());
            }
            if !self.logic.inbox.is_empty() {
                self.sort_inbox(network, schedule, component, tasks);
            }
            self.raise_noted()?;
        }
    }

    #[inline]
    fn admit(&mut self, network: &Network, fact: u32) {
        self.logic.clock += 1;
        let now = self.logic.clock;
        let atom = self.logic.atom(fact);
        if !atom.in_envelope && (atom.given || atom.derivations > 0) {
            (atom.in_envelope, atom.entered, atom.founded) = (true, now, atom.derivations);
            self.enter(network, fact, View::Envelope, Reach::All);
        }
    }

    fn ground(&mut self, literal: &Literal, scope: Scope) -> Outcome<u32> {
        self.with_arguments(&literal.fields, scope, |engine, base| {
            engine.complete(literal.relation, base)?;
            engine.intern_atom(literal.relation, base)
        })
    }

    fn derive(
        &mut self,
        network: &Network,
        token: u32,
        clause: &Clause,
        three_valued: bool,
        tasks: &mut Tasks,
    ) -> Outcome<()> {
        self.count_firing()?;
        let memory = network.joins[self.rete.tokens[token].node].memory;
        let scope = Scope { base: self.stack.len() as u32, ..Scope::of(token) };
        self.stack.resize(self.stack.len() + clause.locals as usize, Value::ABSENT);
        for test in &clause.guard {
            if self.eval(test, scope)? == Value::FALSE {
                self.rete.discard(memory, token);
                return Ok(());
            }
        }
        let head = self.ground(&clause.head, scope)?;
        let mut instance = NIL;
        if three_valued {
            let base = self.stack.len();
            for literal in &clause.negations {
                let atom = self.ground(literal, scope)?;
                self.stack.push(Value::fact(atom));
            }
            instance = self.logic.add_instance(head);
            for (atom, literal) in self.stack[base..].iter().zip(&clause.negations) {
                self.logic.add_literal(instance, atom.index(), false, literal.local);
            }
            for &(up, local) in &clause.premises {
                let atom = self.facts.rows.fact(self.row_at(up, scope));
                self.logic.add_literal(instance, atom, true, local);
            }
            tasks.instances.push(instance);
        }
        self.rete.memory_mut(memory).fired += 1;
        self.logic.clock += 1;
        let stamp = if clause.recursive { self.logic.clock } else { 0 };
        if self.logic.one_shot {
            self.rete.discard(memory, token);
        } else {
            let token = &mut self.rete.tokens[token];
            (token.holder, token.key, token.held.next) = (head, stamp, instance);
        }
        let atom = self.logic.atom(head);
        atom.derivations += 1;
        atom.founded += u32::from(stamp == 0);
        if !atom.in_envelope {
            self.logic.touch(head, &mut tasks.dirty);
            self.admit(network, head);
        }
        Ok(())
    }

    pub fn derivation_removed(&mut self, token: u32) {
        let Token { holder: head, key: stamp, held, .. } = self.rete.tokens[token];
        if head == NIL {
            return;
        }
        let atom = self.logic.atom(head);
        atom.derivations -= 1;
        if stamp <= atom.entered {
            atom.founded = atom.founded.saturating_sub(1);
        }
        if atom.founded == 0 || held.next != NIL {
            self.logic.inbox.push(Work::Atom(head));
        }
        if held.next != NIL {
            self.logic.remove_instance(held.next);
        }
    }
}
