//! The class that `tertium.engine.Engine` extends. `_kernel.pyi` documents its methods.

use std::time::Duration;

use pyo3::gc::{PyTraverseError, PyVisit};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use super::convert::{
    FactAddress, Object, Text, foreign, native, symbol, to_python, to_str, to_tuple, to_value,
};
use super::describe::{Compiled, Reader};
use super::lending::{EVENTS, Keeper, with_engine};
use super::rows::{RowMaker, describe_fact, push_row};
use crate::agenda::Strategy;
use crate::arena::{NIL, grown};
use crate::definitions::{Component, Function};
use crate::engine::{Engine, Limits, SalienceEvaluation};
use crate::eval::Scope;
use crate::expr::Expr;
use crate::fault::{Cause, Outcome, failed};
use crate::logic::Truth;
use crate::random::Random;
use crate::value::{Kind, Value};

#[pyclass(frozen, subclass, module = "tertium.engine._kernel")]
pub struct Kernel {
    pub keeper: Keeper,
}

type This<'py> = Bound<'py, Kernel>;
type Address<'py> = Bound<'py, FactAddress>;

fn push_all(engine: &mut Engine, objects: &Object<'_>, mode: Text) -> Outcome<usize> {
    let base = engine.stack.len();
    for object in objects.try_iter()? {
        let value = to_value(engine, &object?, mode)?;
        engine.stack.push(value);
    }
    Ok(base)
}

/// An address, or None for anything else.
fn address<'py>(py: Python<'py>, engine: &Engine, value: Value) -> Outcome<Option<Object<'py>>> {
    Ok(value.is(Kind::Fact).then(|| to_python(py, engine, value)).transpose()?)
}

fn alive(engine: &Engine, address: &Address<'_>) -> Option<u32> {
    address.get().resolve(engine).filter(|&fact| engine.facts.is_alive(fact))
}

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
    #[new]
    #[pyo3(signature = (*_args, **_keywords))]
    fn new(_args: &Bound<'_, PyTuple>, _keywords: Option<&Bound<'_, PyDict>>) -> Self {
        Self { keeper: Keeper::default() }
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        let place = self.keeper.place();
        place
            .engine
            .iter()
            .flat_map(|engine| engine.heap.sole_objects())
            .try_for_each(|object| visit.call(native(object)))
    }

    fn __clear__(&self) {
        let engine = self.keeper.place().engine.take();
        drop(engine);
    }

    fn _create(&self, well_founded: bool) {
        self.keeper.place().engine = Some(Box::new(Engine::new(well_founded)));
    }

    fn _fork(this: &This<'_>, fork: &This<'_>) -> PyResult<()> {
        let engine = with_engine(this, |engine| engine.fork().map(Box::new))?;
        fork.get().keeper.place().engine = Some(engine);
        Ok(())
    }

    fn _freeze(this: &This<'_>) -> PyResult<()> {
        with_engine(this, |engine| Ok(engine.heap.freeze()))
    }

    fn _limit(
        this: &This<'_>,
        firings: Option<u64>,
        facts: Option<usize>,
        seconds: Option<f64>,
        recursion: u32,
        term_depth: u32,
    ) -> PyResult<()> {
        let time = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok());
        let limits = Limits {
            firings: firings.unwrap_or(u64::MAX),
            facts: facts.unwrap_or(usize::MAX),
            time,
            recursion,
            term_depth,
        };
        with_engine(this, |engine| Ok(engine.limits = limits))
    }

    fn _set(this: &This<'_>, name: &str, value: usize) -> PyResult<()> {
        use SalienceEvaluation::{EveryCycle, WhenActivated, WhenDefined};
        use Strategy::{Breadth, Complexity, Depth, Lex, Mea, Simplicity};
        with_engine(this, |engine| {
            let (on, settings) = (value != 0, &mut engine.settings);
            match (name, EVENTS.iter().position(|&event| event == name)) {
                (_, Some(bit)) => {
                    settings.events = settings.events & !(1 << bit) | u16::from(on) << bit
                }
                ("fact-duplication", _) => settings.fact_duplication = on,
                ("modify-renews", _) => settings.modify_renews = on,
                ("first-index", _) if engine.clock == 0 => engine.next_index = value as i64,
                ("first-index", _) => {}
                ("timed", _) => settings.timed = on,
                ("salience-evaluation", _) => {
                    settings.salience_evaluation = [WhenDefined, WhenActivated, EveryCycle][value]
                }
                ("one-shot", _) => engine.logic.one_shot = on,
                ("changes", _) => {
                    engine.logic.changes =
                        engine.logic.changes.take().or_else(|| Some(Default::default()))
                }
                ("eager", _) => {
                    settings.eager = on;
                    engine.force_all()?;
                }
                ("strategy", _) => engine.set_strategy(
                    [Depth, Breadth, Lex, Mea, Complexity, Simplicity, Strategy::Random][value],
                )?,
                _ => return failed(format!("there is no setting {name}")),
            }
            Ok(())
        })
    }

    fn _check_changeable(this: &This<'_>) -> PyResult<()> {
        with_engine(this, |engine| engine.check_changeable())
    }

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

    fn _standing(
        this: &This<'_>,
        address: &Address<'_>,
    ) -> PyResult<(u8, bool, u64, Option<(u32, u32)>)> {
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

    fn _prime(this: &This<'_>) -> PyResult<()> {
        with_engine(this, Engine::prime)
    }

    fn _run(this: &This<'_>, limit: Option<u64>) -> PyResult<u64> {
        with_engine(this, |engine| this.py().detach(|| engine.run(limit.unwrap_or(u64::MAX))))
    }

    #[getter]
    fn firings(this: &This<'_>) -> PyResult<u64> {
        with_engine(this, |engine| Ok(engine.firings))
    }

    fn _agenda<'py>(this: &This<'py>, module: u32) -> PyResult<Bound<'py, PyTuple>> {
        with_engine(this, |engine| {
            engine.force_all()?;
            engine.settle_aggregates()?;
            let activations: Vec<Value> = engine.matching(|engine, network| {
                let tokens = engine.agenda.in_firing_order(&engine.rete.tokens, module);
                tokens.into_iter().map(|token| engine.describe_activation(network, token)).collect()
            })?;
            Ok(to_tuple(this.py(), engine, &activations)?)
        })
    }

    fn _refresh(this: &This<'_>, rule: Option<u32>) -> PyResult<()> {
        with_engine(this, |engine| {
            if let Some(rule) = rule { engine.refresh(rule) } else { engine.refresh_saliences() }
        })
    }

    fn _matches<'py>(this: &This<'py>, rule: u32) -> PyResult<Object<'py>> {
        with_engine(this, |engine| {
            let matches = engine.describe_matches(rule)?;
            Ok(to_python(this.py(), engine, matches)?)
        })
    }

    fn _profile(this: &This<'_>, rule: u32) -> PyResult<(u64, u64, f64)> {
        with_engine(this, |engine| engine.profile(rule))
    }

    fn _focus(this: &This<'_>, push: Option<u32>, remove: Option<u32>) -> PyResult<Vec<u32>> {
        with_engine(this, |engine| {
            push.into_iter().for_each(|module| engine.focus(module));
            remove.into_iter().for_each(|module| engine.unfocus(module));
            engine.raise_noted().map(|()| engine.agenda.focus.clone())
        })
    }

    fn _random(this: &This<'_>, seed: Option<u32>) -> PyResult<u32> {
        with_engine(this, |engine| {
            let Some(seed) = seed else { return Ok(engine.random.draw()) };
            engine.random = Random::seeded(seed);
            Ok(0)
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

    fn solve(this: &This<'_>) -> PyResult<()> {
        with_engine(this, |engine| this.py().detach(|| engine.solve()))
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
