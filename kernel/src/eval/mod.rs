//! The evaluator of tests and actions.
//!
//! A value that must survive the evaluation of another expression waits on the engine's stack,
//! because that evaluation may collect garbage.

mod actions;
mod arithmetic;
mod primitives;

use smallvec::SmallVec;

use crate::arena::NIL;
use crate::definitions::Function;
use crate::engine::Engine;
use crate::expr::{Anchor, Expr, Primitive, Sequence, Site};
use crate::fault::{Cause, Outcome, failed, limited};
use crate::host::Foreign;
use crate::value::{Kind, Value};

/// The native stack that one function body may need, and the size of a further segment.
pub const STACK_RED_ZONE: usize = 256 << 10;
pub const STACK_SEGMENT: usize = 4 << 20;

/// Where an expression finds its variables.
#[derive(Clone, Copy)]
pub struct Scope {
    pub token: u32,
    /// The row and the multifield marks of the item being joined.
    pub row: u32,
    pub marks: u32,
    /// Where the local variables start on the stack.
    pub base: u32,
}

impl Scope {
    pub const EMPTY: Self = Self::of(NIL);

    pub const fn of(token: u32) -> Self {
        Self { token, row: NIL, marks: NIL, base: 0 }
    }
}

impl Engine {
    #[inline(always)]
    pub fn row_at(&self, up: u32, scope: Scope) -> u32 {
        if up == 0 {
            scope.row
        } else {
            self.rete.tokens[self.rete.ancestor(scope.token, up - 1)].row
        }
    }

    /// Evaluates the commonest leaves in place.
    #[inline(always)]
    pub fn eval(&mut self, expr: &Expr, scope: Scope) -> Outcome {
        match *expr {
            Expr::Constant(value) => Ok(value),
            Expr::Field { up, index } => Ok(self.facts.rows.cell(self.row_at(up, scope), index)),
            Expr::Address { up } => Ok(Value::fact(self.facts.rows.fact(self.row_at(up, scope)))),
            Expr::Local { index, .. }
                if self.stack[(scope.base + index) as usize] != Value::ABSENT =>
            {
                Ok(self.stack[(scope.base + index) as usize])
            }
            Expr::Binary(primitive, ref operands, ref site) => {
                match self.at_once(primitive, operands, scope) {
                    Value::ABSENT => self.binary(primitive, operands, site, scope),
                    value => Ok(value),
                }
            }
            Expr::Action(ref action) => self.act(action, scope),
            _ => self.eval_branch(expr, scope),
        }
    }

    /// Evaluates while matching: a fault is noted for later and gives FALSE.
    #[inline(always)]
    pub fn read(&mut self, expr: &Expr, scope: Scope, rule: &Site) -> Value {
        let base = self.stack.len();
        self.eval(expr, scope).unwrap_or_else(|fault| {
            self.stack.truncate(base);
            self.note(fault.in_rule(rule));
            Value::FALSE
        })
    }

    #[inline]
    pub fn passes(&mut self, tests: &[Expr], scope: Scope, rule: &Site) -> bool {
        tests.iter().all(|test| self.read(test, scope, rule) != Value::FALSE)
    }

    #[inline(never)]
    fn eval_branch(&mut self, expr: &Expr, scope: Scope) -> Outcome {
        match expr {
            Expr::Primitive(primitive, args, site) => {
                self.primitive(*primitive, args, scope).map_err(|fault| fault.at(site))
            }
            Expr::Fits { at, exact } => {
                let fits = self.sequence(&at.0, scope)?.is_some_and(|sequence| {
                    let len = self.elements(sequence).len();
                    let end = self.place_of(at.1, len, scope);
                    if *exact { end == len } else { end <= len }
                });
                Ok(fits.into())
            }
            Expr::Global(id) if self.globals[*id as usize] != Value::ABSENT => {
                Ok(self.globals[*id as usize])
            }
            _ => self.eval_rare(expr, scope),
        }
    }

    #[inline(never)]
    fn eval_rare(&mut self, expr: &Expr, scope: Scope) -> Outcome {
        match expr {
            Expr::Local { name, site, .. } => {
                failed(format!("variable {} is unbound", self.show(*name)))
                    .map_err(|fault| fault.at(site))
            }
            Expr::Global(id) => failed(format!(
                "global {} is not defined",
                self.show(self.definitions.globals[*id as usize])
            )),
            Expr::Has(index) => {
                let slot = self.facts.rows.get(scope.row).get(*index as usize);
                Ok(slot.is_some_and(|&value| value != Value::ABSENT).into())
            }
            Expr::Pick(at) => {
                let elements = self
                    .sequence(&at.0, scope)?
                    .map_or(&[][..], |sequence| self.elements(sequence));
                Ok(elements
                    .get(self.place_of(at.1, elements.len(), scope))
                    .copied()
                    .unwrap_or(Value::VOID))
            }
            Expr::Slice(span) => {
                let elements = self
                    .sequence(&span.0, scope)?
                    .map_or(&[][..], |sequence| self.elements(sequence));
                let (from, to) = (
                    self.place_of(span.1, elements.len(), scope),
                    self.place_of(span.2, elements.len(), scope),
                );
                let slice: SmallVec<[Value; 16]> =
                    elements.get(from..to).unwrap_or_default().into();
                Ok(self.heap.compose(Kind::List, &slice))
            }
            Expr::Term(parts) => {
                self.with_arguments(parts, scope, |engine, base| engine.compose(Kind::Term, base))
            }
            Expr::Builtin(builtin) => {
                let function = builtin.function.0.as_ref().expect("a built-in has a function");
                self.with_arguments(&builtin.args, scope, |engine, base| {
                    engine.call_host(function, true, base)
                })
                .map_err(|fault| fault.at(&builtin.site))
            }
            Expr::Call { function, args } => self
                .with_arguments(&args.0, scope, |engine, base| {
                    engine.call_function(*function, base)
                })
                .map_err(|fault| fault.at(&args.1)),
            Expr::Spread(values) => self.eval(values, scope),
            _ => self.eval(expr, scope),
        }
    }

    /// A leaf, or what `at_once` can do. Gives ABSENT for anything else.
    #[inline(always)]
    fn operand(&self, expr: &Expr, scope: Scope) -> Value {
        if let Expr::Constant(value) = *expr {
            value
        } else if let Expr::Local { index, .. } = *expr {
            self.stack[(scope.base + index) as usize]
        } else {
            self.rarer_operand(expr, scope)
        }
    }

    #[inline(never)]
    fn rarer_operand(&self, expr: &Expr, scope: Scope) -> Value {
        match *expr {
            Expr::Field { up, index } => self.facts.rows.cell(self.row_at(up, scope), index),
            Expr::Binary(primitive, ref operands, _) => self.at_once(primitive, operands, scope),
            Expr::Global(id) => self.globals[id as usize],
            _ => Value::ABSENT,
        }
    }

    /// Equality, and small integers: no effects and no faults. Gives ABSENT for anything else.
    #[inline(never)]
    fn at_once(&self, primitive: Primitive, (a, b): &(Expr, Expr), scope: Scope) -> Value {
        let (a, b) = (self.operand(a, scope), self.operand(b, scope));
        let result = match (a.as_small(), b.as_small(), primitive) {
            (Some(i), Some(j), _) => arithmetic::on_small(primitive, i, j),
            _ if a == Value::ABSENT || b == Value::ABSENT => None,
            (.., Primitive::Eq) => Some((a == b).into()),
            (.., Primitive::Neq) => Some((a != b).into()),
            _ => None,
        };
        result.unwrap_or(Value::ABSENT)
    }

    #[inline(never)]
    fn binary(
        &mut self,
        primitive: Primitive,
        (a, b): &(Expr, Expr),
        site: &Site,
        scope: Scope,
    ) -> Outcome {
        let a = self.eval(a, scope)?;
        let Some(i) = a.as_small() else { return self.binary_on_any(primitive, a, b, site, scope) };
        let b = self.eval(b, scope)?;
        if let Some(result) = b.as_small().and_then(|j| arithmetic::on_small(primitive, i, j)) {
            return Ok(result);
        }
        self.binary_on_any(primitive, a, &Expr::Constant(b), site, scope)
    }

    #[inline(never)]
    fn binary_on_any(
        &mut self,
        primitive: Primitive,
        a: Value,
        b: &Expr,
        site: &Site,
        scope: Scope,
    ) -> Outcome {
        let base = self.stack.len();
        self.stack.push(a);
        let result = self.eval(b, scope).and_then(|b| match primitive {
            Primitive::Eq => Ok((a == b).into()),
            Primitive::Neq => Ok((a != b).into()),
            _ => {
                self.stack.push(b);
                self.apply(primitive, base)
            }
        });
        self.stack.truncate(base);
        result.map_err(|fault| fault.at(site))
    }

    #[inline(never)]
    fn primitive(&mut self, primitive: Primitive, args: &[Expr], scope: Scope) -> Outcome {
        let decisive = match primitive {
            Primitive::And => false,
            Primitive::Or => true,
            _ => {
                return self
                    .with_arguments(args, scope, |engine, base| engine.apply(primitive, base));
            }
        };
        for arg in args {
            let value = self.eval(arg, scope)?;
            let is_spread = matches!(arg, Expr::Spread(_)) && value.is(Kind::List);
            let values =
                if is_spread { self.heap.parts(value) } else { std::slice::from_ref(&value) };
            if values.iter().any(|&value| (value != Value::FALSE) == decisive) {
                return Ok(decisive.into());
            }
        }
        Ok((!decisive).into())
    }

    /// Calls `work` with the arguments' values on the stack from the index that it is given.
    #[inline]
    pub fn with_arguments<T>(
        &mut self,
        args: &[Expr],
        scope: Scope,
        work: impl FnOnce(&mut Self, usize) -> Outcome<T>,
    ) -> Outcome<T> {
        let base = self.stack.len();
        let result = self.push_arguments(args, scope).and_then(|()| work(self, base));
        self.stack.truncate(base);
        result
    }

    fn push_arguments(&mut self, args: &[Expr], scope: Scope) -> Outcome<()> {
        for arg in args {
            let (arg, is_spread) =
                if let Expr::Spread(inner) = arg { (&**inner, true) } else { (arg, false) };
            let value = self.eval(arg, scope)?;
            if is_spread && value.is(Kind::List) {
                self.stack.extend_from_slice(self.heap.parts(value));
            } else if !is_spread || value != Value::VOID {
                self.stack.push(value);
            }
        }
        Ok(())
    }

    /// A list or term of what lies on the stack from `base`.
    pub fn compose(&mut self, kind: Kind, base: usize) -> Outcome {
        let value = self.heap.compose(kind, &self.stack[base..]);
        if self.heap.depth(value) > self.limits.term_depth {
            return limited(format!("a term passed the depth limit of {}", self.limits.term_depth));
        }
        Ok(value)
    }

    /// One list of what lies on the stack from `base`, with lists spliced in and void left out.
    fn flatten(&mut self, base: usize) -> Value {
        let mut flat = SmallVec::<[Value; 16]>::new();
        for &value in &self.stack[base..] {
            if value.is(Kind::List) {
                flat.extend_from_slice(self.heap.parts(value));
            } else if value != Value::VOID {
                flat.push(value);
            }
        }
        self.heap.compose(Kind::List, &flat)
    }

    fn call_host(&mut self, function: &Foreign, contextual: bool, base: usize) -> Outcome {
        let args: SmallVec<[Value; 8]> = self.stack[base..].into();
        let noted = self.fault.take();
        let result = self.host().call(self, function, contextual, &args);
        self.fault = noted;
        result
    }

    /// Calls a function with the arguments that lie on the stack from `base`.
    pub fn call_function(&mut self, function: u32, base: usize) -> Outcome {
        let definitions = self.definitions.clone();
        let (name, function) = &definitions.functions[function as usize];
        let (parameters, variadic, locals, body) = match function {
            Function::Defined { parameters, variadic, locals, body } => {
                (*parameters as usize, *variadic, *locals, body)
            }
            Function::Host(function) => return self.call_host(function, false, base),
            Function::Undefined => {
                return failed(format!("function {} is not defined", self.show(*name)));
            }
        };
        let given = self.stack.len() - base;
        if given < parameters || given > parameters && !variadic {
            let bound = if variadic { "at least " } else { "" };
            return failed(format!(
                "function {} takes {bound}{parameters} argument(s), not {given}",
                self.show(*name)
            ));
        }
        if variadic {
            let rest = self.flatten(base + parameters);
            self.stack.truncate(base + parameters);
            self.stack.push(rest);
        }
        if self.call.recursion >= self.limits.recursion {
            let (name, limit) = (self.show(*name), self.limits.recursion);
            return limited(format!("function {name} passed the recursion limit of {limit} calls"));
        }
        self.tick()?;
        self.stack.resize(base + locals as usize, Value::ABSENT);
        self.call.recursion += 1;
        let scope = Scope { base: base as u32, ..Scope::EMPTY };
        let result = stacker::maybe_grow(STACK_RED_ZONE, STACK_SEGMENT, || self.eval(body, scope));
        self.call.recursion -= 1;
        result.or_else(
            |fault| if let Cause::Return(value) = fault.cause { Ok(value) } else { Err(fault) },
        )
    }

    /// `None` if the value is not of the kind that the pattern takes apart.
    #[inline]
    pub fn sequence(&mut self, sequence: &Sequence, scope: Scope) -> Outcome<Option<Elements>> {
        let (expr, kind) = match sequence {
            Sequence::Row { up } => return Ok(Some(Elements::Row(self.row_at(*up, scope)))),
            Sequence::List(expr) => (expr, Kind::List),
            Sequence::Term(expr) => (expr, Kind::Term),
        };
        let value = self.eval(expr, scope)?;
        Ok(value.is(kind).then_some(Elements::Parts(value)))
    }

    #[inline]
    pub fn elements(&self, elements: Elements) -> &[Value] {
        match elements {
            Elements::Row(row) => self.facts.rows.get(row),
            Elements::Parts(value) => self.heap.parts(value),
        }
    }

    #[inline]
    pub fn place_of(&self, anchor: Anchor, len: usize, scope: Scope) -> usize {
        match anchor {
            Anchor::Start(offset) => offset as usize,
            Anchor::End(offset) => len.wrapping_sub(offset as usize),
            Anchor::Mark { up, mark, offset } => {
                let marks = match up {
                    0 => scope.marks,
                    _ => {
                        self.rete.items
                            [self.rete.tokens[self.rete.ancestor(scope.token, up - 1)].item]
                            .marks
                    }
                };
                (self.facts.rows.cell(marks, mark).index() + offset) as usize
            }
        }
    }
}

#[derive(Clone, Copy)]
pub enum Elements {
    Row(u32),
    Parts(Value),
}
