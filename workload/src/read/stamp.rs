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
            return Self::of_decimal(value * unit);
        }
        let per_second = unit.recip();
        let per_second =
            if (per_second - per_second.round()).abs() < 1e-6 { per_second.round() } else { per_second };
        let whole = (value / per_second).floor();
        Self::of_parts(whole, (-whole).mul_add(per_second, value) / per_second)
    }

    /// A float misses 1700000000.1 by 10⁻⁷, which would break its ties. So the fraction is rounded to the places that
    /// a float of that size holds.
    #[inline]
    fn of_decimal(seconds: f64) -> Self {
        let per_second = match seconds {
            1.0..2e3 => 1e12,
            2e3..2e6 => 1e9,
            2e6..4e9 => 1e6,
            _ => return Self::of_parts(seconds, 0.0),
        };
        let whole = seconds as i64 as f64;
        Self::of_parts(whole, ((seconds - whole) * per_second + 0.5) as i64 as f64 / per_second)
    }
}
