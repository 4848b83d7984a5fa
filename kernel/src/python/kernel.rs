//! The class that `tertium.engine.Engine` extends. `_kernel.pyi` lists its methods.
//! Here are those that make, copy, save and configure a session.

use std::time::Duration;

use pyo3::gc::{PyTraverseError, PyVisit};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use super::convert::{Object, native};
use super::lending::{EVENTS, Keeper, with_engine};
use super::saving;
use crate::agenda::Strategy;
use crate::engine::{Engine, Limits, SalienceEvaluation};
use crate::fault::failed;

#[pyclass(frozen, subclass, module = "tertium.engine._kernel")]
pub struct Kernel {
    pub keeper: Keeper,
}

pub type This<'py> = Bound<'py, Kernel>;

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
        with_engine(this, |engine| {
            engine.heap.freeze();
            Ok(())
        })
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
        with_engine(this, |engine| {
            engine.limits = limits;
            Ok(())
        })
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

    fn _save<'py>(this: &This<'py>, rules: Vec<u32>) -> PyResult<Bound<'py, PyDict>> {
        with_engine(this, |engine| saving::save(this.py(), engine, &rules))
    }

    fn _restore(
        this: &This<'_>,
        rules: Vec<u32>,
        indexes: Vec<i64>,
        decode: &Object<'_>,
    ) -> PyResult<()> {
        with_engine(this, |engine| saving::restore(engine, &rules, &indexes, decode))
    }
}
