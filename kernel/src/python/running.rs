//! Methods that run rules and look at the agenda.

use super::convert::{Object, to_python, to_tuple};
use super::kernel::{Kernel, This};
use super::lending::with_engine;
use crate::engine::Engine;
use crate::random::Random;
use crate::value::Value;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

#[pymethods]
impl Kernel {
    fn clear_agenda(this: &This<'_>) -> PyResult<()> {
        with_engine(this, Engine::clear_agenda)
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

    fn solve(this: &This<'_>) -> PyResult<()> {
        with_engine(this, |engine| this.py().detach(|| engine.solve()))
    }
}
