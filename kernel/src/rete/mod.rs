//! A session's matches: the items and tokens in the network's memories.

mod aggregate;
mod alpha;
mod deferred;
mod join;
mod live;
mod memory;
mod removal;
mod snapshot;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use alpha::Reach;
use deferred::Preview;
pub use memory::{Links, Memory};
pub use snapshot::{JoinName, Snapshot};

use crate::arena::{Arena, NIL, Rows};
use crate::network::Network;

/// A partial match, waiting at the left of one join. It fills one cache line.
#[derive(Clone)]
#[repr(align(64))]
pub struct Token {
    pub key: u64,
    pub node: u32,
    pub parent: u32,
    /// The item that it added to its parent, or NIL, and that item's row.
    pub item: u32,
    pub row: u32,
    pub first_child: u32,
    /// What holds it, or NIL. At a `Not` or `Exists`, the item that blocks it; on the agenda, its
    /// level; at a clause, its head; elsewhere the first item that it owns.
    pub holder: u32,
    /// Among the others that its holder holds.
    pub held: Links,
    pub in_memory: Links,
    pub under_parent: Links,
    pub under_item: Links,
}

/// A fact that passed a pattern's own tests, or a row that the network made itself.
#[derive(Clone)]
pub struct Item {
    pub key: u64,
    pub in_memory: Links,
    pub row: u32,
    /// A row with the ends of the pattern's multifield wildcards, or NIL.
    pub marks: u32,
    /// Its alpha node, or the token that made it.
    pub owner: u32,
    /// The next item of the same fact or token.
    pub sibling: u32,
    pub first_child: u32,
    pub first_blocked: u32,
    pub owns_row: bool,
    /// Its fact is being retracted, so nothing new may be built on it.
    pub dying: bool,
}

impl Item {
    pub fn new(row: u32, owner: u32, key: u64) -> Self {
        Self {
            key,
            in_memory: Links::NONE,
            row,
            marks: NIL,
            owner,
            sibling: NIL,
            first_child: NIL,
            first_blocked: NIL,
            owns_row: false,
            dying: false,
        }
    }
}

#[derive(Clone, Default)]
pub struct Rete {
    pub tokens: Arena<Token>,
    pub items: Arena<Item>,
    /// For each of the network's memories, its place in `memories`. Place 0 stays empty and stands
    /// for every memory that was never used.
    places: Vec<u32>,
    memories: Vec<Memory>,
    /// The time spent on each terminal's firings, by its memory.
    pub seconds: FxHashMap<u32, f64>,
    /// Tokens at an `Aggregate` whose group has changed.
    stale: Vec<u32>,
    /// Tokens whose joins have been put off, oldest first.
    deferred: Vec<u32>,
    preview: Option<Preview>,
    /// The deferred token that is catching up, whose place its activations take.
    pub forcing: Option<u32>,
    retracting: bool,
    /// Counts tokens, so that even one endless propagation can be stopped.
    work: u32,
    /// A propagation was cut short, and the memories no longer agree with the facts.
    pub broken: bool,
}

impl Rete {
    #[inline]
    pub fn size_for(&mut self, network: &Network) {
        if self.places.len() < network.memories.places().len() {
            self.places.resize(network.memories.places().len(), 0);
            if self.memories.is_empty() {
                self.memories.push(Memory::default());
            }
        }
    }

    #[inline(always)]
    pub fn memory(&self, id: u32) -> &Memory {
        &self.memories[self.places[id as usize] as usize]
    }

    #[inline(always)]
    fn place_of(&mut self, id: u32) -> usize {
        let place = &mut self.places[id as usize];
        if *place == 0 {
            *place = self.memories.len() as u32;
            self.memories.push(Memory::default());
        }
        *place as usize
    }

    #[inline(always)]
    pub fn memory_mut(&mut self, id: u32) -> &mut Memory {
        let place = self.place_of(id);
        &mut self.memories[place]
    }

    /// Puts a token in a left memory, where the newest comes first.
    #[inline(always)]
    pub fn remember(&mut self, memory: u32, token: u32, hashed: bool) {
        let place = self.place_of(memory);
        self.memories[place].push_front(&mut self.tokens, token, hashed);
    }

    /// Puts an item in a right memory, where the oldest comes first.
    #[inline(always)]
    fn store(&mut self, memory: u32, item: u32, hashed: bool) {
        let place = self.place_of(memory);
        self.memories[place].push_back(&mut self.items, item, hashed);
    }

    #[inline(always)]
    fn forget(&mut self, memory: u32, token: u32) {
        self.memories[self.places[memory as usize] as usize]
            .remove_fronted(&mut self.tokens, token);
    }

    #[inline(always)]
    fn unstore(&mut self, memory: u32, item: u32) {
        self.memories[self.places[memory as usize] as usize].remove(&mut self.items, item);
    }

    #[inline(always)]
    pub fn ancestor(&self, mut token: u32, up: u32) -> u32 {
        for _ in 0..up {
            token = self.tokens[token].parent;
        }
        token
    }

    /// A token that is linked under its parent and its item, and in no memory.
    #[inline(always)]
    fn make_token(&mut self, node: u32, parent: u32, item: u32) -> u32 {
        let (row, under_item) = match item {
            NIL => (NIL, NIL),
            _ => (self.items[item].row, self.items[item].first_child),
        };
        let under_parent = if parent == NIL { NIL } else { self.tokens[parent].first_child };
        let token = self.tokens.add(Token {
            key: 0,
            node,
            parent,
            item,
            row,
            first_child: NIL,
            holder: NIL,
            held: Links::NONE,
            in_memory: Links::NONE,
            under_parent: Links { previous: NIL, next: under_parent },
            under_item: Links { previous: NIL, next: under_item },
        });
        if parent != NIL {
            self.tokens[parent].first_child = token;
            if under_parent != NIL {
                self.tokens[under_parent].under_parent.previous = token;
            }
        }
        if item != NIL {
            self.items[item].first_child = token;
            if under_item != NIL {
                self.tokens[under_item].under_item.previous = token;
            }
        }
        token
    }

    /// Undoes `make_token`.
    #[inline(always)]
    pub fn free(&mut self, token: u32) {
        let Token { parent, item, under_parent, under_item, .. } = self.tokens[token];
        if parent != NIL {
            match under_parent.previous {
                NIL => self.tokens[parent].first_child = under_parent.next,
                previous => self.tokens[previous].under_parent.next = under_parent.next,
            }
            if under_parent.next != NIL {
                self.tokens[under_parent.next].under_parent.previous = under_parent.previous;
            }
        }
        if item != NIL {
            match under_item.previous {
                NIL => self.items[item].first_child = under_item.next,
                previous => self.tokens[previous].under_item.next = under_item.next,
            }
            if under_item.next != NIL {
                self.tokens[under_item.next].under_item.previous = under_item.previous;
            }
        }
        self.tokens[token].node = NIL;
        self.tokens.release(token);
    }

    /// Removes a token that has no children and no holder.
    pub fn discard(&mut self, memory: u32, token: u32) {
        self.forget(memory, token);
        self.free(token);
        let mut above = self.tokens[token].parent;
        while above != NIL
            && self.tokens[above].first_child == NIL
            && self.tokens[above].in_memory.is_detached()
        {
            self.free(above);
            above = self.tokens[above].parent;
        }
    }

    #[inline]
    fn free_item(&mut self, item: u32, rows: &mut Rows) {
        let entry = &mut self.items[item];
        if std::mem::take(&mut entry.owns_row) {
            rows.release(entry.row);
        }
        if entry.marks != NIL {
            rows.release(std::mem::replace(&mut entry.marks, NIL));
        }
        self.items.release(item);
    }

    /// For each join that a token has passed, its fact or NIL.
    pub fn facts_of(&self, mut token: u32, rows: &Rows) -> SmallVec<[u32; 8]> {
        let mut facts = SmallVec::new();
        // An empty token that starts a rule has passed no join.
        while token != NIL && (self.tokens[token].parent != NIL || self.tokens[token].item != NIL) {
            let Token { row, parent, .. } = self.tokens[token];
            facts.push(if row == NIL { NIL } else { rows.fact(row) });
            token = parent;
        }
        facts.reverse();
        facts
    }

    /// Points a fact's items, and the tokens built on them, at its new row.
    pub fn move_row(&mut self, mut item: u32, row: u32) {
        while item != NIL {
            self.items[item].row = row;
            let mut child = self.items[item].first_child;
            while child != NIL {
                self.tokens[child].row = row;
                child = self.tokens[child].under_item.next;
            }
            item = self.items[item].sibling;
        }
    }

    pub fn has_stale(&self) -> bool {
        !self.stale.is_empty()
    }

    pub fn own_rows(&self) -> impl Iterator<Item = u32> {
        self.items.places().iter().filter(|item| item.owns_row).map(|item| item.row)
    }

    pub fn wipe(&mut self, rows: &mut Rows) {
        for item in 0..self.items.places().len() as u32 {
            self.free_item(item, rows);
        }
        *self = Self::default();
    }
}
