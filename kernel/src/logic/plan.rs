//! Short cuts for a model that is computed only once.
//!
//! A rule starts matching when its component's turn comes, rather than as its facts arrive. By
//! then its lower relations are complete, so its tokens need not wait at their joins for more.

use super::{Logic, Work};
use crate::arena::{NIL, grown};
use crate::definitions::{Consequence, Definitions, Literal};
use crate::engine::Engine;
use crate::eval::Scope;
use crate::expr::{Expr, Exprs};
use crate::facts::hash_of;
use crate::network::{Join, JoinKind, Network, View};
use crate::value::Value;

const WIDEST_HEAD: usize = 6;

/// What is known of one join, found by its left memory.
#[derive(Clone)]
pub(super) struct Plan {
    id: u32,
    /// It starts a negated subnetwork, whose matches must be there before anything is derived.
    urgent: bool,
    /// The first component that needs its matches, or NIL.
    pub component: u32,
    /// The rank of the component that fills its right memory.
    right_rank: f64,
    /// For a terminal whose matches matter only if their head is new: its relation and fields.
    head: Option<(u32, Exprs)>,
}

impl Default for Plan {
    fn default() -> Self {
        Self { id: NIL, urgent: false, component: NIL, right_rank: f64::INFINITY, head: None }
    }
}

pub(super) fn plans(network: &Network, definitions: &Definitions) -> Vec<Plan> {
    let rank = |component| definitions.component(component).rank;
    let mut plans: Vec<Plan> = Vec::new();
    for (&rule, path) in &network.rules {
        let Consequence::Clause(clause) = &definitions.rules[rule].consequence else { continue };
        let component = definitions.relation(clause.head.relation).component;
        let is_root = |&id: &u32| {
            network.joins[id].spec.parent == NIL && network.joins[id].kind != JoinKind::First
        };
        let urgent = path.iter().any(is_root);
        for &id in path.iter() {
            let join = &network.joins[id];
            let plan = grown(&mut plans, join.memory);
            plan.urgent |= urgent;
            if plan.component == NIL || rank(component) < rank(plan.component) {
                (plan.id, plan.component) = (id, component);
            }
            if join.spec.alpha != NIL
                && join.kind != JoinKind::First
                && network.alphas[join.spec.alpha].view != View::Envelope
            {
                let family = definitions.family(network.alphas[join.spec.alpha].relation);
                let ranks = family
                    .into_iter()
                    .map(|relation| rank(definitions.relation(relation).component));
                plan.right_rank = ranks.fold(0.0, f64::max);
            }
        }
        let Literal { relation, fields, .. } = &clause.head;
        let is_plain = clause.guard.is_empty()
            && fields.len() <= WIDEST_HEAD
            && !definitions.relation(*relation).named;
        if is_plain && clause.recursive && !definitions.component(component).three_valued {
            plans[network.joins[network.terminal(rule)].memory as usize].head =
                Some((*relation, fields.clone()));
        }
    }
    plans
}

impl Logic {
    /// Whether the join's right memory will get no more items.
    #[inline(always)]
    pub fn is_complete(&self, join: &Join) -> bool {
        self.plans.get(join.memory as usize).is_some_and(|plan| plan.right_rank < self.rank)
    }

    /// Keeps an item of a rule's first pattern for the rule's turn, if there is a plan.
    #[inline(always)]
    pub fn postpones(&mut self, join: &Join, item: u32) -> bool {
        let plan =
            self.plans.get(join.memory as usize).filter(|plan| plan.id != NIL && !plan.urgent);
        self.inbox.extend(plan.map(|plan| Work::Start(plan.id, item)));
        plan.is_some()
    }
}

impl Engine {
    /// Whether the match of `parent` and `item` would only derive again what is already there. Most
    /// matches of a recursive rule do, and then they need no token.
    #[inline]
    pub fn is_redundant(&self, terminal: &Join, parent: u32, item: u32) -> bool {
        let Some(Plan { head: Some((relation, fields)), .. }) =
            self.logic.plans.get(terminal.memory as usize)
        else {
            return false;
        };
        let mut values = [Value::VOID; WIDEST_HEAD];
        for (value, field) in values.iter_mut().zip(fields) {
            *value = match *field {
                Expr::Field { up: 1, index } => {
                    self.facts.rows.cell(self.rete.items[item].row, index)
                }
                Expr::Field { up, index } => {
                    self.facts.rows.cell(self.row_at(up - 1, Scope::of(parent)), index)
                }
                Expr::Constant(value) => value,
                _ => return false,
            };
        }
        let values = &values[..fields.len()];
        self.facts.find(*relation, values, hash_of(values)).is_some()
    }
}
