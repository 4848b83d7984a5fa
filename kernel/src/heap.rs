//! The table of interned values: a frozen layer that sessions share, and one of their own.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::host::Foreign;
use crate::value::{Kind, Value, mix};

#[derive(Clone)]
enum Content {
    Free,
    /// UTF-8 that may hold lone surrogates, which stand for a legacy code page's bytes.
    Text(Box<[u8]>),
    Long(i64),
    Values(Box<[Value]>),
    Object(Foreign),
}

#[derive(Clone)]
struct Entry {
    content: Content,
    /// Depends on the content alone, not on where its parts are stored.
    hash: u64,
    depth: u32,
    kind: Kind,
    /// The program mentions it, so it is never collected.
    constant: bool,
}

#[derive(Clone, Default)]
struct Layer {
    entries: Vec<Entry>,
    /// Indices count on from the frozen layer's.
    table: HashTable<u32>,
}

#[derive(Clone, Default)]
pub struct Heap {
    frozen: Option<Arc<Layer>>,
    frozen_len: u32,
    own: Layer,
    free: Vec<u32>,
    /// Roughly the words allocated since the last collection.
    pub allocated: usize,
}

impl Heap {
    pub fn new() -> Self {
        let mut heap = Self::default();
        for name in ["FALSE", "TRUE", "nil"] {
            let symbol = heap.text(Kind::Symbol, name.as_bytes());
            heap.pin(symbol);
        }
        heap
    }

    #[inline]
    fn entry(&self, value: Value) -> &Entry {
        match (value.index().checked_sub(self.frozen_len), &self.frozen) {
            (None, Some(frozen)) => &frozen.entries[value.index() as usize],
            (own, _) => &self.own.entries[own.unwrap_or(0) as usize],
        }
    }

    fn find(&self, kind: Kind, hash: u64, mut is: impl FnMut(&Content) -> bool) -> Option<Value> {
        let mut matches = |&index: &u32| {
            let entry = self.entry(Value::indexed(kind, index));
            entry.hash == hash && entry.kind == kind && is(&entry.content)
        };
        let frozen = self.frozen.as_ref().and_then(|layer| layer.table.find(hash, &mut matches));
        frozen.or_else(|| self.own.table.find(hash, matches)).map(|&at| Value::indexed(kind, at))
    }

    fn insert(&mut self, kind: Kind, hash: u64, depth: u32, content: Content) -> Value {
        self.allocated += 8 + weight(&content);
        let entry = Entry { content, hash, depth, kind, constant: false };
        let Layer { entries, table } = &mut self.own;
        let place = self.free.pop().unwrap_or(entries.len() as u32);
        match entries.get_mut(place as usize) {
            Some(free) => *free = entry,
            None => entries.push(entry),
        }
        let base = self.frozen_len;
        table.insert_unique(hash, base + place, |&index| entries[(index - base) as usize].hash);
        Value::indexed(kind, base + place)
    }

    pub fn find_text(&self, kind: Kind, text: &[u8]) -> Option<Value> {
        self.find(kind, text_hash(text), |other| matches!(other, Content::Text(t) if **t == *text))
    }

    pub fn text(&mut self, kind: Kind, text: &[u8]) -> Value {
        self.find_text(kind, text)
            .unwrap_or_else(|| self.insert(kind, text_hash(text), 0, Content::Text(text.into())))
    }

    #[inline]
    pub fn integer(&mut self, number: i64) -> Value {
        Value::small(number).unwrap_or_else(|| self.long(number))
    }

    #[cold]
    fn long(&mut self, number: i64) -> Value {
        let hash = mix(0, number as u64);
        self.find(Kind::Long, hash, |other| matches!(other, Content::Long(n) if *n == number))
            .unwrap_or_else(|| self.insert(Kind::Long, hash, 0, Content::Long(number)))
    }

    /// A list or a term.
    pub fn compose(&mut self, kind: Kind, parts: &[Value]) -> Value {
        let (mut hash, mut depth) = (kind as u64, 1);
        for &part in parts {
            if part.is_interned() {
                let entry = self.entry(part);
                hash = mix(hash, entry.hash);
                depth = depth.max(entry.depth + 1);
            } else {
                hash = mix(hash, part.bits());
            }
        }
        self.find(kind, hash, |other| matches!(other, Content::Values(v) if **v == *parts))
            .unwrap_or_else(|| self.insert(kind, hash, depth, Content::Values(parts.into())))
    }

    pub fn object(
        &mut self,
        hash: u64,
        mut equals: impl FnMut(&Foreign) -> bool,
        make: impl FnOnce() -> Foreign,
    ) -> Value {
        let hash = mix(0, hash);
        self.find(Kind::Object, hash, |other| matches!(other, Content::Object(o) if equals(o)))
            .unwrap_or_else(|| self.insert(Kind::Object, hash, 0, Content::Object(make())))
    }

    pub fn as_text(&self, value: Value) -> &[u8] {
        match &self.entry(value).content {
            Content::Text(text) => text,
            _ => unreachable!("not text"),
        }
    }

    /// The parts of a list or a term.
    #[inline]
    pub fn parts(&self, value: Value) -> &[Value] {
        match &self.entry(value).content {
            Content::Values(parts) => parts,
            _ => unreachable!("not a list or a term"),
        }
    }

    pub fn as_object(&self, value: Value) -> &Foreign {
        match &self.entry(value).content {
            Content::Object(object) => object,
            _ => unreachable!("not an object"),
        }
    }

    #[inline]
    pub fn as_integer(&self, value: Value) -> Option<i64> {
        value.as_small().or_else(|| {
            match value.is(Kind::Long).then(|| &self.entry(value).content) {
                Some(Content::Long(number)) => Some(*number),
                _ => None,
            }
        })
    }

    pub fn as_number(&self, value: Value) -> Option<f64> {
        value.as_float().or_else(|| self.as_integer(value).map(|number| number as f64))
    }

    pub fn depth(&self, value: Value) -> u32 {
        self.entry(value).depth
    }

    pub fn content_hash(&self, value: Value) -> u64 {
        self.entry(value).hash
    }

    pub fn is_constant(&self, value: Value) -> bool {
        self.entry(value).constant
    }

    /// Where a value lies in the collectable layer.
    pub fn own_place(&self, value: Value) -> Option<usize> {
        let place = value.index().checked_sub(self.frozen_len);
        place.filter(|_| value.is_interned()).map(|place| place as usize)
    }

    pub fn pin(&mut self, value: Value) {
        if let Some(place) = self.own_place(value) {
            self.own.entries[place].constant = true;
        }
    }

    pub fn own_len(&self) -> usize {
        self.own.entries.len()
    }

    pub fn own_constants(&self) -> impl Iterator<Item = Value> {
        let entries = self.own.entries.iter().zip(self.frozen_len..);
        entries
            .filter(|(entry, _)| entry.constant)
            .map(|(entry, at)| Value::indexed(entry.kind, at))
    }

    /// The host's objects that nothing but this heap refers to.
    pub fn sole_objects(&self) -> impl Iterator<Item = &Foreign> {
        let frozen = self.frozen.iter().filter(|layer| Arc::strong_count(layer) == 1);
        let entries = frozen.flat_map(|layer| &layer.entries).chain(&self.own.entries);
        entries.filter_map(|entry| match &entry.content {
            Content::Object(object) if Arc::strong_count(object) == 1 => Some(object),
            _ => None,
        })
    }

    /// Frees what is not marked, and gives the weight of what is left.
    pub fn sweep(&mut self, marked: &[bool]) -> usize {
        let base = self.frozen_len;
        self.own.table.retain(|index| marked[(*index - base) as usize]);
        self.free.clear();
        self.allocated = 0;
        let mut left = 0;
        for (place, entry) in self.own.entries.iter_mut().enumerate().rev() {
            if marked[place] {
                left += 8 + weight(&entry.content);
            } else {
                entry.content = Content::Free;
                self.free.push(place as u32);
            }
        }
        left
    }

    /// Moves everything to the shared layer, so that cloning copies nothing.
    pub fn freeze(&mut self) {
        let own = std::mem::take(&mut self.own);
        let Layer { entries, table } = Arc::make_mut(self.frozen.get_or_insert_default());
        entries.extend(own.entries);
        for index in own.table {
            let hash = |&index: &u32| entries[index as usize].hash;
            table.insert_unique(hash(&index), index, hash);
        }
        self.frozen_len = entries.len() as u32;
        self.free.clear();
        self.allocated = 0;
    }
}

fn text_hash(text: &[u8]) -> u64 {
    FxBuildHasher.hash_one(text)
}

fn weight(content: &Content) -> usize {
    match content {
        Content::Text(text) => text.len() / 8,
        Content::Values(parts) => parts.len(),
        _ => 0,
    }
}
