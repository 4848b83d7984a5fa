//! The matches of a session as plain data, so that a restored one goes on exactly as it would have.
//!
//! Nothing here depends on where things are stored. A join is named by a rule and a position among
//! that rule's joins, and items and tokens by their places in lists that are in order of age. Every
//! memory and every list of children is in that order too, so remaking them in turn restores all.

use rustc_hash::FxHashMap;

use super::{Item, Token};
use crate::arena::{NIL, present};
use crate::engine::Engine;
use crate::eval::Scope;
use crate::fault::{Outcome, failed};
use crate::network::{Join, JoinKind, Network};
use crate::value::Value;

/// The place of a rule in the host's list, and of a join in that rule.
pub type JoinName = (u32, u32);

/// Its join, parent and item, and the rows of the items that it made, which are numbered on from
/// the others.
type SavedToken = (JoinName, Option<u32>, Option<u32>, Vec<Vec<Value>>);

#[derive(Default)]
pub struct Snapshot {
    /// The join whose pattern it passed, its fact, and where its multifield wildcards end.
    pub items: Vec<(JoinName, u32, Vec<u32>)>,
    pub tokens: Vec<SavedToken>,
    /// A token and the item that blocks it, in the order of blocking.
    pub blocks: Vec<(u32, u32)>,
    /// A token, its salience and its key, oldest first.
    pub activations: Vec<(u32, i64, u64)>,
    /// A token and a fact that it supports.
    pub supports: Vec<(u32, u32)>,
}

/// `all` in an order that puts each after those that are `older` than it.
fn by_age<const N: usize>(all: Vec<u32>, older: impl Fn(u32) -> [u32; N]) -> Vec<u32> {
    let mut placed: FxHashMap<u32, bool> = all.iter().map(|&id| (id, false)).collect();
    let (mut order, mut stack) = (Vec::new(), all);
    while let Some(&id) = stack.last() {
        if let Some(earlier) = older(id).into_iter().find(|other| placed.get(other) == Some(&false))
        {
            stack.push(earlier);
        } else if stack.pop().is_some() && placed.insert(id, true) == Some(false) {
            order.push(id);
        }
    }
    order
}

fn numbered(ids: &[u32]) -> FxHashMap<u32, u32> {
    ids.iter().copied().zip(0..).collect()
}

impl Engine {
    /// The matches of `rules`, with facts by their places in `facts`.
    pub fn snapshot(&mut self, rules: &[u32], facts: &[u32]) -> Outcome<Snapshot> {
        self.check_at_rest()?;
        self.force_all()?;
        self.settle_aggregates()?;
        self.matching(|engine, network| engine.describe_state(network, rules, &numbered(facts)))
    }

    fn describe_state(
        &self,
        network: &Network,
        rules: &[u32],
        facts: &FxHashMap<u32, u32>,
    ) -> Snapshot {
        let (rete, rows) = (&self.rete, &self.facts.rows);
        let (mut joins, mut alphas) = (FxHashMap::default(), FxHashMap::default());
        for (rule, place) in rules.iter().zip(0..) {
            for (&join, position) in network.rules[rule].iter().zip(0..) {
                joins.entry(join).or_insert((place, position));
                alphas.entry(network.joins[join].spec.alpha).or_insert((place, position));
            }
        }
        alphas.remove(&NIL);
        let item_before = |item: u32| {
            let previous = rete.items[item].in_memory.previous;
            if rete.items[previous].in_memory.next == item { previous } else { NIL }
        };
        let stored = alphas
            .keys()
            .flat_map(|&alpha| rete.memory(network.alphas[alpha].memory).entries(&rete.items));
        let mut items = by_age(stored.collect(), |item| {
            let mut sibling = rete.items[item].sibling;
            while sibling != NIL && !alphas.contains_key(&rete.items[sibling].owner) {
                sibling = rete.items[sibling].sibling;
            }
            [item_before(item), sibling]
        });
        let mut snapshot = Snapshot::default();
        for &item in &items {
            let Item { owner, row, marks, .. } = rete.items[item];
            let ends = present(marks)
                .map_or(&[][..], |marks| rows.get(marks))
                .iter()
                .map(|end| end.index());
            snapshot.items.push((alphas[&owner], facts[&rows.fact(row)], ends.collect()));
        }

        let all = (0..rete.tokens.places().len() as u32)
            .filter(|&token| joins.contains_key(&rete.tokens[token].node));
        let tokens = by_age(all.collect(), |token| {
            let Token { node, parent, holder, in_memory, under_parent, under_item, .. } =
                rete.tokens[token];
            let is_output = matches!(network.joins[node].kind, JoinKind::Output(_));
            let output = is_output
                .then(|| present(item_before(holder)))
                .flatten()
                .map_or(NIL, |item| rete.items[item].owner);
            let remembered =
                if network.joins[node].rule().is_some() { NIL } else { in_memory.next };
            [parent, remembered, under_parent.next, under_item.next, output]
        });
        let token_numbers = numbered(&tokens);
        let own_items = |token: u32| {
            let owns = matches!(
                network.joins[rete.tokens[token].node].kind,
                JoinKind::Output(_) | JoinKind::Expand(_) | JoinKind::Aggregate { .. }
            );
            let first = present(rete.tokens[token].holder).filter(|_| owns);
            let mut own: Vec<u32> =
                std::iter::successors(first, |&item| present(rete.items[item].sibling)).collect();
            own.reverse();
            own
        };
        items.extend(tokens.iter().flat_map(|&token| own_items(token)));
        let item_numbers = numbered(&items);
        for (&token, number) in tokens.iter().zip(0..) {
            let Token { node, parent, item, .. } = rete.tokens[token];
            let made = own_items(token)
                .into_iter()
                .map(|item| rows.get(rete.items[item].row).to_vec())
                .collect();
            snapshot.tokens.push((
                joins[&node],
                token_numbers.get(&parent).copied(),
                item_numbers.get(&item).copied(),
                made,
            ));
            snapshot
                .supports
                .extend(self.supports.of(token, &self.facts).map(|fact| (number, facts[&fact])));
        }
        for (&item, number) in items.iter().zip(0..) {
            let blocked =
                std::iter::successors(present(rete.items[item].first_blocked), |&token| {
                    present(rete.tokens[token].held.next)
                });
            let start = snapshot.blocks.len();
            snapshot.blocks.extend(blocked.map(|token| (token_numbers[&token], number)));
            snapshot.blocks[start..].reverse();
        }
        for token in self.agenda.all(&rete.tokens) {
            let Token { holder, key, .. } = rete.tokens[token];
            snapshot.activations.push((token_numbers[&token], self.agenda.salience(holder), key));
        }
        snapshot
    }

    /// Remakes the matches in a session that has the facts and has matched nothing.
    pub fn restore(&mut self, rules: &[u32], facts: &[u32], snapshot: &Snapshot) -> Outcome<()> {
        let restored =
            self.matching(|engine, network| engine.remake(network, rules, facts, snapshot))?;
        self.rete.broken = restored.is_none();
        restored.map_or_else(
            || failed("the saved matches do not fit these rules"),
            |()| self.set_strategy(self.agenda.strategy),
        )
    }

    fn remake(
        &mut self,
        network: &Network,
        rules: &[u32],
        facts: &[u32],
        snapshot: &Snapshot,
    ) -> Option<()> {
        let named = |(rule, position): JoinName| {
            network.rules.get(rules.get(rule as usize)?)?.get(position as usize).copied()
        };
        let find = |list: &[u32], number: u32| list.get(number as usize).copied();
        let (mut items, mut tokens) = (Vec::new(), Vec::new());
        for (join, fact, ends) in &snapshot.items {
            let (id, fact) =
                (present(network.joins[named(*join)?].spec.alpha)?, find(facts, *fact)?);
            let ends: Vec<Value> = ends.iter().map(|&end| Value::count(end as usize)).collect();
            let marks = if ends.is_empty() { NIL } else { self.facts.rows.add(&ends, NIL) };
            items.push(self.store_item(
                fact,
                id,
                &network.alphas[id],
                Scope { row: self.facts.all[fact].row, marks, ..Scope::EMPTY },
            ));
            present(marks).into_iter().for_each(|marks| self.facts.rows.release(marks));
        }
        for (join, parent, item, made) in &snapshot.tokens {
            let id = named(*join)?;
            let parent = parent.map_or(Some(NIL), |parent| find(&tokens, parent))?;
            let token = self.rete.make_token(
                id,
                parent,
                item.map_or(Some(NIL), |item| find(&items, item))?,
            );
            self.put_back(&network.joins[id], token);
            for row in made {
                items.push(match &network.joins[id].kind {
                    JoinKind::Output(fields) => {
                        self.store_output(network, &network.joins[id], fields, token, row)
                    }
                    _ => self.make_own_item(token, row, 0),
                });
            }
            tokens.push(token);
        }
        for &(token, item) in &snapshot.blocks {
            let token = find(&tokens, token)?;
            self.block(
                network,
                &network.joins[self.rete.tokens[token].node],
                token,
                find(&items, item)?,
            );
        }
        for &(token, salience, key) in &snapshot.activations {
            let token = find(&tokens, token)?;
            let rule = network.joins[self.rete.tokens[token].node].rule()?;
            let level =
                self.agenda.level(self.definitions.rules[rule].production().module, salience);
            self.rete.tokens[token].key = key;
            self.agenda.resume(&mut self.rete.tokens, token, level);
        }
        for &(token, fact) in &snapshot.supports {
            self.support_by(find(&tokens, token)?, find(facts, fact)?);
        }
        Some(())
    }

    fn put_back(&mut self, join: &Join, token: u32) {
        let is_group = matches!(join.kind, JoinKind::Aggregate { .. });
        self.rete.tokens[token].key = if is_group {
            self.group_key(token)
        } else {
            self.key_of(&join.keys, Scope::of(token), &join.owner)
        };
        if join.rule().is_none() || join.logical {
            self.rete.remember(join.memory, token, is_group || !join.keys.is_empty());
        }
    }
}
