//! Range checks for constructors. Each returns its value, and each refuses NaN.

use std::ops::RangeInclusive;

use crate::format::round;
use crate::{Error, Instability, Result};

#[inline]
fn require(name: &'static str, value: f64, ok: bool, reason: &str) -> Result<f64> {
    if ok { Ok(value) } else { Err(Error::invalid(name, value, reason)) }
}

/// A finite number.
///
/// # Errors
/// [`Error::InvalidParameter`], naming `name`, for any other value.
pub fn finite(name: &'static str, value: f64) -> Result<f64> {
    require(name, value, value.is_finite(), "must be a finite number")
}

/// A finite number above zero.
///
/// # Errors
/// [`Error::InvalidParameter`], naming `name`, for any other value.
pub fn positive(name: &'static str, value: f64) -> Result<f64> {
    require(name, value, value > 0.0 && value.is_normal(), "must be a finite number above 0")
}

/// A finite number, zero or more.
///
/// # Errors
/// [`Error::InvalidParameter`], naming `name`, for any other value.
#[inline]
pub fn non_negative(name: &'static str, value: f64) -> Result<f64> {
    require(name, value, value >= 0.0 && value.is_finite(), "must be a finite number, 0 or more")
        .map(f64::abs)
}

/// A probability other than 0 and 1.
///
/// # Errors
/// [`Error::InvalidParameter`], naming `name`, for any other value.
pub fn open_probability(name: &'static str, value: f64) -> Result<f64> {
    require(name, value, value > 0.0 && value < 1.0, "must be above 0 and below 1")
}

/// A number in a closed range.
///
/// # Errors
/// [`Error::InvalidParameter`], naming `name`, for any other value.
#[inline]
pub fn within(name: &'static str, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
    if range.contains(&value) {
        return Ok(value);
    }
    let reason = format!("must be from {} to {}", round(*range.start()), round(*range.end()));
    Err(Error::invalid(name, value, reason))
}

/// A sum of weights, which must be 1 within 10⁻⁶.
///
/// # Errors
/// [`Error::InvalidParameter`] for any other sum.
pub fn unit_sum(total: f64) -> Result<f64> {
    require("sum of weights", total, (total - 1.0).abs() <= 1.000_001e-6, "the weights must add up to 1")
}

/// A size within a method's limit.
///
/// # Errors
/// [`Error::TooLarge`], with `what` and `advice`, past the limit.
#[inline]
pub fn at_most(what: &'static str, size: f64, limit: f64, advice: &'static str) -> Result<f64> {
    if size <= limit { Ok(size) } else { Err(Error::too_large(what, size, limit, advice)) }
}

/// A load that these servers can carry with an unlimited queue.
///
/// # Errors
/// [`Error::Unstable`] unless the load is below the number of servers.
pub fn stable(load: f64, servers: u64) -> Result<f64> {
    if load < servers as f64 { Ok(load) } else { Err(Error::Unstable(Instability::Servers { load })) }
}
