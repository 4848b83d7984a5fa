//! Actions: changes to working memory, variables and the flow of control.

use super::Scope;
use crate::engine::Engine;
use crate::expr::{Action, Expr};
use crate::fault::{Cause, Fault, Outcome, failed};
use crate::host::Event;
use crate::value::{Kind, Value};

impl Engine {
    pub(super) fn act(&mut self, action: &Action, scope: Scope) -> Outcome {
        match action {
            Action::Block(body) => {
                let mut last = Value::FALSE;
                for expr in body {
                    last = match expr {
                        Expr::Action(action) => self.act_in_place(action, scope)?,
                        _ => self.eval(expr, scope)?,
                    };
                }
                Ok(last)
            }
            _ => self.act_in_place(action, scope),
        }
    }

    /// The commonest actions, which a block does without a call.
    #[inline(always)]
    fn act_in_place(&mut self, action: &Action, scope: Scope) -> Outcome {
        match action {
            Action::If(test, then, otherwise) => {
                let branch = if self.eval(test, scope)? == Value::FALSE { otherwise } else { then };
                self.eval(branch, scope)
            }
            Action::SetLocal(index, value) => {
                let value = self.eval(value, scope)?;
                self.stack[(scope.base + index) as usize] = value;
                Ok(if value == Value::ABSENT { Value::FALSE } else { value })
            }
            Action::SetGlobal(id, value) => {
                let value = self.eval(value, scope)?;
                let old = std::mem::replace(&mut self.globals[*id as usize], value);
                if self.listens(Event::Global) {
                    self.notify(
                        Event::Global,
                        &[self.definitions.globals[*id as usize], value, old],
                    );
                    self.raise_noted()?;
                }
                Ok(value)
            }
            Action::Assert { relation, fields, site } => self
                .with_arguments(fields, scope, |engine, base| engine.assert(*relation, base))
                .map_err(|fault| fault.at(site)),
            Action::Modify { fact, slots, duplicate, site } => {
                let base = self.stack.len();
                let result = self.change(fact, slots, *duplicate, scope);
                self.stack.truncate(base);
                result.map_err(|fault| fault.at(site))
            }
            _ => {
                let base = self.stack.len();
                let result = self.act_on_stack(action, scope, base);
                self.stack.truncate(base);
                result
            }
        }
    }

    /// The actions that may leave values on the stack above `base`.
    #[inline(never)]
    fn act_on_stack(&mut self, action: &Action, scope: Scope, base: usize) -> Outcome {
        let (result, site) = match action {
            Action::Retract { facts, site } => {
                let retract = |engine: &mut Self, base| {
                    (base..engine.stack.len())
                        .try_for_each(|at| engine.retract_value(engine.stack[at]))
                };
                (self.with_arguments(facts, scope, retract).map(|()| Value::VOID), site)
            }
            Action::AssertAll { relation, width, rows, cells, site } => (
                self.assert_all(*relation, *width as usize, *rows as usize, cells)
                    .map(|()| Value::VOID),
                site,
            ),
            Action::AssertEach { facts, cells } => {
                let mut rest = &**cells;
                for &(relation, width) in facts {
                    let (row, later) = rest.split_at(width as usize);
                    self.assert_all(relation, row.len(), 1, row)?;
                    rest = later;
                }
                return Ok(Value::VOID);
            }
            Action::While(test, body) => {
                while self.eval(test, scope)? != Value::FALSE
                    && self.iterate(body, scope)?.is_some()
                {}
                return Ok(Value::FALSE);
            }
            Action::Count { local, first, last, body, site } => {
                (self.count(*local, first, last, body, scope), site)
            }
            Action::ForEach { local, index, values, body, site } => {
                (self.for_each(*local, *index, values, body, scope), site)
            }
            Action::Break => return Err(Fault::new(Cause::Break)),
            Action::Return(value) => {
                return Err(Fault::new(Cause::Return(self.eval(value, scope)?)));
            }
            Action::Ensure(body, cleanup) => {
                let result = self.eval(body, scope);
                self.stack.push(match result.as_ref().map_err(|fault| &fault.cause) {
                    Ok(value) | Err(Cause::Return(value)) => *value,
                    Err(_) => Value::VOID,
                });
                let cleaned = self.eval(cleanup, scope);
                return result.and_then(|value| cleaned.map(|_| value));
            }
            Action::Catch { body, local, handler } => {
                let fault = match self.eval(body, scope) {
                    Err(fault) if matches!(fault.cause, Cause::Action(_) | Cause::Host(_)) => fault,
                    result => return result,
                };
                self.stack.truncate(base);
                self.stack[(scope.base + local) as usize] = self.host().recover(self, fault)?;
                return self.eval(handler, scope);
            }
            Action::Frame { locals, body } => {
                self.stack.resize(base + *locals as usize, Value::ABSENT);
                return self.eval(body, Scope { base: base as u32, ..scope });
            }
            _ => return self.act(action, scope),
        };
        result.map_err(|fault| fault.at(site))
    }

    /// Runs a loop's body once. Gives `None` if it breaks.
    fn iterate(&mut self, body: &Expr, scope: Scope) -> Outcome<Option<Value>> {
        self.tick()?;
        self.collect_if_due();
        match self.eval(body, scope) {
            Err(fault) if matches!(fault.cause, Cause::Break) => Ok(None),
            result => result.map(Some),
        }
    }

    fn count(
        &mut self,
        local: u32,
        first: &Expr,
        last: &Expr,
        body: &Expr,
        scope: Scope,
    ) -> Outcome {
        let mut bound = |expr| {
            self.eval(expr, scope).and_then(|value| self.integer_argument("a counting loop", value))
        };
        for number in bound(first)?..=bound(last)? {
            self.stack[(scope.base + local) as usize] = self.heap.integer(number);
            if self.iterate(body, scope)?.is_none() {
                break;
            }
        }
        Ok(Value::FALSE)
    }

    fn for_each(
        &mut self,
        local: u32,
        index: u32,
        values: &Expr,
        body: &Expr,
        scope: Scope,
    ) -> Outcome {
        let list = self.eval(values, scope)?;
        self.stack.push(list);
        let mut last = Value::FALSE;
        for at in 0..self.list_argument("a loop over values", list)?.len() {
            self.stack[(scope.base + local) as usize] = self.heap.parts(list)[at];
            self.stack[(scope.base + index) as usize] = Value::count(at + 1);
            match self.iterate(body, scope)? {
                Some(value) => last = value,
                None => return Ok(Value::VOID),
            }
        }
        Ok(last)
    }

    fn assert_all(
        &mut self,
        relation: u32,
        width: usize,
        rows: usize,
        cells: &[Value],
    ) -> Outcome<()> {
        let base = self.stack.len();
        for row in 0..rows {
            self.tick()?;
            self.stack.extend_from_slice(&cells[row * width..][..width]);
            self.assert(relation, base)?;
        }
        Ok(())
    }

    /// The fact that an address or an index refers to.
    pub(super) fn fact_argument(&self, user: &str, value: Value) -> Outcome<Option<u32>> {
        match self.heap.as_integer(value) {
            Some(index) => Ok(self.fact_with_index(index)),
            None if value.is(Kind::Fact) => Ok(Some(value.index())),
            None => self.mismatch(user, "a fact", value),
        }
    }

    fn retract_value(&mut self, value: Value) -> Outcome<()> {
        self.fact_argument("retract", value)?.map_or(Ok(()), |fact| self.retract(fact))
    }

    #[inline(never)]
    fn change(
        &mut self,
        fact: &Expr,
        slots: &[(Value, Expr)],
        duplicate: bool,
        scope: Scope,
    ) -> Outcome {
        let target = self.eval(fact, scope)?;
        let start = self.stack.len();
        self.stack.push(target);
        for (_, value) in slots {
            let value = self.eval(value, scope)?;
            self.stack.push(value);
        }
        self.change_slots(start, slots.iter().map(|(name, _)| *name), duplicate)
    }

    /// Modifies or duplicates the fact that lies on the stack at `start`, before its new values.
    pub fn change_slots(
        &mut self,
        start: usize,
        names: impl Iterator<Item = Value>,
        duplicate: bool,
    ) -> Outcome {
        let (target, user) = (self.stack[start], if duplicate { "duplicate" } else { "modify" });
        let Some(fact) =
            self.fact_argument(user, target)?.filter(|&fact| self.facts.is_alive(fact))
        else {
            return failed(format!("cannot {user} {}: it has been retracted", self.show(target)));
        };
        let relation = self.facts.all[fact].relation;
        let base = self.stack.len();
        self.stack.extend_from_slice(self.facts.values(fact));
        let mut given = Vec::new();
        for (at, name) in (start + 1..).zip(names) {
            let Some(slot) = self.slot_id(relation, name) else {
                return failed(format!(
                    "{} has no slot {}",
                    self.relation_name(relation),
                    self.show(name)
                ));
            };
            if self.stack.len() <= base + slot {
                self.stack.resize(base + slot + 1, Value::ABSENT);
            }
            self.stack[base + slot] = self.stack[at];
            if self.definitions.relation(relation).hidden {
                given.push(slot as u32);
            }
        }
        if duplicate { self.assert(relation, base) } else { self.modify(fact, base, &given) }
    }
}
