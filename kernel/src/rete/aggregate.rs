//! Aggregates. A group is reduced again only when its result is about to be needed, so loading
//! many members costs one reduction.

use super::Token;
use crate::arena::NIL;
use crate::engine::Engine;
use crate::eval::Scope;
use crate::fault::Outcome;
use crate::network::{Join, JoinKind, Network};
use crate::value::{Kind, Value};

/// In `held.next`, which a token at an aggregate has no other use for.
const STALE: u32 = 0;

impl Engine {
    /// The tokens that one match sends to the subnetwork and to the aggregate agree on this.
    pub(super) fn group_key(&self, token: u32) -> u64 {
        let Token { parent, item, .. } = self.rete.tokens[token];
        u64::from(item) << 32 | u64::from(parent)
    }

    pub(super) fn open_group(&mut self, join: &Join, token: u32) {
        self.rete.tokens[token].key = self.group_key(token);
        self.rete.remember(join.memory, token, true);
        self.mark_stale(token);
    }

    fn mark_stale(&mut self, token: u32) {
        if std::mem::replace(&mut self.rete.tokens[token].held.next, STALE) != STALE {
            self.rete.stale.push(token);
        }
    }

    pub(super) fn touch_group(&mut self, join: &Join, key: u64) {
        let mut token = self.rete.memory(join.memory).first(key);
        while token != NIL {
            if self.rete.tokens[token].key == key {
                self.mark_stale(token);
            }
            token = self.rete.tokens[token].in_memory.next;
        }
    }

    #[inline]
    pub fn settle_aggregates(&mut self) -> Outcome<()> {
        while !self.rete.stale.is_empty() {
            self.matching(Self::reduce_stale).and(self.retract_unsupported())?;
        }
        Ok(())
    }

    pub fn reduce_stale(&mut self, network: &Network) {
        while !self.rete.stale.is_empty() {
            for token in std::mem::take(&mut self.rete.stale) {
                // The token may have gone, and its place been taken by another.
                let Token { node, held, .. } = self.rete.tokens[token];
                if node != NIL
                    && held.next == STALE
                    && let join @ Join { kind: JoinKind::Aggregate { .. }, .. } =
                        &network.joins[node]
                {
                    self.rete.tokens[token].held.next = NIL;
                    self.reduce(network, join, token);
                }
            }
        }
    }

    fn reduce(&mut self, network: &Network, join: &Join, token: u32) {
        let JoinKind::Aggregate { locals, reduce } = &join.kind else { return };
        let Token { key, holder: old, .. } = self.rete.tokens[token];
        let mut members = Vec::new();
        let mut item = self.rete.memory(join.right).first(key);
        while item != NIL {
            let entry = &self.rete.items[item];
            if entry.key == key {
                members.push(self.facts.rows.cell(entry.row, 0));
            }
            item = entry.in_memory.next;
        }
        let base = self.stack.len();
        self.stack.push(self.heap.compose(Kind::List, &members));
        self.stack.resize(base + *locals as usize, Value::ABSENT);
        let result = self
            .eval(reduce, Scope { base: base as u32, ..Scope::of(token) })
            .unwrap_or_else(|fault| {
                self.note(fault.in_rule(&join.owner));
                Value::VOID
            });
        self.stack.truncate(base);
        if old != NIL {
            if self.facts.rows.cell(self.rete.items[old].row, 0) == result {
                return;
            }
            self.remove_children(network, token);
            self.rete.free_item(old, &mut self.facts.rows);
            self.rete.tokens[token].holder = NIL;
        }
        if result != Value::VOID {
            let item = self.make_own_item(token, &[result], 0);
            if self.passes_rest(join, token, item) {
                self.emit(network, join, token, item);
            }
        }
    }
}
