use std::fmt::{self, Display};

use crate::format::{round, round_apart};

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no answer. Every message names the value and what would work.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input is outside its range or cannot be parsed.
    #[error("invalid {name} {value}: {reason}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The parameter, as the API spells it.
        name: &'static str,
        /// What was given.
        value: String,
        /// What is allowed.
        reason: String,
    },
    /// An input that is needed was not given.
    #[error("{name} is missing: {advice}")]
    #[non_exhaustive]
    Missing {
        /// The parameter, as the API spells it.
        name: &'static str,
        /// What to give.
        advice: &'static str,
    },
    /// The backlog grows for ever, so there is no steady state.
    #[error("unstable: {0}")]
    Unstable(Instability),
    /// No choice meets a target.
    #[error("cannot meet {target}: {reason}")]
    #[non_exhaustive]
    Infeasible {
        /// The target, such as `p_block ≤ 0.01`.
        target: String,
        /// What stands in the way.
        reason: String,
    },
    /// The problem is past a stated limit of the method.
    #[error("too large: {what} is {}, and the limit is {}; {advice}", round(*.size), round(*.limit))]
    #[non_exhaustive]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// How large it is.
        size: f64,
        /// How large it may be.
        limit: f64,
        /// What to try instead.
        advice: &'static str,
    },
    /// An iteration stopped short of its accuracy.
    #[error("not converged: {what} could not be computed to the stated accuracy")]
    #[non_exhaustive]
    NotConverged {
        /// The quantity sought.
        what: &'static str,
    },
    /// The method does not cover this system.
    #[error("{what}; {advice}")]
    #[non_exhaustive]
    Unsupported {
        /// What is not covered.
        what: String,
        /// What to try instead.
        advice: &'static str,
    },
    /// The work was stopped through a [`Cancel`](crate::Cancel).
    #[error("cancelled")]
    Cancelled,
}

/// What would make an unstable system stable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Instability {
    /// There must be more servers than the load.
    Servers {
        /// Arrival rate × mean service.
        load: f64,
    },
    /// The arrival rate must be below what these resources can carry.
    Rate {
        /// The rate given, per second.
        arrival_rate: f64,
        /// The least rate that is not sustainable, per second.
        highest_rate: f64,
    },
    /// The system is stable, but the limit that an asymptotic method puts in its place is not.
    Limit,
    /// More servers than the load must be left when some are lost.
    AfterLoss {
        /// Arrival rate × mean service.
        load: f64,
        /// The fewest servers of which enough are left.
        needed: u64,
    },
}

impl Display for Instability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Servers { load } => {
                let needed = load.floor() + 1.0;
                write!(
                    f,
                    "the load is {}, so at least {} servers are needed",
                    round_apart(load, needed),
                    round_apart(needed, load)
                )
            }
            Self::AfterLoss { load, needed } => {
                let load = round_apart(load, load.floor() + 1.0);
                write!(
                    f,
                    "the load is {load}, so at least {needed} servers are needed to carry it after the loss"
                )
            }
            Self::Limit => f.write_str(
                "the asymptotic method has no steady state here; add resources or use the default method",
            ),
            Self::Rate { arrival_rate, highest_rate } => write!(
                f,
                "the arrival rate is {}/s, and these resources sustain only rates below {}/s",
                round_apart(arrival_rate, highest_rate),
                round_apart(highest_rate, arrival_rate)
            ),
        }
    }
}

impl Error {
    /// An [`Error::InvalidParameter`]. Pass text as `&str` and it is shown in quotes.
    #[cold]
    pub fn invalid(name: &'static str, value: impl fmt::Debug, reason: impl Into<String>) -> Self {
        let value = format!("{value:?}");
        let value = value.strip_suffix(".0").unwrap_or(&value).to_owned();
        Self::InvalidParameter { name, value, reason: reason.into() }
    }

    /// An [`Error::Missing`].
    #[cold]
    pub fn missing(name: &'static str, advice: &'static str) -> Self {
        Self::Missing { name, advice }
    }

    /// An [`Error::Infeasible`].
    #[cold]
    pub fn infeasible(target: impl Display, reason: impl Into<String>) -> Self {
        Self::Infeasible { target: target.to_string(), reason: reason.into() }
    }

    /// An [`Error::TooLarge`].
    #[cold]
    pub fn too_large(what: &'static str, size: f64, limit: f64, advice: &'static str) -> Self {
        Self::TooLarge { what, size, limit, advice }
    }

    /// An [`Error::NotConverged`].
    #[cold]
    pub fn not_converged(what: &'static str) -> Self {
        Self::NotConverged { what }
    }

    /// An [`Error::Unsupported`].
    #[cold]
    pub fn unsupported(what: impl Into<String>, advice: &'static str) -> Self {
        Self::Unsupported { what: what.into(), advice }
    }
}
