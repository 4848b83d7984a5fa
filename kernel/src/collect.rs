//! Mark and sweep for interned values and retracted facts, which keeps a long session flat.

use crate::engine::Engine;
use crate::facts::State;
use crate::value::{Kind, Value};

/// Collecting less garbage than this, in words, is not worth a pass.
const LEAST_GARBAGE: usize = 1 << 15;
const WORDS_PER_FACT: usize = 8;

impl Engine {
    /// May be called wherever every value in use is on the stack or in working memory.
    #[inline]
    pub fn collect_if_due(&mut self) {
        let garbage = self.heap.allocated + WORDS_PER_FACT * self.facts.dead;
        if garbage > LEAST_GARBAGE
            && garbage > self.survivors + WORDS_PER_FACT * self.facts.len()
            && self.network.is_some()
        {
            self.collect();
        }
    }

    #[cold]
    fn collect(&mut self) {
        let mut values = vec![false; self.heap.own_len()];
        let mut facts = vec![false; self.facts.all.places().len()];
        let alive = self.facts.all.places().iter().filter(|fact| fact.state == State::Alive);
        let rows = alive.map(|fact| fact.row).chain(self.rete.own_rows());
        let roots =
            rows.flat_map(|row| self.facts.rows.get(row)).chain(&self.stack).chain(&self.globals);
        let mut pending: Vec<Value> = Vec::new();
        let mut kept = self.stack.len() + self.rete.items.places().len();
        for root in roots.copied().chain(self.heap.own_constants()) {
            pending.push(root);
            while let Some(value) = pending.pop() {
                if value.is(Kind::Fact) {
                    let fact = value.index();
                    if !self.facts.is_alive(fact)
                        && !std::mem::replace(&mut facts[fact as usize], true)
                    {
                        kept += WORDS_PER_FACT;
                        pending.extend(self.facts.values(fact));
                    }
                } else if let Some(place) = self.heap.own_place(value)
                    && !std::mem::replace(&mut values[place], true)
                    && (value.is(Kind::List) || value.is(Kind::Term))
                {
                    pending.extend(self.heap.parts(value));
                }
            }
        }
        self.facts.sweep(&facts);
        self.survivors = kept + self.heap.sweep(&values) + values.len() + facts.len();
    }
}
