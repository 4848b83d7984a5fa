//! The binding: `tertium.engine._kernel`.

mod convert;
mod defining;
mod describe;
mod kernel;
mod lending;
mod rows;
mod running;
mod saving;
mod working_memory;

use pyo3::prelude::*;

#[pymodule]
fn _kernel(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<kernel::Kernel>()?;
    module.add_class::<convert::FactAddress>()?;
    module.add_class::<describe::Compiled>()
}
