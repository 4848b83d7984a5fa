//! Primitives on numbers.

use super::{STACK_RED_ZONE, STACK_SEGMENT};
use crate::engine::Engine;
use crate::expr::Primitive::{self, *};
use crate::fault::{Outcome, failed};
use crate::value::{Kind, Value};

/// `None` where the result is no 64-bit integer.
#[inline(always)]
fn on_integers(primitive: Primitive, a: i64, b: i64) -> Option<i64> {
    match primitive {
        Add => a.checked_add(b),
        Subtract => a.checked_sub(b),
        Multiply => a.checked_mul(b),
        WrapAdd => Some(a.wrapping_add(b)),
        WrapSubtract => Some(a.wrapping_sub(b)),
        WrapMultiply => Some(a.wrapping_mul(b)),
        Div => a.checked_div(b),
        Mod => a.checked_rem(b),
        _ => None,
    }
}

/// The common case in one step: `None` unless the result is a truth or a small integer.
#[inline(always)]
pub fn on_small(primitive: Primitive, a: i64, b: i64) -> Option<Value> {
    Some(match primitive {
        Eq | Equal | Alike => (a == b).into(),
        Neq | Unequal => (a != b).into(),
        Less | Before => (a < b).into(),
        AtMost | NotAfter => (a <= b).into(),
        Greater => (a > b).into(),
        AtLeast => (a >= b).into(),
        _ => Value::small(on_integers(primitive, a, b)?)?,
    })
}

/// Truncates. What is out of range gives the least integer, as on the processors that CLIPS runs on.
fn truncate(number: f64) -> i64 {
    if number.abs() < i64::MAX as f64 { number as i64 } else { i64::MIN }
}

impl Engine {
    fn ask_host(&mut self, primitive: Primitive, args: &[Value]) -> Outcome {
        self.host().operate(self, primitive.name(), args)
    }

    fn number_argument(&self, primitive: Primitive, value: Value) -> Outcome<f64> {
        let user = primitive.name().trim_start_matches("wrap");
        self.heap.as_number(value).map_or_else(|| self.mismatch(user, "a number", value), Ok)
    }

    /// Folds the arguments on the stack from `base`, from the left.
    pub(super) fn fold(&mut self, primitive: Primitive, base: usize) -> Outcome {
        if self.stack.len() == base + 1 {
            let identity = Value::count(usize::from(matches!(primitive, Multiply | WrapMultiply)));
            let only = self.stack[base];
            return self.combine(
                primitive,
                if matches!(primitive, Min | Max) { only } else { identity },
                only,
            );
        }
        for at in base + 1..self.stack.len() {
            self.stack[base] = self.combine(primitive, self.stack[base], self.stack[at])?;
        }
        Ok(self.stack[base])
    }

    fn combine(&mut self, primitive: Primitive, a: Value, b: Value) -> Outcome {
        if a.is(Kind::Object) || b.is(Kind::Object) {
            return self.ask_host(primitive, &[a, b]);
        }
        let (x, y) = (self.number_argument(primitive, a)?, self.number_argument(primitive, b)?);
        if matches!(primitive, Divide | Mod) && y == 0.0 || primitive == Div && y.trunc() == 0.0 {
            return failed("division by zero");
        }
        match (primitive, self.heap.as_integer(a), self.heap.as_integer(b)) {
            (Min, ..) => Ok(if self.holds(Less, b, a)? { b } else { a }),
            (Max, ..) => Ok(if self.holds(Greater, b, a)? { b } else { a }),
            (Divide, ..) => Ok(Value::float(x / y)),
            (_, Some(i), Some(j)) => match on_integers(primitive, i, j) {
                Some(result) => Ok(self.heap.integer(result)),
                None => self.ask_host(primitive, &[a, b]),
            },
            (Div, i, j) => {
                let (i, j) = (i.unwrap_or_else(|| truncate(x)), j.unwrap_or_else(|| truncate(y)));
                Ok(self.heap.integer(i.wrapping_div(j)))
            }
            (Add | WrapAdd, ..) => Ok(Value::float(x + y)),
            (Subtract | WrapSubtract, ..) => Ok(Value::float(x - y)),
            (Multiply | WrapMultiply, ..) => Ok(Value::float(x * y)),
            _ => Ok(Value::float(x - (x / y).trunc() * y)),
        }
    }

    /// An ordering holds between neighbours; an equality, between the first and each other one.
    pub(super) fn chain(&mut self, primitive: Primitive, base: usize) -> Outcome {
        for at in base + 1..self.stack.len() {
            let left = if matches!(primitive, Equal | Unequal) { base } else { at - 1 };
            if !self.holds(primitive, self.stack[left], self.stack[at])? {
                return Ok(Value::FALSE);
            }
        }
        Ok(Value::TRUE)
    }

    fn holds(&mut self, primitive: Primitive, a: Value, b: Value) -> Outcome<bool> {
        if a.is(Kind::Object) || b.is(Kind::Object) {
            return self.ask_host(primitive, &[a, b]).map(|truth| truth != Value::FALSE);
        }
        if a.is(Kind::Term) && b.is(Kind::Term) && matches!(primitive, Alike | Before | NotAfter) {
            return stacker::maybe_grow(STACK_RED_ZONE, STACK_SEGMENT, || {
                self.holds_for_terms(primitive, a, b)
            });
        }
        let heap = &self.heap;
        let truth = if let (Some(i), Some(j)) = (heap.as_integer(a), heap.as_integer(b)) {
            primitive.compare(i, j)
        } else if !matches!(primitive, Alike | Before | NotAfter)
            || heap.as_number(a).and(heap.as_number(b)).is_some()
        {
            primitive
                .compare(self.number_argument(primitive, a)?, self.number_argument(primitive, b)?)
        } else if a.is_text() && b.is_text() && primitive != Alike {
            primitive.compare(heap.as_text(a), heap.as_text(b))
        } else {
            Some(a == b && primitive != Before)
        };
        Ok(truth == Some(true))
    }

    /// Terms of one functor and arity compare by their first differing argument.
    fn holds_for_terms(&mut self, primitive: Primitive, a: Value, b: Value) -> Outcome<bool> {
        let (left, right) = (self.heap.parts(a).to_vec(), self.heap.parts(b).to_vec());
        if left.len() != right.len() || left[0] != right[0] {
            return Ok(false);
        }
        for (a, b) in left.into_iter().zip(right) {
            if a != b && !self.holds(Alike, a, b)? {
                return Ok(primitive != Alike && self.holds(primitive, a, b)?);
            }
        }
        Ok(primitive != Before)
    }

    pub(super) fn convert(&mut self, primitive: Primitive, value: Value) -> Outcome {
        if value.is(Kind::Object) {
            return self.ask_host(primitive, &[value]);
        }
        let number = self.number_argument(primitive, value)?;
        Ok(match (primitive, self.heap.as_integer(value)) {
            (Abs, Some(integer)) => self.heap.integer(integer.wrapping_abs()),
            (Abs, None) => Value::float(number.abs()),
            (Integer, integer) => self.heap.integer(integer.unwrap_or_else(|| truncate(number))),
            _ => Value::float(number),
        })
    }

    pub(super) fn is_numeric(&mut self, primitive: Primitive, value: Value) -> Outcome {
        Ok(match value.kind() {
            Kind::Integer | Kind::Long => (primitive != IsFloat).into(),
            Kind::Float => (primitive != IsInteger).into(),
            Kind::Object => return self.ask_host(primitive, &[value]),
            _ => Value::FALSE,
        })
    }
}
