//! The kernel of Tertium: everything that runs once for each fact or firing.
//!
//! An [`Engine`] is one session. It shares its [`network`] and [`definitions`] with the engine that
//! it was cloned from until it changes them, and owns its facts, matches and agenda. Everything
//! lives in arenas and refers to the rest by index, so a clone is a faithful copy.
//!
//! A fact walks down the alpha network and becomes an *item* of each memory that it reaches. Joins
//! combine items into *tokens*. A token at the end of a production rule is an *activation* on the
//! agenda; at the end of a logic clause it supports the clause's head. Memories and successors are
//! visited in the order that gives CLIPS's firing order.
//!
//! The kernel knows no rule language and, outside `python`, no Python: the compiler hands it
//! descriptions, and it calls back through [`host::Host`].
#![forbid(unsafe_code)]
#![cfg_attr(not(feature = "python"), allow(dead_code))]

mod agenda;
mod arena;
mod changes;
mod collect;
mod definitions;
mod engine;
mod eval;
mod expr;
mod facts;
mod fault;
mod heap;
mod host;
mod logic;
mod network;
#[cfg(feature = "python")]
mod python;
mod random;
mod rete;
mod run;
mod support;
mod value;
