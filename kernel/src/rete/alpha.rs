//! The alpha network: the tests that look at one fact.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Item;
use crate::arena::NIL;
use crate::engine::Engine;
use crate::eval::Scope;
use crate::network::{Alpha, Network, Quick, RangeIndex, Reader, Split, View};
use crate::value::Value;

/// Which alpha memories a change concerns.
#[derive(Clone, Copy)]
pub enum Reach<'a> {
    All,
    /// Those whose patterns name one of these slots.
    Readers(&'a [u32]),
    /// Those of a new rule, and the nodes on the way to them.
    New {
        memories: &'a FxHashSet<u32>,
        paths: &'a FxHashSet<u32>,
    },
}

impl Reach<'_> {
    #[inline]
    pub fn includes(self, id: u32, alpha: &Alpha) -> bool {
        match self {
            Self::All => true,
            Self::Readers(slots) => alpha.step.reads.iter().any(|slot| slots.contains(slot)),
            Self::New { memories, .. } => memories.contains(&id),
        }
    }
}

/// One fact on its way down.
struct Descent<'a> {
    network: &'a Network,
    fact: u32,
    reach: Reach<'a>,
}

impl Engine {
    #[inline(always)]
    pub fn enter(&mut self, network: &Network, fact: u32, view: View, reach: Reach) {
        let scope = Scope { row: self.facts.all[fact].row, ..Scope::EMPTY };
        let mut relation = self.facts.all[fact].relation;
        while relation != NIL {
            let root = network.root(relation, view);
            if root != NIL {
                self.pass(&Descent { network, fact, reach }, root, scope);
            }
            relation = self.definitions.relation(relation).parent;
        }
    }

    /// The fact has passed this node's tests.
    #[inline(always)]
    fn pass(&mut self, descent: &Descent, id: u32, scope: Scope) {
        let alpha = &descent.network.alphas[id];
        if !alpha.joins.is_empty() && descent.reach.includes(id, alpha) {
            self.make_item(descent, id, alpha, scope);
        }
        if !alpha.children.is_empty() {
            self.descend(descent, alpha, scope);
        }
    }

    #[inline(never)]
    fn descend(&mut self, descent: &Descent, alpha: &Alpha, scope: Scope) {
        if let Some(index) = RangeIndex::of(alpha, descent.network, &self.heap) {
            for place in
                index.candidates(self.facts.rows.get(scope.row), &self.heap).into_iter().rev()
            {
                self.visit(descent, alpha.children[place as usize], scope);
            }
        } else {
            for &child in alpha.children.iter().rev() {
                self.visit(descent, child, scope);
            }
        }
    }

    #[inline(always)]
    fn visit(&mut self, descent: &Descent, id: u32, scope: Scope) {
        if matches!(descent.reach, Reach::New { paths, .. } if !paths.contains(&id)) {
            return;
        }
        let alpha = &descent.network.alphas[id];
        if let Some(audience) = &alpha.audience {
            let is_unread = |slots: &[u32]| !slots.iter().any(|slot| audience.reads.contains(slot));
            if !audience.kinds.contains(&self.facts.rows.cell(scope.row, 0))
                || matches!(descent.reach, Reach::Readers(slots) if is_unread(slots))
            {
                return;
            }
        }
        match &alpha.step.split {
            Some(split) => self.try_lengths(descent, id, split, scope),
            None => self.try_tests(descent, id, alpha, scope),
        }
    }

    #[inline(always)]
    fn try_tests(&mut self, descent: &Descent, id: u32, alpha: &Alpha, scope: Scope) {
        let is_passed = if let Some(tests) = &alpha.quick
            && let Some(holds) = Quick::all_hold(tests, &self.facts.rows, scope.row)
        {
            holds
        } else {
            self.passes(&alpha.step.tests, scope, &alpha.owner)
        };
        if !is_passed {
            return;
        }
        let passed = match &alpha.step.selector {
            Some(selector) => alpha.cases.get(&self.read(selector, scope, &alpha.owner)).copied(),
            None => Some(id),
        };
        if let Some(id) = passed {
            self.pass(descent, id, scope);
        }
    }

    #[inline(never)]
    fn try_lengths(&mut self, descent: &Descent, id: u32, split: &Split, scope: Scope) {
        let Ok(Some(sequence)) = self.sequence(&split.sequence, scope) else { return };
        let len = self.elements(sequence).len();
        let start = self.place_of(split.from, len, scope);
        let Some(longest) = len.checked_sub(split.leave as usize).filter(|&end| end >= start)
        else {
            return;
        };
        let mut ends: SmallVec<[Value; 4]> = if scope.marks == NIL {
            SmallVec::new()
        } else {
            self.facts.rows.get(scope.marks).into()
        };
        ends.push(Value::VOID);
        let marks = self.facts.rows.add(&ends, NIL);
        let shortest = if split.exact { longest } else { start };
        let is_object = descent.network.alphas[id].audience.is_some();
        for step in 0..=longest - shortest {
            let end = if is_object { shortest + step } else { longest - step };
            self.facts.rows.get_mut(marks)[ends.len() - 1] = Value::count(end);
            self.try_tests(descent, id, &descent.network.alphas[id], Scope { marks, ..scope });
        }
        self.facts.rows.release(marks);
    }

    #[inline(always)]
    pub(super) fn store_item(&mut self, fact: u32, id: u32, alpha: &Alpha, scope: Scope) -> u32 {
        let key = self.key_of(&alpha.step.keys, scope, &alpha.owner);
        let mut item =
            Item { sibling: self.facts.all[fact].items, ..Item::new(scope.row, id, key) };
        if scope.marks != NIL {
            let ends: SmallVec<[Value; 4]> = self.facts.rows.get(scope.marks).into();
            item.marks = self.facts.rows.add(&ends, NIL);
        }
        let item = self.rete.items.add(item);
        self.facts.all[fact].items = item;
        self.rete.store(alpha.memory, item, !alpha.step.keys.is_empty());
        item
    }

    #[inline(never)]
    fn make_item(&mut self, descent: &Descent, id: u32, alpha: &Alpha, scope: Scope) {
        if self.logic.is_unread(alpha.memory) {
            return;
        }
        let item = self.store_item(descent.fact, id, alpha, scope);
        for &Reader { join, left } in alpha.joins.iter().rev() {
            if left == NIL || self.rete.memory(left).count > 0 {
                self.activate_right(descent.network, &descent.network.joins[join], item);
            }
        }
    }
}
