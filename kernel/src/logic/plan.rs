//! Short cuts for a model that is computed only once.
//!
//! A rule starts matching when its component's turn comes, rather than as its facts arrive. By
//! then its lower relations are complete, so its tokens need not wait at their joins for more.

use super::{Logic, Work};
use crate::arena::{NIL, grown};
use crate::definitions::{Consequence, Definitions};
use crate::network::{Join, JoinKind, Network, View};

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
}

impl Default for Plan {
    fn default() -> Self {
        Self { id: NIL, urgent: false, component: NIL, right_rank: f64::INFINITY }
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
