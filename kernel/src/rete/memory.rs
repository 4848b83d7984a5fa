//! A hashed memory whose entries carry their own links, so that adding and removing allocate
//! nothing and entries with one key keep their order.

use super::{Item, Token};
use crate::arena::{Arena, NIL, present};

#[derive(Clone, Copy)]
pub struct Links {
    pub previous: u32,
    pub next: u32,
}

impl Links {
    pub const NONE: Self = Self { previous: NIL, next: NIL };
    /// Of a token that is in no memory, and lives only as long as it has children.
    pub const DETACHED: Self = Self { previous: NIL - 1, next: NIL };

    #[inline(always)]
    pub fn is_detached(self) -> bool {
        self.previous == Self::DETACHED.previous
    }
}

pub trait Linked {
    fn key(&self) -> u64;
    fn next(&self) -> u32;
    fn links(&mut self) -> &mut Links;
}

macro_rules! linked {
    ($($entry:ty),*) => {$(
        impl Linked for $entry {
            #[inline(always)]
            fn key(&self) -> u64 {
                self.key
            }

            #[inline(always)]
            fn next(&self) -> u32 {
                self.in_memory.next
            }

            #[inline(always)]
            fn links(&mut self) -> &mut Links {
                &mut self.in_memory
            }
        }
    )*};
}

linked!(Token, Item);

/// The entries whose keys have one hash. The `previous` of the first is the last.
#[derive(Clone, Copy)]
struct Chain {
    hash: u32,
    first: u32,
}

const VACANT: Chain = Chain { hash: 0, first: NIL };

#[derive(Clone)]
pub struct Memory {
    /// Open addressing with linear probing, at most half full. Empty if the memory has no keys.
    chains: Box<[Chain]>,
    occupied: u32,
    /// The one chain of a memory without keys.
    only: u32,
    pub count: u32,
    /// For a terminal: its level of the agenda once known, and how often it fired.
    pub level: u32,
    pub fired: u64,
    /// How many entries or activations it ever had.
    pub added: u64,
}

impl Default for Memory {
    fn default() -> Self {
        Self {
            chains: Box::default(),
            occupied: 0,
            only: NIL,
            count: 0,
            level: NIL,
            fired: 0,
            added: 0,
        }
    }
}

#[inline(always)]
fn hash_of(key: u64) -> u32 {
    ((key ^ key >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32
}

/// Where the chain with this hash is, or would go.
#[inline(always)]
fn probe(chains: &[Chain], hash: u32) -> usize {
    let mask = chains.len() - 1;
    let mut at = hash as usize & mask;
    while chains[at].first != NIL && chains[at].hash != hash {
        at = (at + 1) & mask;
    }
    at
}

impl Memory {
    /// The first entry of the chain that holds `key`, and seldom another key as well.
    #[inline(always)]
    pub fn first(&self, key: u64) -> u32 {
        if self.chains.is_empty() {
            self.only
        } else {
            self.chains[probe(&self.chains, hash_of(key))].first
        }
    }

    /// The head of the chain that a new entry is about to join.
    #[inline(always)]
    fn head_for(&mut self, key: u64, hashed: bool) -> &mut u32 {
        self.count += 1;
        self.added += 1;
        if !hashed {
            return &mut self.only;
        }
        if self.occupied as usize * 2 >= self.chains.len() {
            self.grow();
        }
        let hash = hash_of(key);
        let chain = &mut self.chains[probe(&self.chains, hash)];
        chain.hash = hash;
        self.occupied += u32::from(chain.first == NIL);
        &mut chain.first
    }

    #[cold]
    fn grow(&mut self) {
        let factor = if self.chains.len() < 1 << 14 { 4 } else { 2 };
        let mut larger = vec![VACANT; self.chains.len().max(2) * factor].into_boxed_slice();
        for &chain in self.chains.iter().filter(|chain| chain.first != NIL) {
            larger[probe(&larger, chain.hash)] = chain;
        }
        self.chains = larger;
    }

    /// Empties a place, and moves up the chains that had to probe past it.
    #[inline(always)]
    fn vacate(&mut self, mut gap: usize) {
        let mask = self.chains.len() - 1;
        let mut at = (gap + 1) & mask;
        while self.chains[at].first != NIL {
            if at.wrapping_sub(self.chains[at].hash as usize) & mask >= at.wrapping_sub(gap) & mask
            {
                self.chains[gap] = self.chains[at];
                gap = at;
            }
            at = (at + 1) & mask;
        }
        self.chains[gap] = VACANT;
        self.occupied -= 1;
    }

    #[inline(always)]
    pub fn push_back<T: Linked>(&mut self, arena: &mut Arena<T>, entry: u32, hashed: bool) {
        let first = self.head_for(arena[entry].key(), hashed);
        let last = if *first == NIL {
            *first = entry;
            entry
        } else {
            let last = std::mem::replace(&mut arena[*first].links().previous, entry);
            arena[last].links().next = entry;
            last
        };
        *arena[entry].links() = Links { previous: last, next: NIL };
    }

    /// For memories that are only ever filled from the front, whose chains need no last entry.
    #[inline(always)]
    pub fn push_front<T: Linked>(&mut self, arena: &mut Arena<T>, entry: u32, hashed: bool) {
        let next = std::mem::replace(self.head_for(arena[entry].key(), hashed), entry);
        if next != NIL {
            arena[next].links().previous = entry;
        }
        *arena[entry].links() = Links { previous: NIL, next };
    }

    #[inline(always)]
    fn set_first(&mut self, key: u64, first: u32) {
        if self.chains.is_empty() {
            self.only = first;
            return;
        }
        let at = probe(&self.chains, hash_of(key));
        if first == NIL { self.vacate(at) } else { self.chains[at].first = first }
    }

    /// Undoes `push_front`.
    #[inline(always)]
    pub fn remove_fronted<T: Linked>(&mut self, arena: &mut Arena<T>, entry: u32) {
        self.count -= 1;
        let Links { previous, next } = *arena[entry].links();
        match previous {
            NIL => self.set_first(arena[entry].key(), next),
            _ => arena[previous].links().next = next,
        }
        if next != NIL {
            arena[next].links().previous = previous;
        }
    }

    /// Undoes `push_back`. The entry keeps its `next`, so that a search can go on from it.
    #[inline(always)]
    pub fn remove<T: Linked>(&mut self, arena: &mut Arena<T>, entry: u32) {
        self.count -= 1;
        let (key, Links { previous, next }) = (arena[entry].key(), *arena[entry].links());
        let is_first = arena[previous].next() != entry;
        if is_first {
            self.set_first(key, next);
        } else {
            arena[previous].links().next = next;
        }
        if next != NIL {
            arena[next].links().previous = previous;
        } else if !is_first {
            arena[self.first(key)].links().previous = previous;
        }
    }

    pub fn entries<T: Linked>(&self, arena: &Arena<T>) -> Vec<u32> {
        let firsts = self.chains.iter().map(|chain| chain.first).chain([self.only]);
        firsts
            .flat_map(|first| {
                std::iter::successors(present(first), |&entry| present(arena[entry].next()))
            })
            .collect()
    }
}
