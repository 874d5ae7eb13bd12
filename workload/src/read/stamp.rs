use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;

const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
/// Fewer seconds than this, which reach 1979, count from something other than the epoch.
pub(super) const EARLIEST_DATE: f64 = 3e8;

/// Seconds as a whole part and a rest, so that epoch times keep their nanoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Stamp {
    whole: f64,
    rest: f64,
    /// Whether it was a date with no zone.
    pub is_local: bool,
}

impl Stamp {
    #[inline]
    pub fn of_parts(whole: f64, rest: f64) -> Self {
        Self { whole, rest, is_local: false }
    }

    #[inline]
    pub fn since(self, earlier: Self) -> f64 {
        (self.whole - earlier.whole) + (self.rest - earlier.rest)
    }

    pub fn plus(self, seconds: f64) -> Self {
        Self { rest: self.rest + seconds, ..self }
    }

    /// Whether it has no fraction of a second.
    pub fn is_whole(self) -> bool {
        self.whole.fract() == 0.0 && self.rest.fract() == 0.0
    }

    /// Seconds since 1970, unless this is a time relative to something else.
    pub fn epoch_seconds(self) -> Option<f64> {
        (self.is_local || self.whole >= EARLIEST_DATE).then_some(self.whole + self.rest)
    }

    /// The date to the millisecond, in UTC if it had a zone.
    pub fn date(self) -> Option<DateTime> {
        let millisecond = (self.epoch_seconds()? * 1e3).round() as i64;
        Some(Offset::UTC.to_datetime(Timestamp::from_millisecond(millisecond).ok()?))
    }

    /// The date in ISO 8601.
    pub fn label(self) -> Option<String> {
        Some(format!("{}{}", self.date()?, if self.is_local { "" } else { "Z" }))
    }

    pub fn of_date(time: DateTime, offset: Option<Offset>) -> Self {
        let since = time.duration_since(EPOCH);
        let whole = (since.as_secs() - i64::from(offset.map_or(0, Offset::seconds))) as f64;
        Self { whole, rest: f64::from(since.subsec_nanos()) / 1e9, is_local: offset.is_none() }
    }

    pub fn of_number(value: f64, unit: f64) -> Self {
        if unit >= 1.0 {
            return Self { whole: value * unit, ..Self::default() };
        }
        let per_second = unit.recip();
        let per_second =
            if (per_second - per_second.round()).abs() < 1e-6 { per_second.round() } else { per_second };
        let whole = (value / per_second).floor();
        Self { whole, rest: (-whole).mul_add(per_second, value) / per_second, is_local: false }
    }
}
