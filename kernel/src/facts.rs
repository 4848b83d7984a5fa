//! Working memory: the facts themselves, found by value or by relation.

use std::collections::hash_map::Entry::Occupied;

use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::arena::{Arena, NIL, Rows, grown, present};
use crate::value::{Value, mix};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Alive,
    /// Retracted, but an address may still refer to it.
    Dead,
    Free,
}

#[derive(Clone)]
pub struct Fact {
    /// The number that users see. It survives a modification.
    pub index: i64,
    /// When it was last asserted or modified.
    pub time: u64,
    /// Tells this stay in working memory from earlier ones at the same place.
    pub tenure: u32,
    pub relation: u32,
    pub row: u32,
    hash: u32,
    /// Its items in the alpha memories, newest first.
    pub items: u32,
    /// How many tokens support it logically; 0 if it needs none.
    pub supports: u32,
    /// The rule group and the firing that asserted it.
    pub origin: (u32, u32),
    pub state: State,
    previous: u32,
    next: u32,
}

type PrefixIndex = FxHashMap<u32, SmallVec<[u32; 2]>>;

/// A relation's facts, by value and from the oldest to the newest.
#[derive(Clone)]
struct Extent {
    by_value: HashTable<Entry>,
    /// For each number of leading fields that `with_prefix` was asked about, the facts by their hash.
    by_prefix: Vec<(usize, PrefixIndex)>,
    first: u32,
    last: u32,
}

impl Default for Extent {
    fn default() -> Self {
        Self { by_value: HashTable::new(), by_prefix: Vec::new(), first: NIL, last: NIL }
    }
}

impl Extent {
    #[inline(never)]
    fn index_prefixes(&mut self, fact: u32, values: &[Value]) {
        for (width, index) in &mut self.by_prefix {
            if let Some(prefix) = values.get(..*width) {
                index.entry(hash_of(prefix)).or_default().push(fact);
            }
        }
    }

    #[inline(never)]
    fn forget_prefixes(&mut self, fact: u32, values: &[Value]) {
        for (width, index) in &mut self.by_prefix {
            if let Some(prefix) = values.get(..*width)
                && let Occupied(mut facts) = index.entry(hash_of(prefix))
            {
                facts.get_mut().retain(|other| *other != fact);
                if facts.get().is_empty() {
                    facts.remove();
                }
            }
        }
    }
}

/// Enough to grow the table, and to reject most candidates, without looking at the row.
#[derive(Clone, Copy)]
struct Entry {
    hash: u32,
    row: u32,
}

#[derive(Clone, Default)]
pub struct Facts {
    pub all: Arena<Fact>,
    pub rows: Rows,
    extents: Vec<Extent>,
    alive: usize,
    /// Retracted since the last collection.
    pub dead: usize,
}

#[inline]
pub fn hash_of(values: &[Value]) -> u32 {
    values.iter().fold(0, |hash, value| mix(hash, value.bits())) as u32
}

/// The table takes its tags from the high bits and its positions from the low ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Facts {
    pub fn len(&self) -> usize {
        self.alive
    }

    #[inline]
    pub fn values(&self, fact: u32) -> &[Value] {
        self.rows.get(self.all[fact].row)
    }

    pub fn is_alive(&self, fact: u32) -> bool {
        self.all[fact].state == State::Alive
    }

    #[inline(always)]
    pub fn find(&self, relation: u32, values: &[Value], hash: u32) -> Option<u32> {
        let is_it = |entry: &Entry| entry.hash == hash && self.rows.get(entry.row) == values;
        let entry = self.extents.get(relation as usize)?.by_value.find(spread(hash), is_it)?;
        Some(self.rows.fact(entry.row))
    }

    /// A fact that is in no table yet.
    pub fn allocate(&mut self, relation: u32, values: &[Value], index: i64) -> u32 {
        let fact = self.all.add(Fact {
            index,
            time: 0,
            tenure: 0,
            relation,
            row: NIL,
            hash: 0,
            items: NIL,
            supports: 0,
            origin: (NIL, 0),
            state: State::Dead,
            previous: NIL,
            next: NIL,
        });
        self.all[fact].row = self.rows.add(values, fact);
        fact
    }

    pub fn insert(&mut self, relation: u32, values: &[Value], hash: u32, index: i64) -> u32 {
        let fact = self.allocate(relation, values, index);
        self.link(fact, relation);
        self.enter(fact, hash);
        fact
    }

    /// Gives a fact that was only an address its values and its place among its relation's.
    pub fn revive(&mut self, fact: u32, relation: u32, values: &[Value]) {
        self.rows.release(self.all[fact].row);
        (self.all[fact].relation, self.all[fact].row) = (relation, self.rows.add(values, fact));
        self.link(fact, relation);
    }

    #[inline]
    fn link(&mut self, fact: u32, relation: u32) {
        let extent = grown(&mut self.extents, relation);
        self.all[fact].previous = extent.last;
        match std::mem::replace(&mut extent.last, fact) {
            NIL => extent.first = fact,
            last => self.all[last].next = fact,
        }
    }

    /// Makes the fact alive and findable.
    #[inline(always)]
    pub fn enter(&mut self, fact: u32, hash: u32) {
        let entry = &mut self.all[fact];
        (entry.state, entry.hash) = (State::Alive, hash);
        self.alive += 1;
        let (extent, row) = (&mut self.extents[entry.relation as usize], entry.row);
        extent.by_value.insert_unique(spread(hash), Entry { hash, row }, |e| spread(e.hash));
        if !extent.by_prefix.is_empty() {
            extent.index_prefixes(fact, self.rows.get(row));
        }
    }

    /// Undoes `enter`. The fact keeps its place among its relation's, as a modification needs.
    #[inline(always)]
    pub fn leave(&mut self, fact: u32) {
        self.all[fact].state = State::Dead;
        let Fact { relation, row, hash, .. } = self.all[fact];
        let extent = &mut self.extents[relation as usize];
        if let Ok(entry) = extent.by_value.find_entry(spread(hash), |entry| entry.row == row) {
            entry.remove();
            self.alive -= 1;
        }
        if !extent.by_prefix.is_empty() {
            extent.forget_prefixes(fact, self.rows.get(row));
        }
    }

    /// The facts that start with these fields, oldest first.
    pub fn with_prefix(&mut self, relation: u32, prefix: &[Value]) -> impl Iterator<Item = u32> {
        let known = grown(&mut self.extents, relation)
            .by_prefix
            .iter()
            .position(|(width, _)| *width == prefix.len());
        let place = known.unwrap_or_else(|| {
            let mut index = PrefixIndex::default();
            for fact in self.of(relation).filter(|&fact| self.values(fact).len() >= prefix.len()) {
                index.entry(hash_of(&self.values(fact)[..prefix.len()])).or_default().push(fact);
            }
            let indexes = &mut self.extents[relation as usize].by_prefix;
            indexes.push((prefix.len(), index));
            indexes.len() - 1
        });
        let candidates = self.extents[relation as usize].by_prefix[place].1.get(&hash_of(prefix));
        candidates
            .into_iter()
            .flatten()
            .copied()
            .filter(|&fact| self.values(fact).starts_with(prefix))
    }

    /// Gives up the place of a fact that has left.
    pub fn unlink(&mut self, fact: u32) {
        let Fact { previous, next, relation, .. } = self.all[fact];
        let extent = &mut self.extents[relation as usize];
        match previous {
            NIL => extent.first = next,
            _ => self.all[previous].next = next,
        }
        match next {
            NIL => extent.last = previous,
            _ => self.all[next].previous = previous,
        }
        self.dead += 1;
    }

    pub fn of(&self, relation: u32) -> impl Iterator<Item = u32> {
        let first = self.extents.get(relation as usize).map_or(NIL, |extent| extent.first);
        std::iter::successors(present(first), move |&fact| present(self.all[fact].next))
            .filter(|&fact| self.is_alive(fact))
    }

    /// The facts of several relations, in the order of their indexes.
    pub fn of_all(&self, relations: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let mut facts: Vec<u32> =
            relations.into_iter().flat_map(|relation| self.of(relation)).collect();
        facts.sort_by_key(|&fact| self.all[fact].index.abs());
        facts
    }

    /// Frees the retracted facts that are not marked.
    pub fn sweep(&mut self, marked: &[bool]) {
        for (fact, &marked) in (0..).zip(marked) {
            if !marked && self.all[fact].state == State::Dead {
                self.all[fact].state = State::Free;
                self.rows.release(self.all[fact].row);
                self.all.release(fact);
            }
        }
        self.dead = 0;
    }

    /// Retracts everything at once.
    pub fn wipe(&mut self) {
        self.dead += std::mem::take(&mut self.alive);
        for Entry { row, .. } in self.extents.drain(..).flat_map(|extent| extent.by_value) {
            let fact = self.rows.fact(row);
            self.all[fact].state = State::Dead;
            self.all[fact].items = NIL;
        }
    }
}
