//! The recognise-act cycle, and the way of a match onto and off the agenda.

use std::sync::Arc;
use std::time::Instant;

use crate::agenda::{RANDOM_BITS, Rank, Strategy};
use crate::arena::NIL;
use crate::definitions::{Production, Rule};
use crate::engine::{Engine, SalienceEvaluation};
use crate::eval::Scope;
use crate::fault::{Cause, Outcome, failed};
use crate::host::Event;
use crate::network::{Join, Network};
use crate::support::Basis;
use crate::value::{Kind, Value};

impl Engine {
    /// Fires rules until none is left, one halts, or `limit` have fired. Gives their number.
    pub fn run(&mut self, limit: u64) -> Outcome<u64> {
        if self.running {
            return Ok(0);
        }
        self.check_changeable()?;
        (self.running, self.halted) = (true, false);
        let mut fired = 0;
        let outcome = self.cycle(limit, &mut fired);
        self.running = false;
        if std::mem::take(&mut self.halted) && self.listens(Event::Halt) {
            self.notify(Event::Halt, &[]);
        }
        outcome.and(self.raise_noted()).map(|()| fired)
    }

    fn cycle(&mut self, limit: u64, fired: &mut u64) -> Outcome<()> {
        let mut definitions = self.definitions.clone();
        while let Some((activation, rule)) = self.next_activation()? {
            if *fired == limit || self.halted {
                self.rete.discard_preview();
                break;
            }
            *fired += 1;
            if !Arc::ptr_eq(&definitions, &self.definitions) {
                definitions = self.definitions.clone();
            }
            let rule = &definitions.rules[rule];
            self.fire(activation, rule, *fired).map_err(|fault| fault.in_rule(&rule.source))?;
            if self.settings.salience_evaluation == SalienceEvaluation::EveryCycle {
                self.refresh_saliences()?;
            }
            self.collect_if_due();
        }
        Ok(())
    }

    /// The next token to fire and its rule. Modules that have run out lose the focus.
    fn next_activation(&mut self) -> Outcome<Option<(u32, u32)>> {
        self.settle_aggregates()?;
        if self.agenda.focus.is_empty() {
            self.focus(0);
        }
        while let Some(&module) = self.agenda.focus.last() {
            let Some(top) = self.agenda.top(module) else {
                self.unfocus(module);
                continue;
            };
            let found = self.matching(|engine, network| {
                let node = &network.joins[engine.rete.tokens[top].node];
                match node.rule() {
                    Some(rule) => Some((top, rule)),
                    None => engine.preview(network, top),
                }
            })?;
            if found.is_some() {
                return Ok(found);
            }
        }
        self.raise_noted().map(|()| None)
    }

    fn fire(&mut self, token: u32, rule: &Rule, number: u64) -> Outcome<()> {
        let production = rule.production();
        if let Err(fault) = self.count_firing() {
            self.rete.discard_preview();
            return Err(fault);
        }
        let started = self.settings.timed.then(Instant::now);
        let base = self.stack.len();
        let scope = Scope { base: base as u32, ..Scope::of(token) };
        let node = self.rete.tokens[token].node;
        let mut outcome = self.matching(|engine, network| {
            if engine.listens(Event::Fire) {
                engine.report_activation(
                    network,
                    Event::Fire,
                    token,
                    Value::count(number as usize),
                );
            }
            for binding in &production.bindings {
                let value = engine.read(binding, scope, &network.joins[node].owner);
                engine.stack.push(value);
            }
            engine.take_activation(network, token, production);
        });
        self.stack.resize(base + production.locals as usize, Value::ABSENT);
        self.firing = Some(production.group);
        outcome = outcome.and_then(|()| match self.eval(&production.actions, scope) {
            Err(fault) if matches!(fault.cause, Cause::Return(_)) => {
                self.unfocus(production.module);
                self.raise_noted()
            }
            outcome => outcome.map(|_| ()),
        });
        self.firing = None;
        self.supports.basis = Basis::Unconditional;
        self.stack.truncate(base);
        if let (Some(started), Some(network)) = (started, &self.network)
            && let Some(memory) = network.joins.places().get(node as usize).map(|join| join.memory)
        {
            *self.rete.seconds.entry(memory).or_default() += started.elapsed().as_secs_f64();
        }
        outcome.and(self.restore_unconsumed())
    }

    /// Refraction needs no record: a match is only ever made once. So the token goes, unless it
    /// is what supports the rule's conclusions.
    fn take_activation(&mut self, network: &Network, token: u32, production: &Production) {
        let join = &network.joins[self.rete.tokens[token].node];
        self.rete.memory_mut(join.memory).fired += 1;
        if self.spend_preview() {
            return;
        }
        self.agenda.remove(&mut self.rete.tokens, token);
        if let Some(up) = production.logical {
            self.supports.basis = Basis::Token(self.rete.ancestor(token, up));
            self.supports.lenient = production.lenient;
        }
        if !join.logical {
            self.rete.free(token);
        }
    }

    /// Puts a complete match on the agenda.
    #[inline]
    pub fn activate(&mut self, network: &Network, join: &Join, rule: u32, token: u32) {
        let production = self.definitions.rules[rule].production();
        let Production { auto_focus, module, .. } = *production;
        if production.no_loop && self.firing == Some(production.group) {
            self.rete.free(token);
            return;
        }
        if auto_focus {
            self.focus(module);
        }
        let (level, newer) = match self.rete.forcing {
            Some(placeholder) if self.rete.tokens[placeholder].holder != NIL => {
                (self.rete.tokens[placeholder].holder, placeholder)
            }
            _ => (self.level_of(join, rule), NIL),
        };
        self.agenda.clock += 1;
        self.rete.tokens[token].key =
            self.agenda.clock << RANDOM_BITS | u64::from(self.random.draw());
        self.rete.memory_mut(join.memory).added += 1;
        if join.logical {
            self.rete.remember(join.memory, token, false);
        }
        self.schedule(token, rule, level, newer);
        if self.listens(Event::Activate) {
            self.report_activation(network, Event::Activate, token, Value::NIL);
        }
    }

    #[inline]
    fn schedule(&mut self, token: u32, rule: u32, level: u32, newer: u32) {
        self.agenda.add(&mut self.rete.tokens, token, level, newer);
        if self.agenda.strategy.is_ranked() {
            let rank = self.rank(token, self.definitions.rules[rule].production());
            self.agenda.rank(token, level, rank);
        }
    }

    #[inline]
    pub fn level_of(&mut self, terminal: &Join, rule: u32) -> u32 {
        if self.definitions.dynamic_saliences
            && self.settings.salience_evaluation != SalienceEvaluation::WhenDefined
        {
            return self.evaluate_level(rule);
        }
        let memory = self.rete.memory_mut(terminal.memory);
        if memory.level == NIL {
            let production = self.definitions.rules[rule].production();
            memory.level = self.agenda.level(production.module, production.salience);
        }
        memory.level
    }

    fn evaluate_level(&mut self, rule: u32) -> u32 {
        let rule = self.definitions.rules[rule].clone();
        let production = rule.production();
        let salience =
            production.dynamic_salience.as_ref().map_or(Ok(production.salience), |expr| {
                let value = self.eval(expr, Scope::EMPTY)?;
                let salience = self.heap.as_integer(value);
                salience.map_or_else(
                    || failed(format!("a salience must be an integer, not {}", self.show(value))),
                    Ok,
                )
            });
        let salience = salience.unwrap_or_else(|fault| {
            self.note(fault.in_rule(&rule.source));
            production.salience
        });
        self.agenda.level(production.module, salience)
    }

    fn rank(&self, token: u32, production: &Production) -> Rank {
        let complexity = i64::from(production.complexity);
        let facts = || self.rete.facts_of(token, &self.facts.rows);
        let time = |fact: &u32| if *fact == NIL { 0 } else { self.facts.all[*fact].time as i64 };
        match self.agenda.strategy {
            Strategy::Complexity => vec![complexity],
            Strategy::Simplicity => vec![-complexity],
            Strategy::Random => {
                vec![-((self.rete.tokens[token].key & ((1 << RANDOM_BITS) - 1)) as i64)]
            }
            strategy => {
                let mut rank: Rank = facts().iter().map(time).collect();
                let first = rank[0];
                rank.sort_unstable_by(|a, b| b.cmp(a));
                // The marker makes a match beat any prefix of itself, whatever their complexities.
                rank.extend([-1, complexity]);
                if strategy == Strategy::Mea {
                    rank.insert(0, first);
                }
                rank
            }
        }
    }

    pub fn set_strategy(&mut self, strategy: Strategy) -> Outcome<()> {
        self.force_all()?;
        self.agenda.strategy = strategy;
        self.reschedule(false)
    }

    pub fn refresh_saliences(&mut self) -> Outcome<()> {
        if self.definitions.dynamic_saliences {
            self.force_all().and_then(|()| self.reschedule(true))
        } else {
            Ok(())
        }
    }

    fn reschedule(&mut self, evaluate: bool) -> Outcome<()> {
        self.matching(|engine, network| {
            let mut activations = engine.agenda.all(&engine.rete.tokens);
            if evaluate {
                activations.sort_by_key(|&token| engine.rete.tokens[token].key);
            }
            for token in activations {
                let rule = engine.rule_of(network, token);
                let is_dynamic =
                    engine.definitions.rules[rule].production().dynamic_salience.is_some();
                let level = if evaluate && is_dynamic {
                    engine.evaluate_level(rule)
                } else {
                    engine.rete.tokens[token].holder
                };
                engine.agenda.remove(&mut engine.rete.tokens, token);
                engine.schedule(token, rule, level, NIL);
            }
        })
    }

    /// Treats every activation as having fired.
    pub fn clear_agenda(&mut self) -> Outcome<()> {
        self.force_all()?;
        self.settle_aggregates()?;
        self.matching(|engine, network| {
            for token in engine.agenda.all(&engine.rete.tokens) {
                engine.agenda.remove(&mut engine.rete.tokens, token);
                if !network.joins[engine.rete.tokens[token].node].logical {
                    engine.rete.free(token);
                }
            }
        })
    }

    fn rule_of(&self, network: &Network, activation: u32) -> u32 {
        network.joins[self.rete.tokens[activation].node]
            .rule()
            .expect("activations lie at terminals")
    }

    /// The rule group, the salience and the facts of an activation, as a list.
    pub fn describe_activation(&mut self, network: &Network, token: u32) -> Value {
        let production = self.definitions.rules[self.rule_of(network, token)].production();
        let salience = match self.rete.tokens[token].holder {
            NIL => production.salience,
            level => self.agenda.salience(level),
        };
        let parts = [
            Value::count(production.group as usize),
            self.heap.integer(salience),
            self.describe_match(token),
        ];
        self.heap.compose(Kind::List, &parts)
    }

    pub fn describe_match(&mut self, token: u32) -> Value {
        let address = |fact| if fact == NIL { Value::NIL } else { Value::fact(fact) };
        let facts: Vec<Value> =
            self.rete.facts_of(token, &self.facts.rows).into_iter().map(address).collect();
        self.heap.compose(Kind::List, &facts)
    }

    #[cold]
    pub fn report_activation(
        &mut self,
        network: &Network,
        event: Event,
        token: u32,
        number: Value,
    ) {
        let activation = self.describe_activation(network, token);
        self.notify(event, &[activation, number]);
    }

    pub fn focus(&mut self, module: u32) {
        let under = self.agenda.focus.last().copied();
        if under != Some(module) {
            self.agenda.focus.push(module);
            self.report_focus(Event::Focus, module, under);
        }
    }

    pub fn unfocus(&mut self, module: u32) {
        if let Some(at) = self.agenda.focus.iter().rposition(|&other| other == module) {
            self.agenda.focus.remove(at);
            let uncovered =
                self.agenda.focus.last().copied().filter(|_| at == self.agenda.focus.len());
            self.report_focus(Event::Unfocus, module, uncovered);
        }
    }

    fn report_focus(&mut self, event: Event, module: u32, other: Option<u32>) {
        if self.listens(event) {
            let id = |module| Value::count(module as usize);
            self.notify(event, &[id(module), other.map_or(Value::NIL, id)]);
        }
    }
}
