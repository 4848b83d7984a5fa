//! Methods that change facts and read them.

use super::convert::push_all;
use super::convert::{FactAddress, Object, Text, symbol, to_python, to_str, to_tuple, to_value};
use super::kernel::{Kernel, This};
use super::lending::with_engine;
use super::rows::{RowMaker, describe_fact, push_row};
use crate::arena::NIL;
use crate::engine::Engine;
use crate::fault::Outcome;
use crate::logic::Truth;
use crate::value::{Kind, Value};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

/// A fact's truth, whether it is given, its stamp, and the rule and firing that asserted it.
type Standing = (u8, bool, u64, Option<(u32, u32)>);

type Address<'py> = Bound<'py, FactAddress>;

/// An address, or None for anything else.
fn address<'py>(py: Python<'py>, engine: &Engine, value: Value) -> Outcome<Option<Object<'py>>> {
    Ok(value.is(Kind::Fact).then(|| to_python(py, engine, value)).transpose()?)
}

fn alive(engine: &Engine, address: &Address<'_>) -> Option<u32> {
    address.get().resolve(engine).filter(|&fact| engine.facts.is_alive(fact))
}

#[pymethods]
impl Kernel {
    fn _add<'py>(
        this: &This<'py>,
        predicate: &Object<'_>,
        row: &Object<'_>,
        from_python: bool,
    ) -> PyResult<Option<Object<'py>>> {
        with_engine(this, |engine| {
            let base = engine.stack.len();
            let relation = push_row(engine, predicate, row, from_python)?;
            let fact = engine.assert(relation, base)?;
            address(this.py(), engine, fact)
        })
    }

    fn _find<'py>(
        this: &This<'py>,
        predicate: &Object<'_>,
        row: &Object<'_>,
        from_python: bool,
    ) -> PyResult<Option<Object<'py>>> {
        with_engine(this, |engine| {
            let base = engine.stack.len();
            let relation = push_row(engine, predicate, row, from_python)?;
            engine.complete(relation, base)?;
            let found = engine
                .find(relation, base)
                .filter(|&fact| engine.is_given(fact) || engine.truth(fact) != Truth::False);
            address(this.py(), engine, found.map_or(Value::NIL, Value::fact))
        })
    }

    fn _convert<'py>(
        this: &This<'py>,
        value: &Object<'_>,
        as_string: bool,
    ) -> PyResult<Object<'py>> {
        with_engine(this, |engine| {
            let value =
                to_value(engine, value, if as_string { Text::String } else { Text::Guess })?;
            Ok(to_python(this.py(), engine, value)?)
        })
    }

    fn retract(this: &This<'_>, address: &Address<'_>) -> PyResult<()> {
        with_engine(this, |engine| {
            alive(engine, address).map_or(Ok(()), |fact| engine.retract(fact))
        })
    }

    fn modify<'py>(
        this: &This<'py>,
        address: &Address<'_>,
        slots: &Object<'_>,
    ) -> PyResult<Option<Object<'py>>> {
        with_engine(this, |engine| {
            let (start, fact) = (engine.stack.len(), to_value(engine, address, Text::Symbol)?);
            engine.stack.push(fact);
            push_all(engine, &slots.call_method0("values")?, Text::Symbol)?;
            let names: Vec<Value> =
                slots.try_iter()?.map(|name| symbol(engine, &name?)).collect::<Outcome<_>>()?;
            let fact = engine.change_slots(start, names.into_iter(), false)?;
            self::address(this.py(), engine, fact)
        })
    }

    fn _fact<'py>(
        this: &This<'py>,
        address: &Address<'_>,
    ) -> PyResult<Option<(Object<'py>, Object<'py>)>> {
        with_engine(this, |engine| {
            Ok(alive(engine, address)
                .map(|fact| describe_fact(this.py(), engine, fact))
                .transpose()?)
        })
    }

    fn _standing(this: &This<'_>, address: &Address<'_>) -> PyResult<Standing> {
        with_engine(this, |engine| {
            let Some(fact) = alive(engine, address) else { return Ok((0, false, 0, None)) };
            let stamp = if engine.settings.well_founded {
                engine.stamp(fact)
            } else {
                engine.facts.all[fact].time
            };
            let origin = Some(engine.facts.all[fact].origin).filter(|origin| origin.0 != NIL);
            Ok((engine.truth(fact) as u8, engine.is_given(fact), stamp, origin))
        })
    }

    fn address<'py>(this: &This<'py>, index: i64) -> PyResult<Option<Object<'py>>> {
        with_engine(this, |engine| {
            address(
                this.py(),
                engine,
                engine.fact_with_index(index).map_or(Value::NIL, Value::fact),
            )
        })
    }

    #[pyo3(signature = (predicate=None))]
    fn facts<'py>(
        this: &This<'py>,
        predicate: Option<&Object<'_>>,
    ) -> PyResult<Bound<'py, PyTuple>> {
        with_engine(this, |engine| {
            let name = predicate.map(|name| symbol(engine, name)).transpose()?;
            let definitions = &engine.definitions;
            let relations: Vec<u32> = match name {
                Some(name) => {
                    definitions.relations_of(name).flat_map(|id| definitions.family(id)).collect()
                }
                None => (0..definitions.relations.len() as u32)
                    .filter(|&id| !definitions.relation(id).hidden)
                    .collect(),
            };
            let facts = engine.facts.of_all(relations).into_iter();
            let shown =
                facts.filter(|&fact| engine.is_given(fact) || engine.truth(fact) != Truth::False);
            Ok(to_tuple(this.py(), engine, &shown.map(Value::fact).collect::<Vec<_>>())?)
        })
    }

    fn _rows<'py>(
        this: &This<'py>,
        predicate: &Object<'_>,
        truth: u8,
        derived: bool,
    ) -> PyResult<Bound<'py, PyList>> {
        with_engine(this, |engine| {
            let (name, rows) = (symbol(engine, predicate)?, PyList::empty(this.py()));
            for relation in engine.definitions.relations_of(name) {
                let maker = RowMaker::new(this.py(), engine, relation)?;
                for fact in engine.facts.of(relation) {
                    if engine.truth(fact) as u8 == truth && !(derived && engine.is_given(fact)) {
                        rows.append(maker.row(engine, engine.facts.values(fact))?)?;
                    }
                }
            }
            Ok(rows)
        })
    }

    fn _counts<'py>(this: &This<'py>, derived: bool) -> PyResult<Vec<(Object<'py>, usize, usize)>> {
        with_engine(this, |engine| {
            let mut counts = Vec::new();
            for (id, relation) in
                (0..).zip(&engine.definitions.relations).filter(|(_, relation)| !relation.hidden)
            {
                let mut by_truth = [0; 3];
                for fact in engine.facts.of(id).filter(|&fact| !(derived && engine.is_given(fact)))
                {
                    by_truth[engine.truth(fact) as usize] += 1;
                }
                if let [_, undefined, true_] = by_truth
                    && undefined + true_ > 0
                {
                    counts.push((to_str(this.py(), engine, relation.name)?, true_, undefined));
                }
            }
            Ok(counts)
        })
    }

    fn _ask<'py>(
        this: &This<'py>,
        rule: u32,
        parameters: u32,
        values: &Object<'_>,
    ) -> PyResult<Bound<'py, PyTuple>> {
        with_engine(this, |engine| {
            let base = push_all(engine, values, Text::Symbol)?;
            let answers = engine.ask(rule, parameters, base)?;
            Ok(to_tuple(this.py(), engine, &answers)?)
        })
    }

    fn _wipe(this: &This<'_>, first_index: i64) -> PyResult<()> {
        with_engine(this, |engine| engine.wipe(first_index))
    }

    fn _changes<'py>(this: &This<'py>) -> PyResult<Vec<(Object<'py>, Object<'py>, u8, u8)>> {
        with_engine(this, |engine| {
            let changes = engine.take_changes();
            let describe = |(fact, old, new): (Value, Truth, Truth)| {
                describe_fact(this.py(), engine, fact.index())
                    .map(|(predicate, row)| (predicate, row, old as u8, new as u8))
            };
            Ok(changes.into_iter().map(describe).collect::<PyResult<_>>()?)
        })
    }
}
