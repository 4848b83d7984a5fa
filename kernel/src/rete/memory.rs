//! A hashed memory whose entries carry their own links, so that adding and removing allocate
//! nothing and entries with one key keep their order.

use smallvec::{SmallVec, smallvec};

use super::{Item, Token};
use crate::arena::{Arena, NIL, present};

#[derive(Clone, Copy)]
pub struct Links {
    pub previous: u32,
    pub next: u32,
}

impl Links {
    pub const NONE: Self = Self { previous: NIL, next: NIL };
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

#[derive(Clone)]
pub struct Memory {
    /// The first entry of each chain. Its `previous` is the chain's last.
    chains: SmallVec<[u32; 4]>,
    pub count: u32,
    /// For a terminal: its level of the agenda once known, and how often it fired.
    pub level: u32,
    pub fired: u64,
    /// How many entries or activations it ever had.
    pub added: u64,
}

impl Default for Memory {
    fn default() -> Self {
        Self { chains: smallvec![NIL], count: 0, level: NIL, fired: 0, added: 0 }
    }
}

#[inline(always)]
fn chain_of(key: u64, chains: usize) -> usize {
    ((key ^ key >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize & (chains - 1)
}

impl Memory {
    /// The first entry of the chain that holds `key`, among others.
    #[inline(always)]
    pub fn first(&self, key: u64) -> u32 {
        let chains = self.chains.as_slice();
        chains[chain_of(key, chains.len())]
    }

    #[inline(always)]
    fn first_mut(&mut self, key: u64) -> &mut u32 {
        let chains = self.chains.as_mut_slice();
        &mut chains[chain_of(key, chains.len())]
    }

    #[inline(always)]
    fn make_room<T: Linked>(&mut self, arena: &mut Arena<T>, hashed: bool) {
        self.count += 1;
        self.added += 1;
        if hashed && self.count as usize > self.chains.len() {
            self.grow(arena);
        }
    }

    #[cold]
    fn grow<T: Linked>(&mut self, arena: &mut Arena<T>) {
        let larger = smallvec![NIL; self.chains.len() * 4];
        for mut entry in std::mem::replace(&mut self.chains, larger) {
            while entry != NIL {
                let next = arena[entry].next();
                self.append(arena, entry);
                entry = next;
            }
        }
    }

    #[inline(always)]
    fn append<T: Linked>(&mut self, arena: &mut Arena<T>, entry: u32) {
        let first = self.first_mut(arena[entry].key());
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

    #[inline(always)]
    pub fn push_back<T: Linked>(&mut self, arena: &mut Arena<T>, entry: u32, hashed: bool) {
        self.make_room(arena, hashed);
        self.append(arena, entry);
    }

    #[inline(always)]
    pub fn push_front<T: Linked>(&mut self, arena: &mut Arena<T>, entry: u32, hashed: bool) {
        self.make_room(arena, hashed);
        let next = std::mem::replace(self.first_mut(arena[entry].key()), entry);
        let previous = if next == NIL {
            entry
        } else {
            std::mem::replace(&mut arena[next].links().previous, entry)
        };
        *arena[entry].links() = Links { previous, next };
    }

    /// The entry keeps its `next`, so that a search can go on from it.
    #[inline(always)]
    pub fn remove<T: Linked>(&mut self, arena: &mut Arena<T>, entry: u32) {
        self.count -= 1;
        let Links { previous, next } = *arena[entry].links();
        let first = self.first_mut(arena[entry].key());
        if *first == entry {
            *first = next;
        } else {
            arena[previous].links().next = next;
        }
        let successor = if next == NIL { *first } else { next };
        if successor != NIL {
            arena[successor].links().previous = previous;
        }
    }

    pub fn entries<T: Linked>(&self, arena: &Arena<T>) -> Vec<u32> {
        let chain = |&first: &u32| {
            std::iter::successors(present(first), move |&entry| present(arena[entry].next()))
        };
        self.chains.iter().flat_map(chain).collect()
    }
}
