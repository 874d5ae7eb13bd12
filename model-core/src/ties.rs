//! The one tolerance for times that are equal but for rounding.

/// Times that differ by this share of their size, which is at least 45 roundings, are a tie.
const TIE: f64 = 1e-14;

/// Whether `time` is past `limit` by more than a tie.
#[inline(always)]
pub(crate) fn exceeds(time: f64, limit: f64) -> bool {
    time > limit * (1.0 + TIE)
}

/// How long after `now` something free at `free` can start. A tie that rounding broke counts as no delay.
#[cfg(feature = "sim")]
#[inline(always)]
pub fn delay(now: f64, free: f64) -> f64 {
    if exceeds(free, now) { free - now } else { 0.0 }
}

/// The decimal places that differences of a clock's readings can be trusted to: 14 digits of its latest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Resolution {
    latest: f64,
    per_second: f64,
}

impl Resolution {
    pub fn of(latest: f64) -> Self {
        let places = 13.0 - latest.log10().floor();
        // Other powers of ten are not exact.
        let per_second = if (0.0..=22.0).contains(&places) { 10f64.powi(places as i32) } else { f64::NAN };
        Self { latest, per_second }
    }

    /// A time without its noise, so that 0.30000000000000004 meets a limit of 0.3. What is above 0 stays so.
    #[inline]
    pub fn round(self, time: f64) -> f64 {
        let Self { per_second, .. } = if time > self.latest { Self::of(time) } else { self };
        let rounded = (time * per_second + 0.5) as i64 as f64 / per_second;
        if rounded > 0.0 { rounded } else { time }
    }
}
