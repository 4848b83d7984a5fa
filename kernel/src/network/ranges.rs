//! An interval index over sibling alpha nodes, so that a fact visits only those that it may pass.

use smallvec::SmallVec;

use super::{Alpha, Network, Step};
use crate::expr::{Expr, Primitive};
use crate::heap::Heap;
use crate::value::Value;

/// Fewer intervals than this are as quick to test one by one.
const LEAST_INTERVALS: usize = 4;

/// Both ends count as inside: the index only narrows down, and the node's own tests decide.
#[derive(Clone, Copy)]
struct Interval {
    low: f64,
    high: f64,
    /// The greatest `high` in the subtree of which this interval is the middle.
    reach: f64,
    /// The node's place among its siblings.
    place: u32,
}

#[derive(Clone)]
pub struct RangeIndex {
    /// For each field, its intervals sorted by `low`: an implicit binary tree.
    fields: Vec<(u32, Vec<Interval>)>,
    unbounded: Vec<u32>,
}

/// The bounds that a step's leading tests put on one field.
fn bounds(step: &Step, heap: &Heap) -> Option<(u32, f64, f64)> {
    let mut found = None;
    for test in
        step.tests.iter().skip_while(|test| matches!(test, Expr::Fits { .. } | Expr::Has(_)))
    {
        let Expr::Binary(primitive, operands, _) = test else { break };
        let (comparison, field, constant) = match **operands {
            (Expr::Field { index, .. }, Expr::Constant(value)) => (Some(*primitive), index, value),
            (Expr::Constant(value), Expr::Field { index, .. }) => {
                (primitive.mirrored(), index, value)
            }
            _ => break,
        };
        let Some(number) = heap.as_number(constant) else { break };
        let (low, high) = match comparison {
            Some(Primitive::Equal | Primitive::Alike | Primitive::Eq) => (number, number),
            Some(Primitive::Greater | Primitive::AtLeast) => (number, f64::INFINITY),
            Some(Primitive::Less | Primitive::AtMost | Primitive::Before | Primitive::NotAfter) => {
                (f64::NEG_INFINITY, number)
            }
            _ => break,
        };
        found = match found {
            None => Some((field, low, high)),
            Some((same, a, b)) if same == field => Some((field, low.max(a), high.min(b))),
            _ => break,
        };
    }
    found.filter(|_| step.split.is_none())
}

fn set_reach(tree: &mut [Interval]) -> f64 {
    let (below, rest) = tree.split_at_mut(tree.len() / 2);
    let Some((middle, above)) = rest.split_first_mut() else { return f64::NEG_INFINITY };
    middle.reach = middle.high.max(set_reach(below)).max(set_reach(above));
    middle.reach
}

fn stab(mut tree: &[Interval], point: f64, places: &mut SmallVec<[u32; 32]>) {
    while let Some(middle) = tree.get(tree.len() / 2).filter(|middle| middle.reach >= point) {
        let half = tree.len() / 2;
        if middle.low <= point {
            if point <= middle.high {
                places.push(middle.place);
            }
            stab(&tree[half + 1..], point, places);
        }
        tree = &tree[..half];
    }
}

impl RangeIndex {
    /// The index of a node's children, built on first use.
    #[inline]
    pub fn of<'a>(alpha: &'a Alpha, network: &Network, heap: &Heap) -> Option<&'a Self> {
        if alpha.children.len() < LEAST_INTERVALS {
            return None;
        }
        alpha.ranges.get_or_init(|| Self::build(alpha, network, heap)).as_ref()
    }

    fn build(alpha: &Alpha, network: &Network, heap: &Heap) -> Option<Self> {
        let mut index = Self { fields: Vec::new(), unbounded: Vec::new() };
        for (place, &child) in (0..).zip(&alpha.children) {
            let Some((field, low, high)) = bounds(&network.alphas[child].step, heap) else {
                index.unbounded.push(place);
                continue;
            };
            let interval = Interval { low, high, reach: high, place };
            match index.fields.iter_mut().find(|(known, _)| *known == field) {
                Some((_, tree)) => tree.push(interval),
                None => index.fields.push((field, vec![interval])),
            }
        }
        for (_, tree) in &mut index.fields {
            tree.sort_by(|a, b| a.low.total_cmp(&b.low));
            set_reach(tree);
        }
        (alpha.children.len() - index.unbounded.len() >= LEAST_INTERVALS).then_some(index)
    }

    /// The places of the children that these fields may pass, in order.
    pub fn candidates(&self, fields: &[Value], heap: &Heap) -> SmallVec<[u32; 32]> {
        let mut places = SmallVec::from_slice(&self.unbounded);
        for (field, tree) in &self.fields {
            match fields
                .get(*field as usize)
                .filter(|&&value| value != Value::ABSENT)
                .map(|&value| heap.as_number(value))
            {
                Some(Some(point)) => stab(tree, point, &mut places),
                // The tests themselves must report it, or ask the host.
                Some(None) => places.extend(tree.iter().map(|interval| interval.place)),
                None => {}
            }
        }
        places.sort_unstable();
        places
    }
}
