//! The columns of a frame, from the bytes of their arrays.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qplan::workload::{self, Values};

/// A table that is being put together. A number is missing if it is NaN or the least integer.
#[pyclass(module = "qplan._native")]
#[derive(Debug, Default)]
pub struct Frame(pub Arc<workload::Frame>);

fn decoded<const N: usize, T>(bytes: &[u8], decode: impl Fn([u8; N]) -> T) -> Vec<T> {
    bytes.as_chunks().0.iter().copied().map(decode).collect()
}

impl Frame {
    fn push(&mut self, name: &str, values: Values) -> PyResult<()> {
        Arc::make_mut(&mut self.0)
            .push(name, values)
            .map_err(|error| PyValueError::new_err(error.to_string()))
    }
}

#[pymethods]
impl Frame {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn add_numbers(&mut self, name: &str, bytes: &[u8]) -> PyResult<()> {
        self.push(name, Values::Numbers(decoded(bytes, f64::from_ne_bytes)))
    }

    /// Floats of 32 bits stand for the decimals that they print as: 0.1, and not 0.10000000149.
    fn add_singles(&mut self, name: &str, bytes: &[u8]) -> PyResult<()> {
        let as_printed = |bytes| format!("{:e}", f32::from_ne_bytes(bytes)).parse().unwrap_or(f64::NAN);
        self.push(name, Values::Numbers(decoded(bytes, as_printed)))
    }

    fn add_integers(&mut self, name: &str, bytes: &[u8]) -> PyResult<()> {
        self.push(name, Values::Integers(decoded(bytes, i64::from_ne_bytes)))
    }

    fn add_times(&mut self, name: &str, bytes: &[u8], per_second: i64, is_utc: bool) -> PyResult<()> {
        self.push(name, Values::Times { ticks: decoded(bytes, i64::from_ne_bytes), per_second, is_utc })
    }

    fn add_seconds(&mut self, name: &str, bytes: &[u8]) -> PyResult<()> {
        self.push(name, Values::Durations(decoded(bytes, f64::from_ne_bytes)))
    }

    /// Each text is followed by a NUL.
    fn add_texts(&mut self, name: &str, bytes: &[u8]) -> PyResult<()> {
        self.push(name, Values::texts(bytes.to_vec()))
    }
}
