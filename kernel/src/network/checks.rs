//! The join tests that are common enough to bypass the evaluator.

use crate::expr::{Expr, Exprs, Primitive, Site};
use crate::value::Value;

/// Compares the item's field `right` with the field `left` of the row `up` tokens above.
#[derive(Clone, Copy)]
pub struct Check {
    pub right: u32,
    pub up: u32,
    pub left: u32,
    primitive: Primitive,
}

impl Check {
    /// An ordering decides small integers only, and leaves the rest to the test that it came from.
    #[inline(always)]
    pub fn admits(&self, right: Value, left: Value) -> bool {
        match self.primitive {
            Primitive::Eq => right == left,
            Primitive::Neq => right != left,
            ordering => match (right.as_small(), left.as_small()) {
                (Some(right), Some(left)) => ordering.compare(right, left) == Some(true),
                _ => true,
            },
        }
    }

    fn of(test: &Expr) -> Option<Self> {
        let Expr::Binary(primitive, operands, _) = test else { return None };
        let mirrored = primitive.mirrored()?;
        match **operands {
            (Expr::Field { up: 0, index: right }, Expr::Field { up: up @ 1.., index: left }) => {
                Some(Self { right, up: up - 1, left, primitive: *primitive })
            }
            (Expr::Field { up: up @ 1.., index: left }, Expr::Field { up: 0, index: right }) => {
                Some(Self { right, up: up - 1, left, primitive: mirrored })
            }
            _ => None,
        }
    }
}

/// Whether leaving an expression out can change nothing but an error.
fn is_pure(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(_, operands, _) => is_pure(&operands.0) && is_pure(&operands.1),
        Expr::Primitive(_, args, _) | Expr::Term(args) => args.iter().all(is_pure),
        Expr::Builtin(_) | Expr::Call { .. } | Expr::Action(_) | Expr::Spread(_) => false,
        _ => true,
    }
}

/// Gives a join's checks, its remaining tests, and the test of its key if it has just one.
pub fn arrange(
    left_keys: &[Expr],
    right_keys: &[Expr],
    tests: &[Expr],
) -> (Box<[Check]>, Exprs, Exprs) {
    let equality = |(left, right): (&Expr, &Expr)| {
        Expr::primitive(Primitive::Eq, vec![right.clone(), left.clone()], Site::default())
    };
    let mut equalities: Vec<Expr> = left_keys.iter().zip(right_keys).map(equality).collect();
    let key_test = if equalities.len() == 1 { std::mem::take(&mut equalities) } else { Vec::new() };
    let (mut checks, mut remaining) = (Vec::new(), Vec::new());
    let mut may_hoist = true;
    // Several keys hash alike so seldom that their equalities reject nothing, and can come last.
    let (plain, computed): (Vec<_>, Vec<_>) =
        equalities.iter().partition(|test| Check::of(test).is_some());
    for test in computed.into_iter().chain(tests) {
        let check = Check::of(test).filter(|_| may_hoist);
        checks.extend(check);
        if !check.is_some_and(|check| matches!(check.primitive, Primitive::Eq | Primitive::Neq)) {
            remaining.push(test.clone());
        }
        may_hoist &= is_pure(test);
    }
    checks.extend(plain.into_iter().filter_map(Check::of));
    (checks.into(), remaining.into(), key_test.into())
}
