//! Removal follows links: nothing is joined again, except to find a blocked token another blocker.

use super::Reach;
use crate::arena::{NIL, present};
use crate::engine::Engine;
use crate::host::Event;
use crate::network::{Join, JoinKind, Network, View};
use crate::support::Basis;
use crate::value::Value;

impl Engine {
    /// Takes a fact out of one view of the network.
    pub fn leave(&mut self, network: &Network, fact: u32, view: View, reach: Reach) {
        // The fact's items are sorted into two lists, those that stay and those that leave.
        let (mut firsts, mut lasts) = ([NIL; 2], [NIL; 2]);
        let mut next = self.facts.all[fact].items;
        while let Some(item) = present(next) {
            let entry = &mut self.rete.items[item];
            next = std::mem::replace(&mut entry.sibling, NIL);
            let alpha = &network.alphas[entry.owner];
            let list = usize::from(alpha.view == view && reach.includes(entry.owner, alpha));
            match std::mem::replace(&mut lasts[list], item) {
                NIL => firsts[list] = item,
                last => self.rete.items[last].sibling = item,
            }
        }
        let [staying, leaving] = firsts;
        self.facts.all[fact].items = staying;
        self.remove_items(network, leaving);
    }

    /// Takes a fact out of a network that has only one view.
    #[inline(always)]
    pub fn leave_wholly(&mut self, network: &Network, fact: u32) {
        let first = std::mem::replace(&mut self.facts.all[fact].items, NIL);
        self.remove_items(network, first);
    }

    /// Removes an item and its siblings. All leave their memories before any blocker is sought.
    #[inline(always)]
    fn remove_items(&mut self, network: &Network, first: u32) {
        let (mut next, mut is_used) = (first, false);
        while let Some(item) = present(next) {
            let entry = &mut self.rete.items[item];
            (entry.dying, next) = (true, entry.sibling);
            is_used |= entry.first_child & entry.first_blocked != NIL;
            let memory = network.alphas[entry.owner].memory;
            self.rete.unstore(memory, item);
        }
        if is_used {
            self.rete.retracting = true;
            next = first;
            while let Some(item) = present(next) {
                next = self.rete.items[item].sibling;
                self.remove_dependants(network, item);
            }
            self.rete.retracting = false;
        }
        next = first;
        while let Some(item) = present(next) {
            next = self.rete.items[item].sibling;
            self.rete.free_item(item, &mut self.facts.rows);
        }
    }

    /// Removes what was built on an item that has left its memory, and frees what it blocked.
    #[inline]
    pub(super) fn remove_dependants(&mut self, network: &Network, item: u32) {
        while let Some(child) = present(self.rete.items[item].first_child) {
            if self.supports.basis == Basis::Token(child) {
                self.supports.basis = Basis::Lost;
            }
            self.remove_token(network, child);
        }
        while let Some(token) = present(self.rete.items[item].first_blocked) {
            self.unblock(token);
            let join = &network.joins[self.rete.tokens[token].node];
            // The items before this one have already failed to match the token.
            let blocker = self.find_blocker(join, token, self.rete.items[item].in_memory.next);
            if blocker != NIL {
                self.block(network, join, token, blocker);
            } else if matches!(join.kind, JoinKind::Exists) {
                self.remove_children(network, token);
            } else if !self.is_doomed(token) {
                self.let_through(network, join, token);
            }
        }
    }

    #[inline(always)]
    pub(super) fn remove_children(&mut self, network: &Network, token: u32) {
        while let Some(child) = present(self.rete.tokens[token].first_child) {
            self.remove_token(network, child);
        }
    }

    pub(super) fn remove_token(&mut self, network: &Network, token: u32) {
        self.remove_children(network, token);
        let join = &network.joins[self.rete.tokens[token].node];
        let is_held = self.rete.tokens[token].holder != NIL;
        if join.deferrable != NIL && self.drop_deferred(token) {
            return self.rete.free(token);
        }
        match join.kind {
            JoinKind::Positive => {}
            JoinKind::Not | JoinKind::Exists => {
                if is_held {
                    self.unblock(token);
                }
            }
            JoinKind::Activate(_) => {
                if is_held {
                    if self.listens(Event::Deactivate) {
                        self.report_activation(network, Event::Deactivate, token, Value::NIL);
                    }
                    self.agenda.remove(&mut self.rete.tokens, token);
                }
                if !join.logical {
                    return self.rete.free(token);
                }
            }
            _ => self.release_rare(network, join, token),
        }
        if join.logical {
            self.supports.token_removed(token, &mut self.facts);
        }
        if !self.rete.tokens[token].in_memory.is_detached() {
            self.rete.forget(join.memory, token);
        }
        self.rete.free(token);
    }

    #[inline(never)]
    fn release_rare(&mut self, network: &Network, join: &Join, token: u32) {
        if matches!(join.kind, JoinKind::Derive(_)) {
            return self.derivation_removed(token);
        }
        let mut item = std::mem::replace(&mut self.rete.tokens[token].holder, NIL);
        while item != NIL {
            if matches!(join.kind, JoinKind::Output(_)) {
                self.rete.unstore(join.right, item);
                self.remove_dependants(network, item);
                let fed = &network.joins[join.partner];
                if matches!(fed.kind, JoinKind::Aggregate { .. }) {
                    self.touch_group(fed, self.rete.items[item].key);
                }
            }
            self.rete.free_item(item, &mut self.facts.rows);
            item = self.rete.items[item].sibling;
        }
    }
}
