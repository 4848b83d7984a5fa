//! Ground instances of clauses, as edges between atoms.

use super::{Logic, Truth, Work};
use crate::arena::NIL;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Head,
    Positive,
    Negative,
    Free,
}

/// An atom's part in an instance. An instance is known by the edge to its head.
#[derive(Clone, Copy)]
pub struct Edge {
    pub instance: u32,
    pub atom: u32,
    /// Its neighbours in the atom's ring.
    previous: u32,
    pub next: u32,
    /// The instance's next edge.
    sibling: u32,
    pub role: Role,
    /// The atom belongs to the head's component.
    pub local: bool,
}

/// Walks a ring once without borrowing it.
pub struct Ring {
    first: u32,
    next: u32,
}

impl Ring {
    pub fn from(first: u32) -> Self {
        Self { first, next: first }
    }

    #[inline]
    pub fn advance(&mut self, logic: &Logic) -> Option<Edge> {
        let edge = (self.next != NIL).then(|| logic.edges[self.next])?;
        self.next = if edge.next == self.first { NIL } else { edge.next };
        Some(edge)
    }
}

impl Logic {
    fn ring_of(&mut self, atom: u32, role: Role) -> &mut u32 {
        let atom = self.atom(atom);
        if role == Role::Head { &mut atom.definitions } else { &mut atom.uses }
    }

    fn add_edge(&mut self, instance: u32, atom: u32, role: Role, local: bool) -> u32 {
        let id = self.edges.add(Edge {
            instance,
            atom,
            previous: NIL,
            next: NIL,
            sibling: NIL,
            role,
            local,
        });
        let ring = self.ring_of(atom, role);
        if *ring == NIL {
            *ring = id;
        }
        let next = *ring;
        let previous = if next == id { id } else { self.edges[next].previous };
        (self.edges[id].previous, self.edges[id].next) = (previous, next);
        self.edges[previous].next = id;
        self.edges[next].previous = id;
        id
    }

    pub(super) fn add_instance(&mut self, head: u32) -> u32 {
        let instance = self.add_edge(NIL, head, Role::Head, true);
        self.edges[instance].instance = instance;
        instance
    }

    pub(super) fn add_literal(&mut self, instance: u32, atom: u32, positive: bool, local: bool) {
        self.has_positive_links |= positive && local;
        let edge = self.add_edge(
            instance,
            atom,
            if positive { Role::Positive } else { Role::Negative },
            local,
        );
        self.edges[edge].sibling = std::mem::replace(&mut self.edges[instance].sibling, edge);
    }

    pub(super) fn remove_instance(&mut self, instance: u32) {
        let head = self.edges[instance].atom;
        if self.atom(head).source == instance {
            self.drop_source(head);
        }
        let mut id = instance;
        while id != NIL {
            let Edge { atom, previous, next, sibling, role, .. } = self.edges[id];
            self.edges[previous].next = next;
            self.edges[next].previous = previous;
            let ring = self.ring_of(atom, role);
            if *ring == id {
                *ring = if next == id { NIL } else { next };
            }
            if next == id && role == Role::Negative {
                self.inbox.push(Work::Atom(atom));
            }
            self.edges[id].role = Role::Free;
            self.edges.release(id);
            id = sibling;
        }
    }

    /// The search for another source starts after this one, so that a round does not go over the
    /// instances that earlier rounds found useless.
    pub(super) fn drop_source(&mut self, atom: u32) {
        let source = std::mem::replace(&mut self.atom(atom).source, NIL);
        self.atom(atom).definitions = self.edges[source].next;
    }

    pub(super) fn head_of(&self, instance: u32) -> Option<u32> {
        let edge = &self.edges[instance];
        (edge.role == Role::Head).then_some(edge.atom)
    }

    /// Each literal of an instance, with its truth.
    #[inline]
    pub(super) fn literals(&self, instance: u32) -> impl Iterator<Item = (&Edge, Truth)> {
        let after = |edge: &Edge| (edge.sibling != NIL).then(|| &self.edges[edge.sibling]);
        std::iter::successors(after(&self.edges[instance]), move |edge| after(edge)).map(|edge| {
            let truth = match (edge.role, self.atoms[edge.atom as usize].truth) {
                (Role::Negative, Truth::True) => Truth::False,
                (Role::Negative, Truth::False) => Truth::True,
                (_, truth) => truth,
            };
            (edge, truth)
        })
    }

    pub(super) fn alert_higher_uses(&mut self, atom: u32) {
        let mut uses = Ring::from(self.atom(atom).uses);
        while let Some(edge) = uses.advance(self) {
            if !edge.local {
                self.inbox.push(Work::Instance(edge.instance));
            }
        }
    }
}
