//! Who has the engine. A call takes it out of its Python object, and lends it back for the length
//! of each callback, which may then use the session like any other caller.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::ThreadId;

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use smallvec::SmallVec;

use super::convert::{Object, Text, native, to_python, to_tuple, to_value};
use super::kernel::Kernel;
use crate::engine::{Call, Engine};
use crate::expr::Site;
use crate::fault::{Cause, Fault, Outcome, failed};
use crate::host::{Event, Foreign, Host};
use crate::value::Value;

pub const EVENTS: [&str; 11] = [
    "assert",
    "retract",
    "activate",
    "deactivate",
    "fire",
    "focus",
    "unfocus",
    "global",
    "round",
    "halt",
    "unsupported",
];

#[derive(Default)]
pub struct Place {
    pub engine: Option<Box<Engine>>,
    /// The thread whose callback is running.
    borrower: Option<ThreadId>,
    /// An empty engine to swap with, kept to save making one for each callback.
    spare: Option<Box<Engine>>,
}

#[derive(Default)]
pub struct Keeper(Mutex<Place>);

thread_local!(static THIS_THREAD: ThreadId = std::thread::current().id());

impl Keeper {
    pub fn place(&self) -> MutexGuard<'_, Place> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The engine, and whether this is a call from within a callback.
    fn take(&self) -> Outcome<(Box<Engine>, bool)> {
        let mut place = self.place();
        let is_nested = place.borrower.is_some();
        let is_ours = place.borrower.is_none_or(|thread| THIS_THREAD.with(|this| *this == thread));
        match place.engine.take_if(|_| is_ours) {
            Some(engine) => Ok((engine, is_nested)),
            None => failed("this session is in use by another thread; give each thread its own"),
        }
    }

    fn lend<T>(&self, engine: &mut Engine, callback: impl FnOnce() -> T) -> T {
        let mut place = self.place();
        let mut lent = place.spare.take().unwrap_or_default();
        std::mem::swap(engine, &mut lent);
        place.engine = Some(lent);
        let earlier = place.borrower.replace(THIS_THREAD.with(|this| *this));
        drop(place);
        let result = callback();
        let mut place = self.place();
        let mut lent = place.engine.take().expect("every call puts the engine back");
        std::mem::swap(engine, &mut lent);
        (place.spare, place.borrower) = (Some(lent), earlier);
        result
    }
}

/// Runs `work` on the session's engine, and turns a fault into the exception that the session
/// makes of it.
pub fn with_engine<T>(
    session: &Bound<'_, Kernel>,
    work: impl FnOnce(&mut Engine) -> Outcome<T>,
) -> PyResult<T> {
    let keeper = &session.get().keeper;
    let outcome = keeper.take().and_then(|(mut engine, is_nested)| {
        if !is_nested {
            engine.call = Call::to(Arc::new(Session(session.clone().unbind())), &engine.limits);
        }
        let base = engine.stack.len();
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            engine.collect_if_due();
            work(&mut engine)
        }));
        let outcome = outcome.unwrap_or_else(|_| {
            engine.rete.broken = true;
            failed("Tertium's kernel met an internal error; please report it")
        });
        engine.stack.truncate(base);
        let host = if is_nested { None } else { engine.call.host.take() };
        keeper.place().engine = Some(engine);
        drop(host);
        outcome
    });
    outcome
        .map_err(|fault| exception(session, &fault).map_or_else(|error| error, PyErr::from_value))
}

fn exception<'py>(session: &Bound<'py, Kernel>, fault: &Fault) -> PyResult<Object<'py>> {
    let py = session.py();
    let object = |site: &Site| site.0.as_ref().map(|object| native(object).clone_ref(py));
    let (kind, message, cause) = match &fault.cause {
        Cause::Action(message) => ("action", message.as_str(), None),
        Cause::Input(message) => ("input", message.as_str(), None),
        Cause::Limit(message) => ("limit", message.as_str(), None),
        Cause::Host(error) => ("action", "", Some(native(error))),
        Cause::Return(_) | Cause::Break => {
            ("action", "there is nothing to return or break from here", None)
        }
    };
    session
        .call_method1("_failure", (kind, message, cause, object(&fault.site), object(&fault.rule)))
}

/// The Python subclass of `Kernel`, as the engine's host.
struct Session(Py<Kernel>);

impl Session {
    /// Calls one of the session's methods with a name and a tuple of values.
    fn call_method(
        &self,
        engine: &mut Engine,
        method: &str,
        name: &str,
        values: &[Value],
    ) -> Outcome {
        Python::attach(|py| {
            let args = (name, to_tuple(py, engine, values)?);
            let result =
                self.0.get().keeper.lend(engine, || self.0.bind(py).call_method1(method, args))?;
            to_value(engine, &result, Text::Symbol)
        })
    }
}

impl Host for Session {
    fn call(
        &self,
        engine: &mut Engine,
        function: &Foreign,
        contextual: bool,
        args: &[Value],
    ) -> Outcome {
        Python::attach(|py| {
            let mut objects = SmallVec::<[Object; 8]>::new();
            objects.extend(contextual.then(|| self.0.bind(py).clone().into_any()));
            for &arg in args {
                objects.push(to_python(py, engine, arg)?);
            }
            let args = PyTuple::new(py, objects)?;
            let result =
                self.0.get().keeper.lend(engine, || native(function).bind(py).call1(args))?;
            to_value(engine, &result, if contextual { Text::Symbol } else { Text::Guess })
        })
    }

    fn operate(&self, engine: &mut Engine, operator: &str, args: &[Value]) -> Outcome {
        self.call_method(engine, "_operate", operator, args)
    }

    fn notify(&self, engine: &mut Engine, event: Event, details: &[Value]) -> Outcome<()> {
        self.call_method(engine, "_notify", EVENTS[event as usize], details).map(|_| ())
    }

    fn recover(&self, engine: &mut Engine, fault: Box<Fault>) -> Outcome {
        Python::attach(|py| {
            let session = self.0.bind(py);
            let message = || session.call_method1("_recover", (exception(session, &fault)?,));
            let message = session.get().keeper.lend(engine, message)?;
            to_value(engine, &message, Text::Symbol)
        })
    }

    fn poll(&self, engine: &mut Engine) -> Outcome<()> {
        Python::attach(|py| {
            let poll = || {
                py.check_signals().and_then(|()| self.0.bind(py).call_method0(intern!(py, "_poll")))
            };
            self.0.get().keeper.lend(engine, poll)?;
            Ok(())
        })
    }
}
