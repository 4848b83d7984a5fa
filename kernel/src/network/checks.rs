//! The tests that are common enough to bypass the evaluator.

use smallvec::SmallVec;

use super::Step;
use crate::arena::Rows;
use crate::expr::{Anchor, Expr, Exprs, Primitive, Sequence, Site};
use crate::value::Value;

/// Compares the item's field `right` with the field `left` of the row `up` tokens above.
#[derive(Clone, Copy)]
pub struct Check {
    pub right: u32,
    pub up: u32,
    pub left: u32,
    primitive: Primitive,
    /// How many of the next checks are alternatives to this one.
    alternatives: u32,
}

impl Check {
    /// Whether the checks pass on an item's row; `left` gives the other side of each.
    #[inline(always)]
    pub fn all_admit(
        checks: &[Self],
        rows: &Rows,
        row: u32,
        left: impl Fn(usize, &Self) -> Value,
    ) -> bool {
        let fields = rows.starting_at(row);
        let mut at = 0;
        while let Some(check) = checks.get(at) {
            if check.admits(fields[check.right as usize], left(at, check)) {
                at += 1 + check.alternatives as usize;
            } else if check.alternatives > 0 {
                at += 1;
            } else {
                return false;
            }
        }
        true
    }

    /// `all_admit` for checks that are all `is_plain`.
    #[inline(always)]
    pub fn all_match(checks: &[Self], fields: &[Value], left: &[Value]) -> bool {
        checks.iter().zip(left).all(|(check, &left)| {
            (fields[check.right as usize] == left) == (check.primitive == Primitive::Eq)
        })
    }

    pub fn is_plain(&self) -> bool {
        self.is_exact() && self.alternatives == 0
    }

    #[inline(always)]
    fn is_exact(&self) -> bool {
        matches!(self.primitive, Primitive::Eq | Primitive::Neq)
    }

    /// The checks for one comparison, or for a choice among exact ones.
    fn all_of(test: &Expr) -> Option<Vec<Self>> {
        let Expr::Primitive(Primitive::Or, options, _) = test else {
            return Self::of(test).map(|check| vec![check]);
        };
        let option = |(option, alternatives)| {
            Self::of(option).filter(Self::is_exact).map(|check| Self { alternatives, ..check })
        };
        options
            .iter()
            .zip((0..options.len() as u32).rev())
            .map(option)
            .collect::<Option<Vec<_>>>()
            .filter(|checks| !checks.is_empty())
    }

    /// An ordering decides small integers only, and leaves the rest to the test that it came from.
    #[inline(always)]
    fn admits(&self, right: Value, left: Value) -> bool {
        if self.is_exact() {
            return (right == left) == (self.primitive == Primitive::Eq);
        }
        match (right.as_small(), left.as_small()) {
            (Some(right), Some(left)) => self.primitive.compare(right, left) == Some(true),
            _ => true,
        }
    }

    fn of(test: &Expr) -> Option<Self> {
        let Expr::Binary(primitive, operands, _) = test else { return None };
        let mirrored = primitive.mirrored()?;
        match **operands {
            (Expr::Field { up: 0, index: right }, Expr::Field { up: up @ 1.., index: left }) => {
                Some(Self { right, up: up - 1, left, primitive: *primitive, alternatives: 0 })
            }
            (Expr::Field { up: up @ 1.., index: left }, Expr::Field { up: 0, index: right }) => {
                Some(Self { right, up: up - 1, left, primitive: mirrored, alternatives: 0 })
            }
            _ => None,
        }
    }
}

/// An alpha test on the fact's length, or on one field and a constant.
#[derive(Clone, Copy)]
pub enum Quick {
    Length(u32),
    Is(u32, Value),
    IsNot(u32, Value),
    Compares(u32, Primitive, i64),
}

impl Quick {
    pub fn all_of(step: &Step) -> Option<SmallVec<[Self; 2]>> {
        step.tests.iter().map(Self::of).collect::<Option<_>>().filter(|_| step.split.is_none())
    }

    fn of(test: &Expr) -> Option<Self> {
        match test {
            Expr::Fits { at, exact: true } => match **at {
                (Sequence::Row { .. }, Anchor::Start(length)) => Some(Self::Length(length)),
                _ => None,
            },
            Expr::Binary(primitive, operands, _) => match (*primitive, &**operands) {
                (Primitive::Eq, &(Expr::Field { index, .. }, Expr::Constant(value))) => {
                    Some(Self::Is(index, value))
                }
                (Primitive::Neq, &(Expr::Field { index, .. }, Expr::Constant(value))) => {
                    Some(Self::IsNot(index, value))
                }
                (ordering, &(Expr::Field { index, .. }, Expr::Constant(value))) => ordering
                    .mirrored()
                    .and(value.as_small())
                    .map(|number| Self::Compares(index, ordering, number)),
                _ => None,
            },
            _ => None,
        }
    }

    /// `None` if it takes the evaluator to tell.
    #[inline(always)]
    pub fn all_hold(tests: &[Self], rows: &Rows, row: u32) -> Option<bool> {
        for test in tests {
            let holds = match *test {
                Self::Length(length) => rows.len(row) == length as usize,
                Self::Is(index, value) => rows.cell(row, index) == value,
                Self::IsNot(index, value) => rows.cell(row, index) != value,
                Self::Compares(index, ordering, number) => {
                    ordering.compare(rows.cell(row, index).as_small()?, number)?
                }
            };
            if !holds {
                return Some(false);
            }
        }
        Some(true)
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
        let quick = Check::all_of(test).filter(|_| may_hoist);
        checks.extend(quick.iter().flatten());
        if !quick.is_some_and(|quick| quick.iter().all(Check::is_exact)) {
            remaining.push(test.clone());
        }
        may_hoist &= is_pure(test);
    }
    checks.extend(plain.into_iter().filter_map(Check::of));
    (checks.into(), remaining.into(), key_test.into())
}
