//! Methods that define things and evaluate expressions.

use super::convert::push_all;
use super::convert::{Object, Text, foreign, symbol, to_python, to_str};
use super::describe::{Compiled, Reader};
use super::kernel::{Kernel, This};
use super::lending::with_engine;
use crate::arena::grown;
use crate::definitions::{Component, Function};
use crate::engine::Engine;
use crate::eval::Scope;
use crate::expr::Expr;
use crate::fault::{Cause, Outcome};
use crate::value::Value;
use pyo3::prelude::*;
use pyo3::types::PyList;

/// Evaluates with local variables on the stack from `base`.
fn evaluate(engine: &mut Engine, expr: &Expr, base: usize, locals: u32) -> Outcome {
    engine.stack.resize(base + locals as usize, Value::ABSENT);
    match engine.eval(expr, Scope { base: base as u32, ..Scope::EMPTY }) {
        Err(fault) => {
            if let Cause::Return(value) = fault.cause {
                Ok(value)
            } else {
                Err(fault)
            }
        }
        result => result,
    }
}

#[pymethods]
impl Kernel {
    fn _relation(
        this: &This<'_>,
        predicate: &Object<'_>,
        named: bool,
        slots: &Object<'_>,
    ) -> PyResult<(u32, Vec<Option<usize>>)> {
        with_engine(this, |engine| {
            let name = symbol(engine, predicate)?;
            let relation = engine.relation_id(name, named);
            let slot = |slot: PyResult<Object<'_>>| {
                symbol(engine, &slot?).map(|name| engine.slot_id(relation, name))
            };
            Ok((relation, slots.try_iter()?.map(slot).collect::<Outcome<_>>()?))
        })
    }

    fn _add_template(this: &This<'_>, description: &Object<'_>) -> PyResult<u32> {
        with_engine(this, |engine| {
            let relation = Reader { engine, lasting: true }.template(description)?;
            Ok(engine.definitions_mut().add_relation(relation))
        })
    }

    fn _drop_template(this: &This<'_>, predicate: &Object<'_>) -> PyResult<()> {
        with_engine(this, |engine| {
            let name = symbol(engine, predicate)?;
            engine.definitions_mut().relation_ids.remove(&(name, true));
            Ok(())
        })
    }

    fn _set_function(this: &This<'_>, name: &Object<'_>, definition: &Object<'_>) -> PyResult<()> {
        with_engine(this, |engine| {
            let function = match definition {
                _ if definition.is_none() => Function::Undefined,
                _ if definition.is_callable() => Function::Host(foreign(definition)),
                _ => Reader { engine, lasting: true }.function(definition)?,
            };
            let name = symbol(engine, name)?;
            let id = engine.function_id(name);
            engine.definitions_mut().functions[id as usize].1 = function;
            Ok(())
        })
    }

    fn _add_rule(
        this: &This<'_>,
        source: &Object<'_>,
        alternatives: &Object<'_>,
        ids: &Bound<'_, PyList>,
    ) -> PyResult<()> {
        with_engine(this, |engine| {
            let mut reader = Reader { engine, lasting: true };
            let rules = alternatives
                .try_iter()?
                .map(|rule| reader.rule(source, &rule?))
                .collect::<Outcome<_>>()?;
            let (added, addition) = engine.add_rules(rules)?;
            added.into_iter().try_for_each(|id| ids.append(id))?;
            engine.catch_up(addition)
        })
    }

    fn _remove_rule(this: &This<'_>, rule: u32) -> PyResult<()> {
        with_engine(this, |engine| engine.remove_rule(rule))
    }

    fn _compile(this: &This<'_>, expr: &Object<'_>, locals: u32) -> PyResult<Compiled> {
        with_engine(this, |engine| {
            Ok(Compiled { expr: Reader { engine, lasting: true }.expr(expr)?, locals })
        })
    }

    fn _execute(this: &This<'_>, compiled: &Compiled) -> PyResult<()> {
        with_engine(this, |engine| {
            evaluate(engine, &compiled.expr, engine.stack.len(), compiled.locals).map(|_| ())
        })
    }

    fn _evaluate<'py>(
        this: &This<'py>,
        expr: &Object<'_>,
        locals: &Bound<'_, PyList>,
    ) -> PyResult<Object<'py>> {
        with_engine(this, |engine| {
            let expr = Reader { engine, lasting: false }.expr(expr)?;
            let base = push_all(engine, locals, Text::Symbol)?;
            for unbound in engine.stack[base..].iter_mut().filter(|value| **value == Value::VOID) {
                *unbound = Value::ABSENT;
            }
            let result = evaluate(engine, &expr, base, locals.len() as u32);
            for at in 0..locals.len() {
                locals.set_item(at, to_python(this.py(), engine, engine.stack[base + at])?)?;
            }
            Ok(to_python(this.py(), engine, result?)?)
        })
    }

    fn call<'py>(
        this: &This<'py>,
        function: &Object<'_>,
        args: &Object<'_>,
    ) -> PyResult<Object<'py>> {
        with_engine(this, |engine| {
            let name = symbol(engine, function)?;
            let (function, base) =
                (engine.function_id(name), push_all(engine, args, Text::Symbol)?);
            let result = engine.call_function(function, base)?;
            Ok(to_python(this.py(), engine, result)?)
        })
    }

    fn _place(
        this: &This<'_>,
        predicates: &Object<'_>,
        component: u32,
        rank: f64,
        three_valued: bool,
    ) -> PyResult<()> {
        with_engine(this, |engine| {
            for predicate in predicates.try_iter()? {
                let name = symbol(engine, &predicate?)?;
                engine.place(name, component);
            }
            *grown(&mut engine.definitions_mut().components, component) =
                Component { rank, three_valued };
            Ok(())
        })
    }

    fn _component(this: &This<'_>, relation: u32) -> PyResult<(u32, bool)> {
        with_engine(this, |engine| {
            let component = engine.definitions.relation(relation).component;
            Ok((component, engine.definitions.component(component).three_valued))
        })
    }

    fn _members<'py>(this: &This<'py>, component: u32) -> PyResult<Vec<Object<'py>>> {
        with_engine(this, |engine| {
            let members = engine
                .definitions
                .relations
                .iter()
                .filter(|relation| relation.component == component && !relation.named);
            Ok(members
                .map(|relation| to_str(this.py(), engine, relation.name))
                .collect::<PyResult<_>>()?)
        })
    }
}
