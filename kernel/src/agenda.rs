//! Activations in firing order: by module, then salience, then strategy.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::FxHashMap;

use crate::arena::{Arena, NIL, grown, present};
use crate::rete::Token;

/// An activation's key holds its time above the number that it drew.
pub const RANDOM_BITS: u32 = 31;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Strategy {
    #[default]
    Depth,
    Breadth,
    Lex,
    Mea,
    Complexity,
    Simplicity,
    Random,
}

impl Strategy {
    pub fn is_ranked(self) -> bool {
        !matches!(self, Self::Depth | Self::Breadth)
    }
}

/// What a strategy compares. The greatest fires first, and among equals the oldest.
pub type Rank = Vec<i64>;
type Place = (Reverse<Rank>, u64);

/// The activations of one salience in one module, newest first.
#[derive(Clone)]
struct Level {
    module: u32,
    salience: i64,
    newest: u32,
    oldest: u32,
    ranked: BTreeMap<Place, u32>,
    queued: bool,
}

#[derive(Clone, Default)]
pub struct Agenda {
    pub strategy: Strategy,
    /// The module in focus is the last.
    pub focus: Vec<u32>,
    levels: Vec<Level>,
    level_ids: FxHashMap<(u32, i64), u32>,
    /// For each module, its levels that may hold activations.
    queues: Vec<BinaryHeap<(i64, u32)>>,
    places: FxHashMap<u32, Place>,
    /// Counts activations.
    pub clock: u64,
}

impl Agenda {
    pub fn level(&mut self, module: u32, salience: i64) -> u32 {
        *self.level_ids.entry((module, salience)).or_insert_with(|| {
            let ranked = BTreeMap::new();
            self.levels.push(Level {
                module,
                salience,
                newest: NIL,
                oldest: NIL,
                ranked,
                queued: false,
            });
            self.levels.len() as u32 - 1
        })
    }

    pub fn salience(&self, level: u32) -> i64 {
        self.levels[level as usize].salience
    }

    /// Adds `token` as the newest of its level, or as just older than `newer` unless that is NIL.
    #[inline]
    pub fn add(&mut self, tokens: &mut Arena<Token>, token: u32, id: u32, newer: u32) {
        let level = &mut self.levels[id as usize];
        let link = if newer == NIL { &mut level.newest } else { &mut tokens[newer].held.next };
        let older = std::mem::replace(link, token);
        match older {
            NIL => level.oldest = token,
            _ => tokens[older].held.previous = token,
        }
        let token = &mut tokens[token];
        (token.holder, token.held.previous, token.held.next) = (id, newer, older);
        if !level.queued {
            level.queued = true;
            grown(&mut self.queues, level.module).push((level.salience, id));
        }
    }

    /// Adds a saved activation, whose key tells the time so far.
    pub fn resume(&mut self, tokens: &mut Arena<Token>, token: u32, level: u32) {
        self.clock = self.clock.max(tokens[token].key >> RANDOM_BITS);
        self.add(tokens, token, level, NIL);
    }

    pub fn rank(&mut self, token: u32, level: u32, rank: Rank) {
        self.clock += 1;
        let place = (Reverse(rank), self.clock);
        self.levels[level as usize].ranked.insert(place.clone(), token);
        self.places.insert(token, place);
    }

    #[inline]
    pub fn remove(&mut self, tokens: &mut Arena<Token>, token: u32) {
        let level = &mut self.levels[std::mem::replace(&mut tokens[token].holder, NIL) as usize];
        let links = tokens[token].held;
        match links.previous {
            NIL => level.newest = links.next,
            newer => tokens[newer].held.next = links.next,
        }
        match links.next {
            NIL => level.oldest = links.previous,
            older => tokens[older].held.previous = links.previous,
        }
        if !self.places.is_empty()
            && let Some(place) = self.places.remove(&token)
        {
            level.ranked.remove(&place);
        }
    }

    /// The activation that the module would fire next.
    #[inline]
    pub fn top(&mut self, module: u32) -> Option<u32> {
        let queue = self.queues.get_mut(module as usize)?;
        loop {
            let level = &mut self.levels[queue.peek()?.1 as usize];
            if level.newest != NIL {
                return match self.strategy {
                    Strategy::Depth => Some(level.newest),
                    Strategy::Breadth => Some(level.oldest),
                    _ => level.ranked.values().next().copied(),
                };
            }
            level.queued = false;
            queue.pop();
        }
    }

    fn oldest_first(level: &Level, tokens: &Arena<Token>) -> impl Iterator<Item = u32> {
        std::iter::successors(present(level.oldest), move |&token| {
            present(tokens[token].held.previous)
        })
    }

    /// Every activation, oldest first within each level.
    pub fn all(&self, tokens: &Arena<Token>) -> Vec<u32> {
        self.levels.iter().flat_map(|level| Self::oldest_first(level, tokens)).collect()
    }

    pub fn in_firing_order(&self, tokens: &Arena<Token>, module: u32) -> Vec<u32> {
        let mut levels: Vec<&Level> =
            self.levels.iter().filter(|level| level.module == module).collect();
        levels.sort_by_key(|level| Reverse(level.salience));
        let mut order = Vec::new();
        for level in levels {
            let start = order.len();
            if self.strategy.is_ranked() {
                order.extend(level.ranked.values());
            } else {
                order.extend(Self::oldest_first(level, tokens));
            }
            if self.strategy == Strategy::Depth {
                order[start..].reverse();
            }
        }
        order
    }

    pub fn wipe(&mut self) {
        *self = Self { strategy: self.strategy, ..Self::default() };
    }
}
