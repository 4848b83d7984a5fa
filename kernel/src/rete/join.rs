//! The joins: a token arrives on the left, or an item on the right, and matches flow on.

use smallvec::SmallVec;

use super::{Item, Links, Token};
use crate::arena::NIL;
use crate::engine::Engine;
use crate::eval::{STACK_RED_ZONE, STACK_SEGMENT, Scope};
use crate::expr::{Expr, Site};
use crate::network::{Check, Join, JoinKind, NEAR, Network};
use crate::value::{Kind, Value, mix};

/// How many tokens one propagation makes between two looks at the clock.
const WORK_BETWEEN_CHECKS: u32 = 1 << 20;

/// The left token's side of a join's checks, read once for a whole scan.
pub(super) type LeftValues = SmallVec<[Value; 8]>;

type Lineage = [u32; NEAR];

impl Engine {
    /// A single plain value is its own key. A composite one is hashed by content, since it may be
    /// collected and interned again elsewhere while the key is still in a memory.
    #[inline(always)]
    fn key_part(&mut self, key: &Expr, scope: Scope, lineage: &[u32], rule: &Site) -> u64 {
        let value = match *key {
            Expr::Field { up, index } if lineage.len() > up.wrapping_sub(1) as usize => {
                self.facts.rows.cell(lineage[up as usize - 1], index)
            }
            _ => self.read(key, scope, rule),
        };
        if value.is_composite() {
            return Value::indexed(Kind::List, self.heap.content_hash(value) as u32).bits();
        }
        if !matches!(key, Expr::Field { .. } | Expr::Pick(_)) {
            self.heap.pin(value);
        }
        value.bits()
    }

    #[inline(always)]
    pub(super) fn key_of(&mut self, keys: &[Expr], scope: Scope, rule: &Site) -> u64 {
        self.key_in(keys, scope, &[], rule)
    }

    #[inline(always)]
    fn key_in(&mut self, keys: &[Expr], scope: Scope, lineage: &[u32], rule: &Site) -> u64 {
        let mut hash = 0;
        for (at, key) in keys.iter().enumerate() {
            let part = self.key_part(key, scope, lineage, rule);
            hash = if at == 0 { part } else { mix(hash.wrapping_mul(0xD6E8_FEB8_6659_FD93), part) };
        }
        hash
    }

    /// The rows of a token and of as many ancestors as the join reads, nearest first.
    #[inline(always)]
    fn trace(&self, join: &Join, mut token: u32, rows: &mut Lineage) {
        for row in &mut rows[..join.reach] {
            let Token { row: own, parent, .. } = self.rete.tokens[token];
            (*row, token) = (own, parent);
        }
    }

    #[inline(always)]
    fn left_values_in(&self, join: &Join, token: u32, lineage: &Lineage, values: &mut [Value]) {
        for (value, check) in values.iter_mut().zip(&join.checks) {
            *value = match lineage.get(check.up as usize) {
                Some(&row) => self.facts.rows.cell(row, check.left),
                None => self.left_value(check, token),
            };
        }
    }

    #[inline(always)]
    pub(super) fn left_values(&self, join: &Join, token: u32, values: &mut LeftValues) {
        for check in &join.checks {
            values.push(self.left_value(check, token));
        }
    }

    #[inline(always)]
    fn left_value(&self, check: &Check, token: u32) -> Value {
        self.facts.rows.cell(self.rete.tokens[self.rete.ancestor(token, check.up)].row, check.left)
    }

    /// The tests that the key and the checks leave open.
    #[inline(always)]
    pub(super) fn passes_rest(&mut self, join: &Join, token: u32, item: u32) -> bool {
        let Item { row, marks, key, .. } = self.rete.items[item];
        let is_hash = Value::from_bits(key).is(Kind::List);
        if join.tests.is_empty() && !is_hash {
            return true;
        }
        let scope = Scope { token, row, marks, base: 0 };
        (!is_hash || self.passes(&join.key_test, scope, &join.owner))
            && self.passes(&join.tests, scope, &join.owner)
    }

    #[inline(always)]
    pub(super) fn admits(&self, join: &Join, item: &Item, key: u64, left: &[Value]) -> bool {
        item.key == key
            && Check::all_admit(&join.checks, &self.facts.rows, item.row, |at, _| left[at])
    }

    /// The first item from `item` on that matches the token, or NIL.
    #[inline(always)]
    pub(super) fn next_match(
        &mut self,
        join: &Join,
        token: u32,
        left: &[Value],
        mut item: u32,
    ) -> u32 {
        let key = self.rete.tokens[token].key;
        loop {
            item = self.next_admitted(join, key, left, item);
            if item == NIL
                || !self.is_going(&self.rete.items[item]) && self.passes_rest(join, token, item)
            {
                return item;
            }
            item = self.rete.items[item].in_memory.next;
        }
    }

    /// Changes nothing, which lets the compiler keep the arenas in registers.
    #[inline(always)]
    fn next_admitted(&self, join: &Join, key: u64, left: &[Value], mut item: u32) -> u32 {
        let left = &left[..join.checks.len()];
        if join.are_checks_plain {
            while item != NIL {
                let entry = &self.rete.items[item];
                let fields = self.facts.rows.starting_at(entry.row);
                if entry.key == key && Check::all_match(&join.checks, fields, left) {
                    break;
                }
                item = entry.in_memory.next;
            }
            return item;
        }
        while item != NIL && !self.admits(join, &self.rete.items[item], key, left) {
            item = self.rete.items[item].in_memory.next;
        }
        item
    }

    /// The first item that matches the token, or NIL, searching from `item`.
    #[inline(always)]
    pub(super) fn find_blocker(&mut self, join: &Join, token: u32, item: u32) -> u32 {
        if item == NIL {
            return NIL;
        }
        let mut left = LeftValues::new();
        self.left_values(join, token, &mut left);
        self.next_match(join, token, &left, item)
    }

    #[inline(always)]
    fn is_going(&self, item: &Item) -> bool {
        self.rete.retracting && (item.dying || item.owns_row && self.is_doomed(item.owner))
    }

    /// Whether the retraction under way will remove this token.
    pub(super) fn is_doomed(&self, mut token: u32) -> bool {
        while token != NIL && self.rete.retracting {
            let Token { item, parent, .. } = self.rete.tokens[token];
            if item != NIL && self.rete.items[item].dying {
                return true;
            }
            token = parent;
        }
        false
    }

    /// Sends the match of `parent` and `item` to each of the join's successors.
    #[inline(always)]
    pub(super) fn emit(&mut self, network: &Network, join: &Join, parent: u32, item: u32) {
        for &successor in join.successors.iter().rev() {
            self.send(network, successor, parent, item);
        }
    }

    #[inline(always)]
    pub(super) fn send(&mut self, network: &Network, id: u32, parent: u32, item: u32) {
        self.rete.work = self.rete.work.wrapping_add(1);
        if self.rete.work.is_multiple_of(WORK_BETWEEN_CHECKS) && !self.may_go_on() {
            return;
        }
        let join = &network.joins[id];
        match join.kind {
            JoinKind::Not | JoinKind::Exists if self.logic.looks_up(join) => {
                self.send_by_lookup(network, id, join, parent, item)
            }
            JoinKind::Positive | JoinKind::Not | JoinKind::Exists => {
                self.send_to_join(network, id, join, parent, item)
            }
            _ => self.send_elsewhere(network, id, join, parent, item),
        }
    }

    #[inline(never)]
    fn send_elsewhere(&mut self, network: &Network, id: u32, join: &Join, parent: u32, item: u32) {
        if matches!(join.kind, JoinKind::Derive(_)) && self.is_redundant(join, parent, item) {
            return;
        }
        let token = self.rete.make_token(id, parent, item);
        match join.kind {
            JoinKind::Activate(rule) => self.activate(network, join, rule, token),
            _ => self.activate_rare(network, join, token),
        }
    }

    #[inline(never)]
    fn send_to_join(&mut self, network: &Network, id: u32, join: &Join, parent: u32, item: u32) {
        let token = self.rete.make_token(id, parent, item);
        if join.deferrable == NIL || !self.defer(network, join, token) {
            self.scan_right(network, join, token);
        }
    }

    /// A match that is blocked for good needs no token.
    #[inline(never)]
    fn send_by_lookup(&mut self, network: &Network, id: u32, join: &Join, parent: u32, item: u32) {
        if self.finds(join, parent, item) != matches!(join.kind, JoinKind::Not) {
            let token = self.rete.make_token(id, parent, item);
            self.rete.tokens[token].in_memory = Links::DETACHED;
            self.let_through(network, join, token);
            if self.rete.tokens[token].first_child == NIL {
                self.rete.free(token);
            }
        }
    }

    /// A limit or an interrupt normally waits for the propagation to end. If it is still waiting
    /// at the next check, the propagation is abandoned.
    #[cold]
    fn may_go_on(&mut self) -> bool {
        if self.call.interrupted && self.fault.is_some() {
            self.rete.broken = true;
        } else if let Err(fault) = self.check_clock() {
            self.fault = Some(fault);
            self.call.interrupted = true;
        }
        if self.rete.broken {
            // Every further token then comes back here, and is refused.
            self.rete.work = self.rete.work.wrapping_sub(1);
        }
        !self.rete.broken
    }

    #[inline(always)]
    pub(super) fn scan_right(&mut self, network: &Network, join: &Join, token: u32) {
        let mut lineage = [NIL; NEAR];
        self.trace(join, token, &mut lineage);
        let key = self.key_in(&join.keys, Scope::of(token), &lineage, &join.owner);
        self.rete.tokens[token].key = key;
        // A token waits only for items that may still come.
        let waits = !self.logic.is_complete(join);
        if waits {
            self.rete.remember(join.memory, token, !join.keys.is_empty());
        } else {
            self.rete.tokens[token].in_memory = Links::DETACHED;
        }
        let mut item = self.rete.memory(join.right).first(key);
        if item != NIL {
            let (mut few, mut many) = ([Value::VOID; 8], Vec::new());
            let left = few.get_mut(..join.checks.len()).unwrap_or_else(|| {
                many.resize(join.checks.len(), Value::VOID);
                &mut many
            });
            self.left_values_in(join, token, &lineage, left);
            loop {
                item = self.next_match(join, token, left, item);
                if item == NIL || !matches!(join.kind, JoinKind::Positive) || self.rete.broken {
                    break;
                }
                self.emit(network, join, token, item);
                item = self.rete.items[item].in_memory.next;
            }
        }
        if !matches!(join.kind, JoinKind::Positive) {
            if item != NIL && waits {
                self.block(network, join, token, item);
            }
            if (item == NIL) == matches!(join.kind, JoinKind::Not) {
                self.let_through(network, join, token);
            }
        }
        if !waits && self.rete.tokens[token].first_child == NIL {
            self.rete.free(token);
        }
    }

    #[inline(never)]
    fn activate_rare(&mut self, network: &Network, join: &Join, token: u32) {
        if matches!(join.kind, JoinKind::Aggregate { .. }) {
            return self.open_group(join, token);
        }
        self.rete.remember(join.memory, token, false);
        match &join.kind {
            JoinKind::Derive(_) => self.logic.propose(token),
            JoinKind::Test if self.passes(&join.tests, Scope::of(token), &join.owner) => {
                self.emit(network, join, token, NIL)
            }
            JoinKind::Output(fields) => {
                stacker::maybe_grow(STACK_RED_ZONE, STACK_SEGMENT, || {
                    self.put_out(network, join, fields, token)
                });
            }
            JoinKind::Expand(values) => self.expand(network, join, values, token),
            _ => {}
        }
    }

    /// An item whose row is `values`, which belongs to the token and goes with it.
    pub(super) fn make_own_item(&mut self, token: u32, values: &[Value], key: u64) -> u32 {
        let (row, sibling) = (self.facts.rows.add(values, NIL), self.rete.tokens[token].holder);
        let item =
            self.rete.items.add(Item { sibling, owns_row: true, ..Item::new(row, token, key) });
        self.rete.tokens[token].holder = item;
        item
    }

    fn put_out(&mut self, network: &Network, output: &Join, fields: &[Expr], token: u32) {
        let fed = &network.joins[output.partner];
        let values: LeftValues =
            fields.iter().map(|field| self.read(field, Scope::of(token), &output.owner)).collect();
        let item = self.store_output(network, output, fields, token, &values);
        if matches!(fed.kind, JoinKind::Aggregate { .. }) {
            self.touch_group(fed, self.rete.items[item].key)
        } else {
            self.activate_right(network, fed, item)
        }
    }

    pub(super) fn store_output(
        &mut self,
        network: &Network,
        output: &Join,
        fields: &[Expr],
        token: u32,
        values: &[Value],
    ) -> u32 {
        let is_group = matches!(network.joins[output.partner].kind, JoinKind::Aggregate { .. });
        let key = if is_group {
            self.group_key(self.rete.ancestor(token, output.span))
        } else {
            self.key_of(fields, Scope::of(token), &output.owner)
        };
        let item = self.make_own_item(token, values, key);
        self.rete.store(output.right, item, is_group || !fields.is_empty());
        item
    }

    fn expand(&mut self, network: &Network, join: &Join, values: &Expr, token: u32) {
        let list = self.read(values, Scope::of(token), &join.owner);
        let elements = match self.list_argument("a binding condition", list) {
            Ok(elements) => elements.to_vec(),
            Err(fault) => return self.note(fault.in_rule(&join.owner)),
        };
        for element in elements {
            let item = self.make_own_item(token, &[element], 0);
            if self.passes_rest(join, token, item) {
                self.emit(network, join, token, item);
            }
        }
    }

    #[inline(always)]
    pub(super) fn activate_right(&mut self, network: &Network, join: &Join, item: u32) {
        if matches!(join.kind, JoinKind::First) {
            if !self.logic.postpones(join, item) {
                self.start(network, join, item);
            }
        } else {
            self.scan_left(network, join, item);
        }
    }

    /// Starts a match from an item of a rule's first pattern.
    #[inline(always)]
    pub fn start(&mut self, network: &Network, join: &Join, item: u32) {
        if self.passes_rest(join, NIL, item) {
            self.emit(network, join, NIL, item);
        }
    }

    fn scan_left(&mut self, network: &Network, join: &Join, item: u32) {
        let Item { key, row, .. } = self.rete.items[item];
        let mut next = self.rete.memory(join.memory).first(key);
        while next != NIL && !self.rete.broken {
            let token = next;
            let entry = &self.rete.tokens[token];
            next = entry.in_memory.next;
            if entry.key != key || entry.holder != NIL {
                continue;
            }
            let admitted = Check::all_admit(&join.checks, &self.facts.rows, row, |_, check| {
                self.left_value(check, token)
            });
            if !admitted || !self.passes_rest(join, token, item) {
                continue;
            }
            if matches!(join.kind, JoinKind::Positive) {
                self.emit(network, join, token, item);
                continue;
            }
            self.block(network, join, token, item);
            if matches!(join.kind, JoinKind::Not) {
                self.remove_children(network, token);
            } else if !self.is_doomed(token) {
                self.let_through(network, join, token);
            }
        }
    }

    /// A token needs one blocker only. Another is looked for when that one goes.
    #[inline(always)]
    pub(super) fn block(&mut self, network: &Network, join: &Join, token: u32, item: u32) {
        if !self.rete.deferred.is_empty() {
            self.force_before_blocking(network, join);
        }
        let next = std::mem::replace(&mut self.rete.items[item].first_blocked, token);
        if next != NIL {
            self.rete.tokens[next].held.previous = token;
        }
        let token = &mut self.rete.tokens[token];
        (token.holder, token.held) = (item, Links { previous: NIL, next });
    }

    #[inline(always)]
    pub(super) fn unblock(&mut self, token: u32) {
        let item = std::mem::replace(&mut self.rete.tokens[token].holder, NIL);
        let Links { previous, next } = self.rete.tokens[token].held;
        match previous {
            NIL => self.rete.items[item].first_blocked = next,
            _ => self.rete.tokens[previous].held.next = next,
        }
        if next != NIL {
            self.rete.tokens[next].held.previous = previous;
        }
    }

    #[inline(always)]
    pub(super) fn let_through(&mut self, network: &Network, join: &Join, token: u32) {
        if self.passes(&join.spec.after, Scope::of(token), &join.owner) {
            self.emit(network, join, token, NIL);
        }
    }
}
