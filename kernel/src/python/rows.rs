//! Facts to and from Python, one at a time or in bulk.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use super::convert::{Object, Text, symbol, to_python, to_str, to_tuple, to_value};
use super::describe::Reader;
use crate::engine::Engine;
use crate::fault::{Cause, Fault, Outcome};
use crate::value::{Kind, Value};

fn text_mode(engine: &Engine, relation: u32, slot: usize, from_python: bool) -> Text {
    match engine.definitions.relation(relation).slots.get(slot) {
        _ if !from_python => Text::Symbol,
        Some(slot) if slot.holds_strings => Text::String,
        _ => Text::Guess,
    }
}

/// Pushes the fields of a tuple or a dict, and gives their relation.
pub fn push_row(
    engine: &mut Engine,
    predicate: &Object<'_>,
    row: &Object<'_>,
    from_python: bool,
) -> Outcome<u32> {
    let name = symbol(engine, predicate)?;
    let template = engine.definitions.relation_ids.get(&(name, true)).copied();
    let template = template.filter(|&relation| !engine.definitions.relation(relation).open);
    let refuse = |message| Err(Fault::new(Cause::Input(message)));
    let base = engine.stack.len();
    let Ok(slots) = row.cast::<PyDict>() else {
        let fields = row.cast::<PyTuple>().map_err(PyErr::from)?;
        return match template {
            Some(relation) if fields.is_empty() => Ok(relation),
            Some(_) => refuse(format!("{predicate} has named slots, so its values need names")),
            None => {
                for field in fields {
                    let value = to_value(
                        engine,
                        &field,
                        if from_python { Text::Guess } else { Text::Symbol },
                    )?;
                    engine.stack.push(value);
                }
                Ok(engine.relation_id(name, false))
            }
        };
    };
    let relation = template.unwrap_or_else(|| engine.relation_id(name, !slots.is_empty()));
    for (key, field) in slots {
        let slot = symbol(engine, &key)?;
        let Some(slot) = engine.slot_id(relation, slot) else {
            return refuse(format!("{predicate} has no slot {key}"));
        };
        if engine.stack.len() <= base + slot {
            engine.stack.resize(base + slot + 1, Value::ABSENT);
        }
        engine.stack[base + slot] =
            to_value(engine, &field, text_mode(engine, relation, slot, from_python))?;
    }
    let known = engine.definitions.relation(relation);
    let is_given = |at| engine.stack.get(base + at).is_some_and(|&value| value != Value::ABSENT);
    match known
        .slots
        .iter()
        .enumerate()
        .find(|(at, slot)| slot.default.is_none() && !known.open && !is_given(*at))
    {
        Some((_, slot)) => {
            refuse(format!("slot {} of {predicate} needs a value", engine.show(slot.name)))
        }
        None => Ok(relation),
    }
}

/// Makes the tuples or dicts of one relation's facts.
pub struct RowMaker<'py> {
    py: Python<'py>,
    names: Option<Vec<Object<'py>>>,
}

impl<'py> RowMaker<'py> {
    pub fn new(py: Python<'py>, engine: &Engine, relation: u32) -> PyResult<Self> {
        let relation = engine.definitions.relation(relation);
        let names = relation
            .named
            .then(|| relation.slots.iter().map(|slot| to_str(py, engine, slot.name)).collect());
        Ok(Self { py, names: names.transpose()? })
    }

    pub fn row(&self, engine: &Engine, values: &[Value]) -> PyResult<Object<'py>> {
        let Some(names) = &self.names else {
            return to_tuple(self.py, engine, values).map(Bound::into_any);
        };
        let row = PyDict::new(self.py);
        for (name, &value) in names.iter().zip(values).filter(|(_, value)| **value != Value::ABSENT)
        {
            row.set_item(name, to_python(self.py, engine, value)?)?;
        }
        Ok(row.into_any())
    }
}

/// A fact's predicate and row.
pub fn describe_fact<'py>(
    py: Python<'py>,
    engine: &Engine,
    fact: u32,
) -> PyResult<(Object<'py>, Object<'py>)> {
    let relation = engine.facts.all[fact].relation;
    let row = RowMaker::new(py, engine, relation)?.row(engine, engine.facts.values(fact))?;
    Ok((to_str(py, engine, engine.definitions.relation(relation).name)?, row))
}

/// The width, the number of rows and the cells of a table whose columns go to `slots`. `rows` is a
/// list of tuples, or the text, stride and picks of `Words`.
pub fn read_table(
    reader: &mut Reader<'_>,
    relation: u32,
    slots: &[usize],
    rows: &Object<'_>,
    from_python: bool,
) -> Outcome<(u32, u32, Vec<Value>)> {
    let width = slots.iter().max().map_or(0, |last| last + 1);
    let (mut cells, mut count) = (Vec::new(), 0);
    if let Ok(rows) = rows.cast::<PyList>() {
        let modes: Vec<Text> = slots
            .iter()
            .map(|&slot| text_mode(reader.engine, relation, slot, from_python))
            .collect();
        cells.resize(width * rows.len(), Value::ABSENT);
        for row in rows {
            let row = row.cast_into::<PyTuple>().map_err(PyErr::from)?;
            if row.len() != slots.len() {
                return Err(Fault::new(Cause::Input(format!(
                    "row {} has {} values, not {}",
                    count + 1,
                    row.len(),
                    slots.len()
                ))));
            }
            for ((cell, slot), mode) in row.iter().zip(slots).zip(&modes) {
                let value = to_value(reader.engine, &cell, *mode)?;
                cells[count * width + slot] = reader.keep(value);
            }
            count += 1;
        }
    } else {
        let (text, stride, picks): (Bound<'_, pyo3::types::PyBytes>, usize, Vec<usize>) =
            rows.extract()?;
        let mut slot_at = vec![None; stride];
        for (&pick, &slot) in picks.iter().zip(slots) {
            slot_at[pick] = Some(slot);
        }
        let is_separator =
            |byte: &u8| matches!(byte, b'(' | b')' | b',' | b'.' | b' ' | b'\t'..=b'\r');
        let words = text.as_bytes().split(is_separator).filter(|word| !word.is_empty());
        for (word, (at, slot)) in words.zip(slot_at.iter().enumerate().cycle()) {
            if at == 0 {
                count += 1;
                cells.resize(count * width, Value::ABSENT);
            }
            if let Some(slot) = slot {
                let value = word_value(reader.engine, word);
                cells[(count - 1) * width + slot] = reader.keep(value);
            }
        }
    }
    Ok((width as u32, count as u32, cells))
}

type Shapes = Vec<(u32, u32)>;

/// The relation and the width of each fact in a list of predicates and rows, and all their cells.
pub fn read_each(reader: &mut Reader<'_>, facts: &Object<'_>) -> Outcome<(Shapes, Vec<Value>)> {
    let (mut shapes, mut cells) = (Vec::new(), Vec::new());
    for fact in facts.try_iter()? {
        let (predicate, row): (Object, Object) = fact?.extract()?;
        let (base, start) = (reader.engine.stack.len(), cells.len());
        let relation = push_row(reader.engine, &predicate, &row, false)?;
        cells.extend(reader.engine.stack.drain(base..));
        shapes.push((relation, (cells.len() - start) as u32));
    }
    for &cell in &cells {
        reader.keep(cell);
    }
    Ok((shapes, cells))
}

fn word_value(engine: &mut Engine, word: &[u8]) -> Value {
    let digits = word.strip_prefix(b"-").unwrap_or(word);
    if (1..=18).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit) {
        let number = digits.iter().fold(0, |number, digit| number * 10 + i64::from(digit - b'0'));
        engine.heap.integer(if digits.len() < word.len() { -number } else { number })
    } else {
        engine.heap.text(Kind::Symbol, word)
    }
}
