//! Values to and from Python.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyBytes, PyFloat, PyInt, PyList, PySet, PyString, PyTuple};
use pyo3::{IntoPyObjectExt, intern};

use crate::engine::Engine;
use crate::eval::{STACK_RED_ZONE, STACK_SEGMENT};
use crate::expr::Site;
use crate::facts::State;
use crate::fault::{Cause, Fault, Outcome, limited};
use crate::host::Foreign;
use crate::value::{Kind, Value};

pub type Object<'py> = Bound<'py, PyAny>;

const MOST_REMEMBERED_CLASSES: usize = 256;

/// A fact's identity. It does not keep the fact in memory.
#[pyclass(frozen, module = "tertium.engine._kernel")]
pub struct FactAddress {
    #[pyo3(get)]
    index: i64,
    epoch: u32,
    place: u32,
}

#[pymethods]
impl FactAddress {
    /// The address of a fact that is gone.
    #[new]
    fn new(index: i64) -> Self {
        Self { index, epoch: u32::MAX, place: u32::MAX }
    }

    fn __eq__(&self, other: &Self) -> bool {
        (self.index, self.epoch) == (other.index, other.epoch)
    }

    fn __hash__(&self) -> i64 {
        self.index
    }

    fn __repr__(&self) -> String {
        format!("<Fact-{}>", self.index)
    }
}

impl FactAddress {
    /// The fact, even a retracted one, unless it has been collected.
    pub fn resolve(&self, engine: &Engine) -> Option<u32> {
        let fact = engine.facts.all.places().get(self.place as usize)?;
        (fact.state != State::Free && fact.index == self.index && self.epoch == engine.epoch)
            .then_some(self.place)
    }
}

/// The classes of `tertium.model.terms`.
struct Terms {
    texts: [(Kind, Py<PyAny>); 4],
    compound: Py<PyAny>,
    void: Py<PyAny>,
    enumeration: Py<PyAny>,
    /// Classes already found to be opaque, since finding that out is slow.
    opaque: Py<PySet>,
}

fn terms(py: Python<'_>) -> PyResult<&'static Terms> {
    static TERMS: PyOnceLock<Terms> = PyOnceLock::new();
    TERMS.get_or_try_init(py, || {
        let module = py.import("tertium.model.terms")?;
        let get = |name| module.getattr(name).map(Bound::unbind);
        let texts = [
            (Kind::Symbol, get("Symbol")?),
            (Kind::String, get("String")?),
            (Kind::Iri, get("Iri")?),
            (Kind::Instance, get("InstanceName")?),
        ];
        Ok(Terms {
            texts,
            compound: get("Compound")?,
            void: get("VOID")?,
            enumeration: get("Enum")?,
            opaque: PySet::empty(py)?.unbind(),
        })
    })
}

impl From<PyErr> for Box<Fault> {
    fn from(error: PyErr) -> Self {
        Python::attach(|py| Fault::new(Cause::Host(Arc::new(error.into_value(py).into_any()))))
    }
}

pub fn foreign(object: &Object<'_>) -> Foreign {
    Arc::new(object.clone().unbind())
}

pub fn site(object: &Object<'_>) -> Site {
    Site((!object.is_none()).then(|| foreign(object)))
}

pub fn native(object: &Foreign) -> &Py<PyAny> {
    object.downcast_ref().expect("all foreign objects come from Python")
}

/// How to read a plain `str`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Text {
    /// As the model does.
    Symbol,
    /// As a caller's text: a string if that is how the program knows it.
    Guess,
    String,
}

fn text_value(engine: &mut Engine, text: &Bound<'_, PyString>, kind: Kind, mode: Text) -> Outcome {
    // Python's UTF-8 codec refuses lone surrogates unless it is told otherwise.
    let encoded;
    let bytes = if let Ok(text) = text.to_str() {
        text.as_bytes()
    } else {
        encoded = text.call_method1("encode", ("utf-8", "surrogatepass"))?;
        encoded.extract::<&[u8]>().map_err(PyErr::from)?
    };
    let heap = &mut engine.heap;
    let constant = |kind| heap.find_text(kind, bytes).filter(|&value| heap.is_constant(value));
    Ok(match mode {
        Text::Symbol => heap.text(kind, bytes),
        Text::String => heap.text(Kind::String, bytes),
        Text::Guess => match constant(Kind::Symbol) {
            Some(Value::TRUE | Value::FALSE | Value::NIL) => heap.text(Kind::String, bytes),
            Some(symbol) => symbol,
            None => constant(Kind::String).unwrap_or_else(|| heap.text(kind, bytes)),
        },
    })
}

pub fn symbol(engine: &mut Engine, name: &Object<'_>) -> Outcome {
    text_value(engine, name.cast().map_err(PyErr::from)?, Kind::Symbol, Text::Symbol)
}

pub fn to_value(engine: &mut Engine, object: &Object<'_>, mode: Text) -> Outcome {
    nested_value(engine, object, mode, 0)
}

fn nested_value(engine: &mut Engine, object: &Object<'_>, mode: Text, depth: u32) -> Outcome {
    if let Ok(text) = object.cast_exact::<PyString>() {
        text_value(engine, text, Kind::Symbol, mode)
    } else if object.is_exact_instance_of::<PyInt>() {
        Ok(object
            .extract()
            .map_or_else(|_| None, |number| Some(engine.heap.integer(number)))
            .unwrap_or_else(|| opaque(engine, object)))
    } else if let Ok(number) = object.cast_exact::<PyFloat>() {
        Ok(Value::float(number.value()))
    } else if let Ok(truth) = object.cast_exact::<PyBool>() {
        Ok(truth.is_true().into())
    } else if object.is_none() {
        Ok(Value::NIL)
    } else {
        stacker::maybe_grow(STACK_RED_ZONE, STACK_SEGMENT, || {
            rare_value(engine, object, mode, depth)
        })
    }
}

fn rare_value(engine: &mut Engine, object: &Object<'_>, mode: Text, depth: u32) -> Outcome {
    let (py, class) = (object.py(), object.get_type());
    let terms = terms(py)?;
    if object.is(&terms.void) {
        return Ok(Value::VOID);
    }
    if let Some((kind, _)) = terms.texts.iter().find(|(_, text)| class.is(text)) {
        return text_value(engine, object.cast().map_err(PyErr::from)?, *kind, Text::Symbol);
    }
    if let Ok(address) = object.cast_exact::<FactAddress>() {
        let address = address.get();
        return Ok(Value::fact(
            address.resolve(engine).unwrap_or_else(|| engine.tombstone(address.index)),
        ));
    }
    let is_term = class.is(&terms.compound);
    if is_term
        || object.is_exact_instance_of::<PyTuple>()
        || object.is_exact_instance_of::<PyList>()
    {
        if depth >= engine.limits.term_depth {
            return limited(format!(
                "a term passed the depth limit of {}",
                engine.limits.term_depth
            ));
        }
        let (mut parts, mut elements) = (Vec::new(), object.clone());
        if is_term {
            parts.push(nested_value(
                engine,
                &object.getattr(intern!(py, "functor"))?,
                Text::Symbol,
                depth + 1,
            )?);
            elements = object.getattr(intern!(py, "args"))?;
        }
        for element in elements.try_iter()? {
            parts.push(nested_value(engine, &element?, mode, depth + 1)?);
        }
        return Ok(engine.heap.compose(if is_term { Kind::Term } else { Kind::List }, &parts));
    }
    let known = terms.opaque.bind(py);
    if known.contains(&class)? {
        return Ok(opaque(engine, object));
    }
    // NumPy's scalars and the like are numbers and text, but an enum's member is itself.
    if !object.is_instance(terms.enumeration.bind(py))? {
        if let Ok(text) = object.cast::<PyString>() {
            return text_value(engine, text, Kind::Symbol, mode);
        } else if let Ok(number) = object.cast::<PyFloat>() {
            return Ok(Value::float(number.value()));
        } else if class.hasattr(intern!(py, "__index__"))? {
            return Ok(object
                .extract()
                .ok()
                .map(|number| engine.heap.integer(number))
                .unwrap_or_else(|| opaque(engine, object)));
        }
    }
    if known.len() < MOST_REMEMBERED_CLASSES {
        known.add(class)?;
    }
    Ok(opaque(engine, object))
}

/// Equal objects of one type are one value. An object without a hash is only ever itself.
fn opaque(engine: &mut Engine, object: &Object<'_>) -> Value {
    let hash = object.hash().ok();
    let equals = |other: &Foreign| {
        let other = native(other).bind(object.py());
        other.is(object)
            || hash.is_some()
                && other.get_type().is(object.get_type())
                && other.eq(object).unwrap_or(false)
    };
    engine
        .heap
        .object(hash.map_or(object.as_ptr() as u64, |hash| hash as u64), equals, || foreign(object))
}

/// The text of any kind of text value, as a plain `str`.
pub fn to_str<'py>(py: Python<'py>, engine: &Engine, value: Value) -> PyResult<Object<'py>> {
    let bytes = engine.heap.as_text(value);
    match std::str::from_utf8(bytes) {
        Ok(text) => Ok(PyString::new(py, text).into_any()),
        Err(_) => PyBytes::new(py, bytes).call_method1("decode", ("utf-8", "surrogatepass")),
    }
}

pub fn to_python<'py>(py: Python<'py>, engine: &Engine, value: Value) -> PyResult<Object<'py>> {
    match (value, value.kind()) {
        (Value::TRUE | Value::FALSE, _) => (value == Value::TRUE).into_bound_py_any(py),
        (Value::NIL, _) => Ok(py.None().into_bound(py)),
        (_, Kind::Symbol) => to_str(py, engine, value),
        (_, kind @ (Kind::String | Kind::Iri | Kind::Instance)) => {
            terms(py)?.texts[kind as usize].1.bind(py).call1((to_str(py, engine, value)?,))
        }
        (_, Kind::Integer | Kind::Long) => engine.heap.as_integer(value).into_bound_py_any(py),
        (_, Kind::Float) => value.as_float().into_bound_py_any(py),
        (_, Kind::Object) => Ok(native(engine.heap.as_object(value)).bind(py).clone()),
        (_, Kind::Fact) => {
            let place = value.index();
            FactAddress { index: engine.facts.all[place].index, epoch: engine.epoch, place }
                .into_bound_py_any(py)
        }
        (_, Kind::Nothing) => Ok(terms(py)?.void.bind(py).clone()),
        (_, kind @ (Kind::List | Kind::Term)) => {
            stacker::maybe_grow(STACK_RED_ZONE, STACK_SEGMENT, || match engine.heap.parts(value) {
                [functor, args @ ..] if kind == Kind::Term => terms(py)?
                    .compound
                    .bind(py)
                    .call1((to_python(py, engine, *functor)?, to_tuple(py, engine, args)?)),
                parts => to_tuple(py, engine, parts).map(Bound::into_any),
            })
        }
    }
}

pub fn to_tuple<'py>(
    py: Python<'py>,
    engine: &Engine,
    values: &[Value],
) -> PyResult<Bound<'py, PyTuple>> {
    let objects = values.iter().map(|&value| to_python(py, engine, value));
    PyTuple::new(py, objects.collect::<PyResult<smallvec::SmallVec<[_; 8]>>>()?)
}

/// Puts the values on the stack, and gives the place of the first.
pub fn push_all(engine: &mut Engine, objects: &Object<'_>, mode: Text) -> Outcome<usize> {
    let base = engine.stack.len();
    for object in objects.try_iter()? {
        let value = to_value(engine, &object?, mode)?;
        engine.stack.push(value);
    }
    Ok(base)
}
