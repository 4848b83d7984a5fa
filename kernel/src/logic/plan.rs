//! Short cuts for a model that is computed only once.
//!
//! A rule starts matching when its component's turn comes, rather than as its facts arrive. By
//! then its lower relations are complete, so its tokens need not wait at their joins for more, and
//! the negation of a ground atom is decided by looking that atom up.

use std::iter::successors;

use super::{Logic, Work};
use crate::arena::{NIL, grown, present};
use crate::definitions::{Consequence, Definitions, Literal};
use crate::engine::Engine;
use crate::eval::Scope;
use crate::expr::{Expr, Exprs};
use crate::facts::hash_of;
use crate::network::{Join, JoinKind, Network, Quick, View};
use crate::value::Value;

const WIDEST: usize = 6;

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
    /// For a `Not` or an `Exists` that needs no memory: the atom that it asks about, and in which view.
    asked: Option<(u32, Exprs, View)>,
    /// For an alpha memory: all its joins look their atoms up instead.
    unread: bool,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            id: NIL,
            urgent: false,
            component: NIL,
            right_rank: f64::INFINITY,
            head: None,
            asked: None,
            unread: false,
        }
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
            // Components of one rank take their turns in the order of their ids.
            let turn = |component| (rank(component), component);
            if plan.component == NIL || turn(component) < turn(plan.component) {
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
            && fields.len() <= WIDEST
            && !definitions.relation(*relation).named;
        if is_plain && clause.recursive && !definitions.component(component).three_valued {
            plans[network.joins[network.terminal(rule)].memory as usize].head =
                Some((*relation, fields.clone()));
        }
    }
    plan_lookups(network, definitions, &mut plans);
    plans
}

fn plan_lookups(network: &Network, definitions: &Definitions, plans: &mut Vec<Plan>) {
    let joins: Vec<&Join> =
        plans.iter().filter(|plan| plan.id != NIL).map(|plan| &network.joins[plan.id]).collect();
    for join in &joins {
        let own = &plans[join.memory as usize];
        // A join that it shares with an earlier component would send tokens too soon.
        let mut above = successors(Some(*join), |join| {
            present(join.spec.parent).map(|parent| &network.joins[parent])
        });
        let is_in_turn = |join: &Join| {
            let plan = &plans[join.memory as usize];
            plan.component == own.component && !plan.urgent
        };
        if own.right_rank < definitions.component(own.component).rank && above.all(is_in_turn) {
            plans[join.memory as usize].asked = asked_by(join, network, definitions);
        }
    }
    for alpha in joins.iter().filter_map(|join| present(join.spec.alpha)) {
        let alpha = &network.alphas[alpha];
        let unread = alpha
            .joins
            .iter()
            .all(|reader| plans.get(reader.left as usize).is_some_and(|plan| plan.asked.is_some()));
        grown(plans, alpha.memory).unread = unread;
    }
}

/// The atom of a pattern whose every field is a key.
fn asked_by(
    join: &Join,
    network: &Network,
    definitions: &Definitions,
) -> Option<(u32, Exprs, View)> {
    let alpha = &network.alphas[present(join.spec.alpha)?];
    let width = alpha.step.keys.len();
    let is_plain = matches!(join.kind, JoinKind::Not | JoinKind::Exists)
        && join.spec.tests.is_empty()
        && join.keys.iter().all(|key| matches!(key, Expr::Field { .. }))
        && alpha.parent == network.root(alpha.relation, alpha.view)
        && alpha.step.selector.is_none()
        && matches!(alpha.quick.as_deref(), Some(&[Quick::Length(n)]) if n as usize == width)
        && width <= WIDEST
        && !definitions.relation(alpha.relation).named;
    let field = |index| {
        let place = alpha.step.keys.iter().position(|key| *key == Expr::Field { up: 0, index })?;
        join.keys.get(place).cloned()
    };
    let fields = (0..width as u32).map(field).collect::<Option<_>>().filter(|_| is_plain)?;
    Some((alpha.relation, fields, alpha.view))
}

impl Logic {
    /// Whether the join's right memory will get no more items.
    #[inline(always)]
    pub fn is_complete(&self, join: &Join) -> bool {
        self.plans.get(join.memory as usize).is_some_and(|plan| plan.right_rank < self.rank)
    }

    #[inline(always)]
    pub fn is_unread(&self, memory: u32) -> bool {
        self.plans.get(memory as usize).is_some_and(|plan| plan.unread)
    }

    #[inline(always)]
    pub fn looks_up(&self, join: &Join) -> bool {
        self.plans.get(join.memory as usize).is_some_and(|plan| plan.asked.is_some())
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
        self.look_up(*relation, fields, parent, item).is_some()
    }

    /// Whether the atom that a join asks about holds, for the match of `parent` and `item`.
    #[inline(always)]
    pub fn finds(&self, join: &Join, parent: u32, item: u32) -> bool {
        self.logic.plans[join.memory as usize].asked.as_ref().is_some_and(
            |(relation, fields, view)| {
                let fact = self.look_up(*relation, fields, parent, item);
                fact.is_some_and(|fact| self.is_in_view(fact, *view))
            },
        )
    }

    /// `None` too if a field has to be computed.
    #[inline(always)]
    fn look_up(&self, relation: u32, fields: &[Expr], parent: u32, item: u32) -> Option<u32> {
        let mut values = [Value::VOID; WIDEST];
        let values = &mut values[..fields.len()];
        for (value, field) in values.iter_mut().zip(fields) {
            *value = if let Expr::Field { up, index } = *field {
                let row = match up {
                    1 => self.rete.items[item].row,
                    _ => self.row_at(up - 1, Scope::of(parent)),
                };
                self.facts.rows.cell(row, index)
            } else if let Expr::Constant(value) = *field {
                value
            } else {
                return None;
            };
        }
        self.facts.find(relation, values, hash_of(values))
    }
}
