//! Changing the rules of a network that already holds facts, and looking into it.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::join::LeftValues;
use super::{Memory, Reach, Token};
use crate::arena::{NIL, present};
use crate::definitions::{Consequence, Rule};
use crate::engine::Engine;
use crate::eval::Scope;
use crate::fault::Outcome;
use crate::network::{Addition, Condition, Join, JoinKind, Network, View};
use crate::value::{Kind, Value};

impl Engine {
    fn network_mut(&mut self) -> Outcome<&mut Network> {
        self.check_changeable()?;
        self.force_all()?;
        Ok(Arc::make_mut(self.network.as_mut().expect("nothing is being matched")))
    }

    /// Adds the alternatives of one rule, and gives their ids. They see the facts at `catch_up`.
    pub fn add_rules(
        &mut self,
        rules: Vec<(Rule, Vec<Condition>)>,
    ) -> Outcome<(Vec<u32>, Addition)> {
        self.network_mut()?;
        let (mut ids, mut addition) = (Vec::new(), Addition::default());
        for (rule, conditions) in rules {
            let definitions = self.definitions_mut();
            definitions.dynamic_saliences |= matches!(&rule.consequence, Consequence::Production(p) if p.dynamic_salience.is_some());
            let id = definitions.rules.add(Arc::new(rule));
            let definitions = self.definitions.clone();
            let network = Arc::make_mut(self.network.as_mut().expect("nothing is being matched"));
            let is_empty = |join: &Join| {
                self.rete.places.get(join.memory as usize).is_none()
                    || self.rete.memory(join.memory).count == 0
            };
            network.add_rule(&definitions, id, conditions, &mut addition, is_empty);
            ids.push(id);
        }
        Ok((ids, addition))
    }

    /// New joins take what their old parents have; then the facts fill the new alpha memories.
    pub fn catch_up(&mut self, Addition { joins, alphas }: Addition) -> Outcome<()> {
        self.matching(|engine, network| {
            let new: FxHashSet<u32> = joins.iter().copied().collect();
            let is_root = |&&join: &&u32| {
                network.joins[join].spec.parent == NIL
                    && network.joins[join].kind != JoinKind::First
            };
            engine.start_from_nothing(
                network,
                &joins.iter().filter(is_root).copied().collect::<Vec<_>>(),
            );
            for &id in joins.iter().rev() {
                let join = &network.joins[id];
                if join.kind == JoinKind::First {
                    for item in engine.items_in_order(join.right) {
                        engine.activate_right(network, join, item);
                    }
                } else if join.spec.parent != NIL && !new.contains(&join.spec.parent) {
                    for (parent, item) in engine.matches_of(&network.joins[join.spec.parent]) {
                        engine.send(network, id, parent, item);
                    }
                }
            }
            if engine.facts.len() > 0 {
                engine.fill(network, &alphas);
            }
        })
    }

    /// Starts the rules that do not begin with a pattern, after a wipe.
    pub fn prime(&mut self) -> Outcome<()> {
        self.matching(|engine, network| engine.start_from_nothing(network, &network.primers))
    }

    fn start_from_nothing(&mut self, network: &Network, joins: &[u32]) {
        let turn = |join: &Join| match join.kind {
            JoinKind::Exists | JoinKind::Aggregate { .. } => 0,
            JoinKind::Not => 2,
            _ => 1,
        };
        for now in 0..3 {
            for &join in joins.iter().rev().filter(|&&join| turn(&network.joins[join]) == now) {
                self.send(network, join, NIL, NIL);
            }
        }
    }

    fn fill(&mut self, network: &Network, alphas: &[u32]) {
        let memories: FxHashSet<u32> = alphas.iter().copied().collect();
        let path = |&alpha: &u32| {
            std::iter::successors(Some(alpha), |&alpha| present(network.alphas[alpha].parent))
        };
        let paths = alphas.iter().flat_map(path).collect();
        for view in [View::Lower, View::Upper, View::Envelope] {
            let in_view = alphas
                .iter()
                .map(|&alpha| &network.alphas[alpha])
                .filter(|alpha| alpha.view == view);
            let relations: FxHashSet<u32> =
                in_view.flat_map(|alpha| self.definitions.family(alpha.relation)).collect();
            for fact in self.facts.of_all(relations) {
                if self.is_in_view(fact, view) {
                    self.enter(
                        network,
                        fact,
                        view,
                        Reach::New { memories: &memories, paths: &paths },
                    );
                }
            }
        }
    }

    /// A right memory's items by the age of their facts.
    fn items_in_order(&self, memory: u32) -> Vec<u32> {
        let mut items = self.rete.memory(memory).entries(&self.rete.items);
        items.sort_by_key(|&item| {
            self.facts.all[self.facts.rows.fact(self.rete.items[item].row)].time
        });
        items
    }

    /// The parent and the item of each match that the join has passed on, newest first.
    fn matches_of(&mut self, join: &Join) -> Vec<(u32, u32)> {
        let mut found = Vec::new();
        if join.kind == JoinKind::First {
            let items = self.items_in_order(join.right).into_iter().rev();
            found.extend(
                items.filter(|&item| self.passes_rest(join, NIL, item)).map(|item| (NIL, item)),
            );
        }
        for token in self.rete.memory(join.memory).entries(&self.rete.tokens) {
            let (start, Token { key, holder, .. }) = (found.len(), self.rete.tokens[token].clone());
            match join.kind {
                JoinKind::Positive => {
                    let mut left = LeftValues::new();
                    self.left_values(join, token, &mut left);
                    let mut next = self.rete.memory(join.right).first(key);
                    while let Some(item) = present(self.next_match(join, token, &left, next)) {
                        found.push((token, item));
                        next = self.rete.items[item].in_memory.next;
                    }
                    found[start..].reverse();
                }
                JoinKind::Not | JoinKind::Exists | JoinKind::Test => {
                    let tests =
                        if join.kind == JoinKind::Test { &join.tests } else { &join.spec.after };
                    if (holder != NIL) == (join.kind == JoinKind::Exists)
                        && self.passes(tests, Scope::of(token), &join.owner)
                    {
                        found.push((token, NIL));
                    }
                }
                _ => {
                    let mut item = holder;
                    while item != NIL {
                        if self.passes_rest(join, token, item) {
                            found.push((token, item));
                        }
                        item = self.rete.items[item].sibling;
                    }
                }
            }
        }
        // A match was made when its newest fact came. If that was the item, it met the newest
        // token first, so the oldest token's match is the newest.
        let time = |row| {
            present(row)
                .and_then(|row| present(self.facts.rows.fact(row)))
                .map_or(0, |fact| self.facts.all[fact].time)
        };
        let age = |(place, &(token, item)): (i64, &(u32, u32))| {
            let above = std::iter::successors(present(token), |&token| {
                present(self.rete.tokens[token].parent)
            });
            let left = above.map(|token| time(self.rete.tokens[token].row)).max().unwrap_or(0);
            let right = present(item).map_or(0, |item| time(self.rete.items[item].row));
            (Reverse(left.max(right)), if right > left { -place } else { place }, token, item)
        };
        let mut aged: Vec<_> = (0..).zip(&found).map(age).collect();
        aged.sort_unstable();
        aged.into_iter().map(|(.., token, item)| (token, item)).collect()
    }

    fn tokens_at(&self, network: &Network, id: u32) -> Vec<u32> {
        let join = &network.joins[id];
        if join.rule().is_some() && !join.logical {
            let mut activations = self.agenda.all(&self.rete.tokens);
            activations.retain(|&token| self.rete.tokens[token].node == id);
            return activations;
        }
        self.rete.memory(join.memory).entries(&self.rete.tokens)
    }

    pub fn remove_rule(&mut self, rule: u32) -> Outcome<()> {
        self.network_mut()?;
        let outcome = self.matching(|engine, network| {
            for join in network.own_joins(rule) {
                for token in engine.tokens_at(network, join) {
                    engine.remove_token(network, token);
                }
                *engine.rete.memory_mut(network.joins[join].memory) = Memory::default();
                if matches!(network.joins[join].kind, JoinKind::Output(_)) {
                    *engine.rete.memory_mut(network.joins[join].right) = Memory::default();
                }
                engine.rete.seconds.remove(&network.joins[join].memory);
            }
        });
        for memory in self.network_mut()?.remove_rule(rule) {
            for item in self.rete.memory(memory).entries(&self.rete.items) {
                self.detach(item);
            }
            *self.rete.memory_mut(memory) = Memory::default();
        }
        if matches!(&self.definitions.rules[rule].consequence, Consequence::Production(production) if production.lenient)
        {
            self.supports.spare_unsupported();
        }
        self.definitions_mut().rules.release(rule);
        outcome.and(self.retract_unsupported())
    }

    /// Takes an unused item from its fact.
    fn detach(&mut self, item: u32) {
        let (fact, sibling) =
            (self.facts.rows.fact(self.rete.items[item].row), self.rete.items[item].sibling);
        let mut link = &mut self.facts.all[fact].items;
        while *link != item {
            let next = *link;
            link = &mut self.rete.items[next].sibling;
        }
        *link = sibling;
        self.rete.free_item(item, &mut self.facts.rows);
    }

    /// Puts the rule's matches that have already fired on the agenda again.
    pub fn refresh(&mut self, rule: u32) -> Outcome<()> {
        self.force_all()?;
        self.matching(|engine, network| {
            let id = network.terminal(rule);
            let terminal = &network.joins[id];
            let tokens = engine.tokens_at(network, id);
            let present: FxHashSet<_> =
                tokens.iter().map(|&token| engine.group_key(token)).collect();
            for token in tokens {
                if engine.rete.tokens[token].holder == NIL {
                    engine.rete.forget(terminal.memory, token);
                    engine.activate(network, terminal, rule, token);
                }
            }
            for (parent, item) in engine.matches_of(&network.joins[terminal.spec.parent]) {
                if !present.contains(&(u64::from(item) << 32 | u64::from(parent))) {
                    engine.send(network, id, parent, item);
                }
            }
        })
    }

    /// A list of two lists: the facts of each of the rule's patterns, and the matches of each join.
    pub fn describe_matches(&mut self, rule: u32) -> Outcome {
        self.force_all()?;
        self.settle_aggregates()?;
        self.matching(|engine, network| {
            let (mut patterns, mut joins) = (Vec::new(), Vec::new());
            for join in network.rules[&rule].iter().map(|&join| &network.joins[join]) {
                if join.spec.alpha != NIL {
                    let fact =
                        |item| Value::fact(engine.facts.rows.fact(engine.rete.items[item].row));
                    let facts: Vec<Value> =
                        engine.items_in_order(join.right).into_iter().map(fact).collect();
                    patterns.push(engine.heap.compose(Kind::List, &facts));
                }
                if !join.successors.is_empty() {
                    let mut matches = Vec::new();
                    for (parent, item) in engine.matches_of(join) {
                        let token = engine.rete.make_token(NIL, parent, item);
                        matches.push(engine.describe_match(token));
                        engine.rete.free(token);
                    }
                    joins.push(engine.heap.compose(Kind::List, &matches));
                }
            }
            let both = [patterns, joins].map(|lists| engine.heap.compose(Kind::List, &lists));
            engine.heap.compose(Kind::List, &both)
        })
    }

    /// Answers a query whose first pattern matches its parameters, which lie on the stack from
    /// `base`. They pass through the network as a fact that nothing else can see.
    pub fn ask(&mut self, rule: u32, parameters: u32, base: usize) -> Outcome<Vec<Value>> {
        self.check_changeable()?;
        self.settle_aggregates()?;
        let query = self.definitions.rules[rule].clone();
        let Consequence::Query(terms) = &query.consequence else { unreachable!("not a query") };
        let fact = self.facts.allocate(parameters, &self.stack[base..], 0);
        self.facts.dead += 1;
        self.matching(|engine, network| {
            engine.enter(network, fact, View::Lower, Reach::All);
            engine.reduce_stale(network);
            let mut answers = Vec::new();
            for token in engine.tokens_at(network, network.terminal(rule)).into_iter().rev() {
                let values: Vec<Value> = terms
                    .iter()
                    .map(|term| engine.read(term, Scope::of(token), &query.source))
                    .collect();
                answers.push(engine.heap.compose(Kind::List, &values));
            }
            engine.leave(network, fact, View::Lower, Reach::All);
            answers
        })
    }

    /// How often a rule fired, how many tokens its joins had, and the time that its actions took.
    pub fn profile(&mut self, rule: u32) -> Outcome<(u64, u64, f64)> {
        self.matching(|engine, network| {
            let rete = &engine.rete;
            let terminal = network.joins[network.terminal(rule)].memory;
            let matches = network.rules[&rule]
                .iter()
                .map(|&join| rete.memory(network.joins[join].memory).added)
                .sum();
            (
                rete.memory(terminal).fired,
                matches,
                rete.seconds.get(&terminal).copied().unwrap_or_default(),
            )
        })
    }
}
