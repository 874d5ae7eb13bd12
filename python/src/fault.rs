//! Errors and panics, as the package's exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::{PyErr, import_exception};
use qplan::Error;
use qplan::model_core::Error as ModelError;

import_exception!(qplan._errors, ArgumentError);
import_exception!(qplan._errors, FileError);
import_exception!(qplan._errors, InfeasibleError);
import_exception!(qplan._errors, InputError);
import_exception!(qplan._errors, InternalError);
import_exception!(qplan._errors, NoAnswerError);
import_exception!(qplan._errors, UnstableError);
import_exception!(qplan._errors, WriteError);

/// Why work ended without a result.
#[derive(Debug)]
pub enum Fault {
    Refused(Box<Error>),
    Internal(String),
}

/// Does the work, and lets no panic past.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Fault> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => result.map_err(|error| Fault::Refused(Box::new(error))),
        Err(panic) => {
            let written = panic.downcast_ref::<String>().map(String::as_str);
            let cause = written.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
            Err(Fault::Internal(format!("this is a bug in qplan: {cause}")))
        }
    }
}

impl Fault {
    /// Its exception, with `place` after the message.
    pub fn raised(self, place: &str) -> PyErr {
        let error = match self {
            Self::Refused(error) => error,
            Self::Internal(cause) => return InternalError::new_err(cause + place),
        };
        let raise = match *error {
            Error::UnknownKey { .. } => ArgumentError::new_err,
            Error::File { .. } | Error::Scenario { .. } if error.is_bad_input() => FileError::new_err,
            _ if error.is_bad_input() => InputError::new_err,
            Error::Model(ModelError::Unstable(_)) => UnstableError::new_err,
            Error::Model(ModelError::Infeasible { .. }) => InfeasibleError::new_err,
            Error::Write { .. } => WriteError::new_err,
            _ => NoAnswerError::new_err,
        };
        raise(format!("{error}{place}"))
    }
}

impl From<Fault> for PyErr {
    fn from(fault: Fault) -> Self {
        fault.raised("")
    }
}
