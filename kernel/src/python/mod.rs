//! The binding: `tertium.engine._kernel`.

mod convert;
mod describe;
mod kernel;
mod lending;
mod rows;

use pyo3::prelude::*;

#[pymodule]
fn _kernel(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<kernel::Kernel>()?;
    module.add_class::<convert::FactAddress>()?;
    module.add_class::<describe::Compiled>()
}
