//! The formulas, on numbers and on the bytes of arrays.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyByteArray, PyFloat, PyTuple};
use qplan::model_core::mmc::{self, Queue};
use qplan::model_core::{
    Demand, Distribution, Error, MAX_COUNT, Metric, Query, QueueModel, Resources, Result, check,
};

use crate::fault::guarded;

/// The most arguments that a formula takes, and the most values that it gives.
const WIDTH: usize = 4;
const NUMBER_BYTES: usize = size_of::<f64>();
/// The elements between two looks for Ctrl-C: some milliseconds of work.
const CHUNK: usize = 1 << 14;

/// Arguments or values, of which a formula uses the first few.
type Numbers = [f64; WIDTH];

/// A formula.
#[pyclass(frozen, module = "qplan._native", rename_all = "SCREAMING_SNAKE_CASE")]
#[derive(Clone, Copy, Debug)]
pub enum Kernel {
    ErlangB,
    ErlangC,
    ErlangA,
    Psi,
    Network,
}

fn count(name: &'static str, value: f64) -> Result<u64> {
    if (0.0..=MAX_COUNT as f64).contains(&value) && value as u64 as f64 == value {
        return Ok(value as u64);
    }
    Err(Error::invalid(name, value, "expected a whole number up to 10^12"))
}

fn erlang_a(servers: u64, load: f64, patience: f64) -> Result<Numbers> {
    let metrics = [Metric::PWait, Metric::PAbandon, Metric::MeanWait, Metric::Utilization];
    let demand = Demand::markovian(check::non_negative("load", load)?, 1.0)?;
    let patience = Distribution::exponential(check::positive("patience", patience)?)?;
    let solver = Queue::new(demand).with_patience(patience).exact();
    let evaluation = solver.evaluate_with(Resources::new(servers), &Query::only(metrics))?;
    let mut values = Numbers::default();
    for (value, metric) in values.iter_mut().zip(metrics) {
        *value = evaluation.value(metric)?;
    }
    Ok(values)
}

fn network(servers: u64, capacity: u64, load: f64, held_load: f64) -> Result<Numbers> {
    let shares =
        qplan::model_jackson::shares(load, held_load, Resources::new(servers).with_capacity(capacity))?;
    Ok([shares.p_block, shares.p_wait, shares.wait, (load * shares.p_admit / servers as f64).min(1.0)])
}

impl Kernel {
    fn at(self, [first, second, third, fourth]: Numbers) -> Result<Numbers> {
        let servers = || count("servers", first);
        let only = |value| [value; WIDTH];
        match self {
            Self::ErlangB => mmc::erlang_b(servers()?, second).map(only),
            Self::ErlangC => mmc::erlang_c(servers()?, second).map(only),
            Self::ErlangA => erlang_a(servers()?, second, third),
            Self::Psi => mmc::halfin_whitt_inverse(first).map(only),
            Self::Network => network(servers()?, count("capacity", second)?, third, fourth),
        }
    }

    /// Fills `out` with the values of each element from `index` on. After an error, `index` is the one at fault.
    fn fill(self, columns: &[&[[u8; NUMBER_BYTES]]], index: &mut usize, out: &mut [u8]) -> Result<()> {
        for element in out.as_chunks_mut().0.chunks_mut(self.values()) {
            let mut arguments = Numbers::default();
            for (argument, column) in arguments.iter_mut().zip(columns) {
                *argument = f64::from_ne_bytes(column[*index]);
            }
            for (bytes, value) in element.iter_mut().zip(self.at(arguments)?) {
                *bytes = value.to_ne_bytes();
            }
            *index += 1;
        }
        Ok(())
    }
}

/// Where an element is in an array of this shape, as the end of a message.
fn place(mut index: usize, shape: &[usize]) -> String {
    let mut along = Vec::new();
    for length in shape.iter().rev() {
        along.insert(0, index % length);
        index /= length;
    }
    if along.is_empty() { String::new() } else { format!(" (at index {along:?})") }
}

#[pymethods]
impl Kernel {
    /// How many values it gives.
    #[getter]
    fn values(&self) -> usize {
        if matches!(self, Self::ErlangA | Self::Network) { WIDTH } else { 1 }
    }

    /// Its value, or a tuple of them. It is `None` unless every argument is a plain number.
    fn once<'py>(&self, arguments: &Bound<'py, PyTuple>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let mut numbers = Numbers::default();
        for (number, argument) in numbers.iter_mut().zip(arguments.iter_borrowed()) {
            let real = argument.cast::<PyFloat>().ok().map(|float| float.value());
            let Some(value) = real.or_else(|| Some(argument.extract::<i64>().ok()? as f64)) else {
                return Ok(None);
            };
            *number = value;
        }
        let values = guarded(|| Ok(self.at(numbers)?))?;
        let py = arguments.py();
        Ok(Some(match self.values() {
            1 => PyFloat::new(py, values[0]).into_any(),
            _ => PyTuple::new(py, values)?.into_any(),
        }))
    }

    /// The values of each element in turn, from each argument's array of this shape. All are the bytes of floats.
    fn over<'py>(
        &self,
        py: Python<'py>,
        arguments: Vec<PyBackedBytes>,
        shape: Vec<usize>,
    ) -> PyResult<Bound<'py, PyByteArray>> {
        let columns: Vec<_> = arguments.iter().map(|bytes| bytes.as_chunks().0).collect();
        let element_bytes = self.values() * NUMBER_BYTES;
        PyByteArray::new_with(py, shape.iter().product::<usize>() * element_bytes, |out| {
            let mut index = 0;
            for chunk in out.chunks_mut(CHUNK * element_bytes) {
                let filled = py.detach(|| guarded(|| Ok(self.fill(&columns, &mut index, chunk)?)));
                filled.map_err(|fault| fault.raised(&place(index, &shape)))?;
                py.check_signals()?;
            }
            Ok(())
        })
    }
}
