//! A production session's state to and from Python data. `tertium.engine.state` has its shape.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use super::convert::{Object, Text, to_python, to_tuple, to_value};
use super::rows::{describe_fact, push_row};
use crate::arena::NIL;
use crate::engine::Engine;
use crate::facts::hash_of;
use crate::fault::{Outcome, failed};
use crate::random::Random;
use crate::rete::{JoinName, Snapshot};
use crate::value::Value;

/// Its index, predicate, row, time and origin.
type SavedFact<'py> = (i64, Object<'py>, Object<'py>, u64, Option<(u32, u32)>);

pub fn save<'py>(
    py: Python<'py>,
    engine: &mut Engine,
    rules: &[u32],
) -> Outcome<Bound<'py, PyDict>> {
    engine.check_at_rest()?;
    // Settling may retract what has lost its support, so it comes before the facts are listed.
    engine.settle_aggregates()?;
    let facts = engine.facts.of_all(0..engine.definitions.relations.len() as u32);
    let Snapshot { items, tokens, blocks, activations, supports } =
        engine.snapshot(rules, &facts)?;
    let (state, fact_list, token_list, globals) =
        (PyDict::new(py), PyList::empty(py), PyList::empty(py), PyDict::new(py));
    for id in facts {
        let ((predicate, row), fact) = (describe_fact(py, engine, id)?, &engine.facts.all[id]);
        fact_list.append((
            fact.index,
            predicate,
            row,
            fact.time,
            Some(fact.origin).filter(|origin| origin.0 != NIL),
        ))?;
    }
    for (join, parent, item, made) in tokens {
        let made =
            made.iter().map(|row| to_tuple(py, engine, row)).collect::<PyResult<Vec<_>>>()?;
        token_list.append((join, parent, item, made))?;
    }
    for (&name, &value) in engine
        .definitions
        .globals
        .iter()
        .zip(&engine.globals)
        .filter(|(_, value)| **value != Value::ABSENT)
    {
        globals.set_item(to_python(py, engine, name)?, to_python(py, engine, value)?)?;
    }
    state.set_item("facts", fact_list)?;
    state.set_item("items", items)?;
    state.set_item("tokens", token_list)?;
    state.set_item("blocks", blocks)?;
    state.set_item("activations", activations)?;
    state.set_item("supports", supports)?;
    state.set_item("globals", globals)?;
    state.set_item("focus", &engine.agenda.focus)?;
    state.set_item("random", engine.random.terms())?;
    state.set_item("counters", (engine.next_index, engine.clock, engine.firings))?;
    Ok(state)
}

/// `decode` gives the state, once it has the addresses of the facts with these `indexes`.
pub fn restore(
    engine: &mut Engine,
    rules: &[u32],
    indexes: &[i64],
    decode: &Object<'_>,
) -> Outcome<()> {
    engine.check_at_rest()?;
    engine.wipe(1)?;
    let facts: Vec<u32> = indexes.iter().map(|&index| engine.tombstone(index)).collect();
    let addresses: Vec<Value> = facts.iter().copied().map(Value::fact).collect();
    engine.stack.extend(&addresses);
    let state = decode.call1((to_tuple(decode.py(), engine, &addresses)?,))?;
    let saved: Vec<SavedFact> = state.get_item("facts")?.extract()?;
    if saved.len() != facts.len() {
        return failed("the saved facts do not fit their indexes");
    }
    for (&fact, (_, predicate, row, time, origin)) in facts.iter().zip(saved) {
        let base = engine.stack.len();
        let relation = push_row(engine, &predicate, &row, false)?;
        engine.complete(relation, base)?;
        engine.facts.revive(fact, relation, &engine.stack[base..]);
        engine.facts.enter(fact, hash_of(&engine.stack[base..]));
        engine.stack.truncate(base);
        let fact = &mut engine.facts.all[fact];
        (fact.time, fact.tenure, fact.origin) = (time, time as u32, origin.unwrap_or((NIL, 0)));
    }
    let mut snapshot = Snapshot {
        items: state.get_item("items")?.extract()?,
        tokens: Vec::new(),
        blocks: state.get_item("blocks")?.extract()?,
        activations: state.get_item("activations")?.extract()?,
        supports: state.get_item("supports")?.extract()?,
    };
    for token in state.get_item("tokens")?.try_iter()? {
        let (join, parent, item, made): (JoinName, _, _, Vec<Vec<Object>>) = token?.extract()?;
        let mut row = |row: Vec<Object>| {
            row.iter().map(|cell| to_value(engine, cell, Text::Symbol)).collect()
        };
        snapshot.tokens.push((
            join,
            parent,
            item,
            made.into_iter().map(&mut row).collect::<Outcome<_>>()?,
        ));
    }
    for (name, value) in state.get_item("globals")?.cast_into::<PyDict>().map_err(PyErr::from)? {
        let name = to_value(engine, &name, Text::Symbol)?;
        let id = engine.global_id(name);
        engine.globals[id as usize] = to_value(engine, &value, Text::Symbol)?;
    }
    engine.agenda.focus = state.get_item("focus")?.extract()?;
    engine.random = Random::resumed(state.get_item("random")?.extract()?);
    (engine.next_index, engine.clock, engine.firings) = state.get_item("counters")?.extract()?;
    engine.restore(rules, &facts, &snapshot)
}
