//! Matches that are put off because they will probably be discarded.
//!
//! A rule that consumes its first pattern's fact fires once and so destroys all its other matches
//! of that fact. Such a fact's token therefore stops before the second join, and stands on the
//! agenda for every activation that it would make. If it reaches the top, a backward search finds
//! the one that would have been made last, and the others never exist. If anything that the joins
//! read changes first, the token is *forced*: it goes on as usual, and its activations take its
//! place. Either way the order of firing is that of eager matching.

use smallvec::SmallVec;

use super::join::LeftValues;
use super::{Rete, Token};
use crate::agenda::Strategy;
use crate::arena::NIL;
use crate::engine::Engine;
use crate::eval::Scope;
use crate::fault::Outcome;
use crate::network::{Join, JoinKind, Network};

/// With many such facts at once, the first firing would force all the others anyway.
const MOST_DEFERRED: usize = 8;

/// The match that a deferred token is about to fire.
#[derive(Clone)]
pub(super) struct Preview {
    token: u32,
    /// The end of a chain of tokens under it that are in no memory, until the rule fires.
    last: u32,
    /// Once it has fired: the facts that it fired on.
    facts: Option<SmallVec<[u32; 8]>>,
}

impl Rete {
    fn free_chain(&mut self, mut last: u32, top: u32) {
        while last != top {
            self.free(last);
            last = self.tokens[last].parent;
        }
    }

    pub fn discard_preview(&mut self) {
        if let Some(Preview { token, last, .. }) = self.preview.take() {
            self.free_chain(last, token);
        }
    }
}

impl Engine {
    pub(super) fn defer(&mut self, network: &Network, join: &Join, token: u32) -> bool {
        if self.settings.eager || self.agenda.strategy != Strategy::Depth {
            return false;
        }
        if self.rete.deferred.len() == MOST_DEFERRED {
            self.force_deferred(network);
        }
        let terminal = &network.joins[join.deferrable];
        let level = self.level_of(terminal, terminal.rule().expect("deferral leads to a terminal"));
        self.agenda.add(&mut self.rete.tokens, token, level, NIL);
        self.rete.deferred.push(token);
        true
    }

    /// Forgets a token if it is deferred.
    pub(super) fn drop_deferred(&mut self, token: u32) -> bool {
        let Some(at) = self.rete.deferred.iter().position(|&other| other == token) else {
            return false;
        };
        self.rete.deferred.remove(at);
        self.rete.preview.take_if(|preview| preview.token == token);
        if self.rete.tokens[token].holder != NIL {
            self.agenda.remove(&mut self.rete.tokens, token);
        }
        true
    }

    /// The activation that a deferred token at the top of the agenda stands for, and its rule.
    pub fn preview(&mut self, network: &Network, token: u32) -> Option<(u32, u32)> {
        let Some(last) = self.last_match(network, token) else {
            self.agenda.remove(&mut self.rete.tokens, token);
            return None;
        };
        self.rete.preview = Some(Preview { token, last, facts: None });
        network.joins[self.rete.tokens[last].node].rule().map(|rule| (last, rule))
    }

    fn last_match(&mut self, network: &Network, token: u32) -> Option<u32> {
        let join = &network.joins[self.rete.tokens[token].node];
        let Some(&successor) = join.successors.first() else { return Some(token) };
        let key = self.key_of(&join.keys, Scope::of(token), &join.owner);
        self.rete.tokens[token].key = key;
        let first = self.rete.memory(join.right).first(key);
        let try_item = |engine: &mut Self, item| {
            let child = engine.rete.make_token(successor, token, item);
            engine.last_match(network, child).or_else(|| {
                engine.rete.free(child);
                None
            })
        };
        if !matches!(join.kind, JoinKind::Positive) {
            let is_clear = self.find_blocker(join, token, first) == NIL;
            return if is_clear == matches!(join.kind, JoinKind::Not) {
                try_item(self, NIL)
            } else {
                None
            };
        }
        let mut left = LeftValues::new();
        self.left_values(join, token, &mut left);
        let mut item = first;
        while item != NIL {
            item = self.rete.items[item].in_memory.previous;
            if self.admits(join, &self.rete.items[item], key, &left)
                && self.passes_rest(join, token, item)
                && let found @ Some(_) = try_item(self, item)
            {
                return found;
            }
            if item == first {
                break;
            }
        }
        None
    }

    /// Notes that the previewed match is firing, if there is one.
    pub fn spend_preview(&mut self) -> bool {
        let Some(Preview { token, last, facts: None }) = self.rete.preview else { return false };
        let facts = Some(self.rete.facts_of(last, &self.facts.rows));
        self.rete.free_chain(last, token);
        self.rete.preview = Some(Preview { token, last: token, facts });
        true
    }

    /// The actions failed before they consumed the fact, so its other matches are needed after all.
    #[inline]
    pub fn restore_unconsumed(&mut self) -> Outcome<()> {
        if self.rete.preview.is_some() { self.force_all() } else { Ok(()) }
    }

    pub fn force_all(&mut self) -> Outcome<()> {
        if self.rete.deferred.is_empty() || self.network.is_none() {
            return Ok(());
        }
        self.matching(|engine, network| {
            engine.force_deferred(network);
            if let Some(Preview { token, facts, .. }) = engine.rete.preview.take() {
                engine.rete.deferred.clear();
                engine.force(network, token);
                let has_fired = |&other: &u32| {
                    let Token { node, .. } = engine.rete.tokens[other];
                    node == network.joins[engine.rete.tokens[token].node].deferrable
                        && Some(engine.rete.facts_of(other, &engine.facts.rows)) == facts
                };
                if let Some(fired) =
                    engine.agenda.all(&engine.rete.tokens).into_iter().rev().find(has_fired)
                {
                    engine.remove_token(network, fired);
                }
            }
        })
    }

    #[inline]
    pub fn force_watchers(&mut self, network: &Network, fact: u32) {
        let mut relation = self.facts.all[fact].relation;
        while !self.rete.deferred.is_empty() && relation != NIL {
            if network.is_watched(relation) {
                return self.force_deferred(network);
            }
            relation = self.definitions.relation(relation).parent;
        }
    }

    /// Tokens are freed in the order in which they were blocked, so none may overtake a deferred one.
    #[inline(never)]
    pub(super) fn force_before_blocking(&mut self, network: &Network, join: &Join) {
        if join.spec.alpha != NIL && network.is_watched(network.alphas[join.spec.alpha].relation) {
            self.force_deferred(network);
        }
    }

    /// Forces all but the token that is firing and those that are on their way out.
    fn force_deferred(&mut self, network: &Network) {
        let firing = self.rete.preview.as_ref().map(|preview| preview.token);
        if self.rete.deferred.len() == 1 && firing.is_some() {
            return;
        }
        let mut waiting = std::mem::take(&mut self.rete.deferred);
        waiting.retain(|&token| {
            let stays = Some(token) == firing || self.is_doomed(token);
            if !stays {
                self.force(network, token);
            }
            stays
        });
        self.rete.deferred = waiting;
    }

    fn force(&mut self, network: &Network, token: u32) {
        let Token { node, holder: level, .. } = self.rete.tokens[token];
        // The token needs its links for blocking, so a stand-in keeps its place.
        let stand_in = self.rete.make_token(node, NIL, NIL);
        if level != NIL {
            self.agenda.add(&mut self.rete.tokens, stand_in, level, token);
            self.agenda.remove(&mut self.rete.tokens, token);
        }
        self.rete.forcing = Some(stand_in);
        self.scan_right(network, &network.joins[node], token);
        self.rete.forcing = None;
        if level != NIL {
            self.agenda.remove(&mut self.rete.tokens, stand_in);
        }
        self.rete.free(stand_in);
    }
}
