//! Python values in, Python values out. The crate `qplan` makes every decision.

mod fault;
mod frame;
mod kernel;
mod keys;
mod question;
mod work;

/// The native part of qplan. It is private, and may change.
#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::Write;

    use pyo3::prelude::*;

    use crate::fault::guarded;
    #[pymodule_export]
    use crate::frame::Frame;
    #[pymodule_export]
    use crate::kernel::Kernel;
    #[pymodule_export]
    use crate::keys::{Command, Key, Kind, commands};
    #[pymodule_export]
    use crate::question::{Answer, Question, Rendering};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command on these arguments, and returns its exit status.
    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> PyResult<u8> {
        let status = py.detach(|| guarded(|| Ok(cli_shim::run(&qplan::Registry::new(), arguments))));
        // Only a program in Rust does this by itself as it ends.
        let _ = std::io::stdout().flush();
        Ok(status?)
    }

    /// Panics on a worker, so that a test can see what a bug would raise.
    #[pyfunction]
    fn panic(py: Python) -> PyResult<()> {
        crate::work::interruptibly(py, &Default::default(), || panic!("on purpose"))
    }
}
