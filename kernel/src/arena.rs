//! Storage addressed by 32-bit indices.

use std::ops::{Index, IndexMut};

use crate::value::Value;

/// The index that refers to nothing.
pub const NIL: u32 = u32::MAX;

#[inline(always)]
pub fn present(index: u32) -> Option<u32> {
    (index != NIL).then_some(index)
}

fn next_index(len: usize) -> u32 {
    u32::try_from(len).ok().filter(|&index| index < NIL - 8).expect("more than 2^32 entries")
}

/// A vector that reuses freed places, the most recent first. A freed entry stays readable.
#[derive(Clone)]
pub struct Arena<T> {
    entries: Vec<T>,
    free: Vec<u32>,
}

impl<T> Default for Arena<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), free: Vec::new() }
    }
}

impl<T> Arena<T> {
    #[inline(always)]
    pub fn add(&mut self, entry: T) -> u32 {
        if let Some(index) = self.free.pop() {
            self.entries[index as usize] = entry;
            index
        } else {
            let index = next_index(self.entries.len());
            self.entries.push(entry);
            index
        }
    }

    #[inline]
    pub fn release(&mut self, index: u32) {
        self.free.push(index);
    }

    pub fn live(&self) -> usize {
        self.entries.len() - self.free.len()
    }

    /// Every place, freed or not.
    pub fn places(&self) -> &[T] {
        &self.entries
    }
}

impl<T> Index<u32> for Arena<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: u32) -> &T {
        &self.entries[index as usize]
    }
}

impl<T> IndexMut<u32> for Arena<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: u32) -> &mut T {
        &mut self.entries[index as usize]
    }
}

/// Rows of values laid end to end. The cell before a row holds its length and its fact, if any.
#[derive(Clone, Default)]
pub struct Rows {
    cells: Vec<Value>,
    /// For each capacity class, the first free row; its header links to the next.
    free: Vec<u32>,
}

/// Short rows fit exactly. Longer ones round up, so that freed rows serve other lengths too.
fn class_and_capacity(len: usize) -> (usize, usize) {
    if len <= 16 {
        (len, len)
    } else {
        let capacity = len.next_power_of_two();
        (12 + capacity.trailing_zeros() as usize, capacity)
    }
}

impl Rows {
    pub fn add(&mut self, values: &[Value], fact: u32) -> u32 {
        let (class, capacity) = class_and_capacity(values.len());
        let header = Value::from_bits(u64::from(fact) << 32 | values.len() as u64);
        if let Some(first) = self.free.get_mut(class).filter(|first| **first != NIL) {
            let row = *first as usize;
            *first = self.cells[row - 1].index();
            self.cells[row - 1] = header;
            self.cells[row..row + values.len()].copy_from_slice(values);
            return row as u32;
        }
        self.cells.push(header);
        let row = next_index(self.cells.len());
        self.cells.extend_from_slice(values);
        self.cells.resize(row as usize + capacity, Value::VOID);
        row
    }

    pub fn release(&mut self, row: u32) {
        let (class, _) = class_and_capacity(self.len(row));
        if self.free.len() <= class {
            self.free.resize(class + 1, NIL);
        }
        self.cells[row as usize - 1] = Value::from_bits(self.free[class].into());
        self.free[class] = row;
    }

    #[inline(always)]
    pub fn len(&self, row: u32) -> usize {
        self.cells[row as usize - 1].index() as usize
    }

    #[inline]
    pub fn fact(&self, row: u32) -> u32 {
        (self.cells[row as usize - 1].bits() >> 32) as u32
    }

    #[inline(always)]
    pub fn cell(&self, row: u32, index: u32) -> Value {
        self.cells[row as usize + index as usize]
    }

    #[inline]
    pub fn get(&self, row: u32) -> &[Value] {
        &self.cells[row as usize..][..self.len(row)]
    }

    /// A row and whatever follows it, which spares reading its length.
    #[inline(always)]
    pub fn starting_at(&self, row: u32) -> &[Value] {
        &self.cells[row as usize..]
    }

    pub fn get_mut(&mut self, row: u32) -> &mut [Value] {
        let len = self.len(row);
        &mut self.cells[row as usize..][..len]
    }
}

/// The entry at `index` of a table that grows on demand.
#[inline]
pub fn grown<T: Default>(table: &mut Vec<T>, index: u32) -> &mut T {
    if table.len() <= index as usize {
        table.resize_with(index as usize + 1, T::default);
    }
    &mut table[index as usize]
}
