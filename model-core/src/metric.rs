use std::fmt;
use std::str::FromStr;

use crate::format::{format_duration, hint, round, round_apart};
use crate::{Error, Result};

/// What a metric's value counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Unit {
    /// A share from 0 to 1.
    Share,
    /// Seconds.
    Seconds,
    /// A number of requests, tasks or attempts.
    Count,
    /// Events per second.
    PerSecond,
}

impl Unit {
    /// Converts a value measured in multiples of `time_unit` seconds. A share is capped at 1.
    pub fn scale(self, value: f64, time_unit: f64) -> f64 {
        match self {
            Self::Share => value.min(1.0),
            Self::Seconds => value * time_unit,
            Self::PerSecond => value / time_unit,
            Self::Count => value,
        }
    }

    /// A value as tables show it, such as `12.5%`, `250ms` or `3/s`.
    pub fn format(self, value: f64) -> String {
        match self {
            Self::Share if value > 0.0 && value < 1e-6 => round(value),
            Self::Share if value > 0.9999 && value < 1.0 - 1e-9 => {
                format!("{}%", round_apart(100.0 * value, 100.0))
            }
            Self::Share => format!("{}%", round(100.0 * value)),
            Self::Seconds => format_duration(value),
            Self::PerSecond if value > 0.0 && value < 0.01 => format!("{}/h", round(3_600.0 * value)),
            Self::PerSecond => format!("{}/s", round(value)),
            Self::Count => round(value),
        }
    }
}

macro_rules! metrics {
    ($($variant:ident = $number:literal $name:literal $unit:ident $label:literal $meaning:literal,)*) => {
        /// A measure of performance. Each has one definition across all models.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Metric {
            $(#[doc = $meaning] $variant = $number,)*
        }

        impl Metric {
            /// Every metric, in the order that reports use.
            pub const ALL: &'static [Self] = &[$(Self::$variant,)*];

            /// The name in JSON and on the command line.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// What people call it, such as `p95 response` or `requests waiting`.
            pub fn label(self) -> &'static str {
                match self { $(Self::$variant => $label,)* }
            }

            /// The definition, in plain words.
            pub fn meaning(self) -> &'static str {
                match self { $(Self::$variant => $meaning,)* }
            }

            /// What the value counts.
            pub fn unit(self) -> Unit {
                match self { $(Self::$variant => Unit::$unit,)* }
            }
        }
    };
}

// A metric keeps its number when others are listed before it.
metrics! {
    MeanTtft = 28 "mean_ttft" Seconds "mean time to the first token" "Mean time to the first token",
    TtftP50 = 29 "ttft_p50" Seconds "p50 time to the first token" "Half of first tokens come within",
    TtftP90 = 30 "ttft_p90" Seconds "p90 time to the first token" "90% of first tokens come within",
    TtftP95 = 31 "ttft_p95" Seconds "p95 time to the first token" "95% of first tokens come within",
    TtftP99 = 32 "ttft_p99" Seconds "p99 time to the first token" "99% of first tokens come within",
    MeanTpot = 33 "mean_tpot" Seconds "mean time per token" "Mean time for each later token",
    TpotP50 = 34 "tpot_p50" Seconds "p50 time per token" "Half of requests get a token every",
    TpotP90 = 35 "tpot_p90" Seconds "p90 time per token" "90% of requests get a token every",
    TpotP95 = 36 "tpot_p95" Seconds "p95 time per token" "95% of requests get a token every",
    TpotP99 = 37 "tpot_p99" Seconds "p99 time per token" "99% of requests get a token every",
    PBlock = 0 "p_block" Share "requests turned away" "First attempts that are turned away",
    PWait = 1 "p_wait" Share "requests waiting" "Admitted requests that wait for a server",
    PAllBusy = 2 "p_all_busy" Share "time with every server busy" "Time with every server busy",
    PImmediate = 3 "p_immediate" Share "requests starting at once" "Arrivals that start at once",
    PAbandon = 4 "p_abandon" Share "requests giving up" "Admitted requests that give up",
    MeanWait = 5 "mean_wait" Seconds "mean wait" "Mean wait for a server",
    WaitP50 = 6 "wait_p50" Seconds "p50 wait" "Half of requests wait no longer than",
    WaitP90 = 7 "wait_p90" Seconds "p90 wait" "90% of requests wait no longer than",
    WaitP95 = 8 "wait_p95" Seconds "p95 wait" "95% of requests wait no longer than",
    WaitP99 = 9 "wait_p99" Seconds "p99 wait" "99% of requests wait no longer than",
    WaitP999 = 24 "wait_p999" Seconds "p99.9 wait" "99.9% of requests wait no longer than",
    MaxWait = 10 "max_wait" Seconds "longest wait" "The longest wait",
    PWaitOver = 11 "p_wait_over" Share "waits past the threshold" "Admitted requests that wait past the threshold",
    MeanResponse = 12 "mean_response" Seconds "mean response" "Mean wait plus service",
    ResponseP50 = 13 "response_p50" Seconds "p50 response" "Half of responses take no longer than",
    ResponseP90 = 14 "response_p90" Seconds "p90 response" "90% of responses take no longer than",
    ResponseP95 = 15 "response_p95" Seconds "p95 response" "95% of responses take no longer than",
    ResponseP99 = 16 "response_p99" Seconds "p99 response" "99% of responses take no longer than",
    ResponseP999 = 25 "response_p999" Seconds "p99.9 response" "99.9% of responses take no longer than",
    PResponseOver = 26 "p_response_over" Share "responses past the threshold" "Responses that take past the threshold",
    MeanQueue = 17 "mean_queue" Count "mean queue" "Mean number waiting",
    MeanInSystem = 18 "mean_in_system" Count "mean number inside" "Mean number admitted and not yet gone",
    MeanOrbit = 19 "mean_orbit" Count "mean number retrying" "Mean number waiting to retry",
    MeanAttempts = 20 "mean_attempts" Count "mean number of attempts" "Attempts per request",
    MeanRetryTime = 21 "mean_retry_time" Seconds "mean time retrying" "Mean time spent retrying",
    Utilization = 22 "utilization" Share "servers busy" "Share of servers that are busy",
    CpuUtilization = 27 "cpu_utilization" Share "cores busy" "Share of cores that are busy",
    Throughput = 23 "throughput" PerSecond "throughput" "Requests completed",
}

impl Metric {
    pub(crate) const COUNT: usize = Self::ALL.len();

    /// The percentiles of the wait, each with the share of requests that wait longer.
    pub const WAIT_PERCENTILES: &[(Self, f64)] = &[
        (Self::WaitP50, 0.5),
        (Self::WaitP90, 0.1),
        (Self::WaitP95, 0.05),
        (Self::WaitP99, 0.01),
        (Self::WaitP999, 0.001),
    ];

    /// The percentiles of the response time, each with the share of responses that take longer.
    pub const RESPONSE_PERCENTILES: &[(Self, f64)] = &[
        (Self::ResponseP50, 0.5),
        (Self::ResponseP90, 0.1),
        (Self::ResponseP95, 0.05),
        (Self::ResponseP99, 0.01),
        (Self::ResponseP999, 0.001),
    ];

    /// The percentiles of the time to the first token, each with the share of requests that take longer.
    pub const TTFT_PERCENTILES: &[(Self, f64)] =
        &[(Self::TtftP50, 0.5), (Self::TtftP90, 0.1), (Self::TtftP95, 0.05), (Self::TtftP99, 0.01)];

    /// The same for the time per output token.
    pub const TPOT_PERCENTILES: &[(Self, f64)] =
        &[(Self::TpotP50, 0.5), (Self::TpotP90, 0.1), (Self::TpotP95, 0.05), (Self::TpotP99, 0.01)];

    /// A value of it within a sentence, as in `a p95 response of 245ms` or `5% of requests waiting`.
    pub fn in_words(self, value: f64) -> String {
        let value = self.unit().format(value);
        match self.unit() {
            Unit::Share => format!("{value} of {}", self.label()),
            _ => format!("a {} of {value}", self.label()),
        }
    }

    /// For a percentile, the share of requests that take longer.
    pub fn share_beyond(self) -> Option<f64> {
        let mut percentiles = Timing::ALL.iter().flat_map(|timing| timing.percentiles());
        percentiles.find(|(metric, _)| *metric == self).map(|(_, share)| *share)
    }

    /// The time that it is the mean or a percentile of, if it is one.
    pub fn timing(self) -> Option<Timing> {
        Timing::ALL.iter().copied().find(|timing| timing.metrics().any(|metric| metric == self))
    }

    /// Whether only a language model has it.
    pub fn is_of_tokens(self) -> bool {
        matches!(self.timing(), Some(Timing::FirstToken | Timing::PerToken))
    }

    pub(crate) fn is_wait_percentile(self) -> bool {
        Self::WAIT_PERCENTILES.iter().any(|(metric, _)| *metric == self)
    }

    /// Whether it is about the response time, by its mean or its tail.
    pub fn is_response(self) -> bool {
        self == Self::MeanResponse || self.is_response_tail()
    }

    /// Whether it is a percentile or the tail of the response time.
    pub fn is_response_tail(self) -> bool {
        self == Self::PResponseOver || Self::RESPONSE_PERCENTILES.iter().any(|(metric, _)| *metric == self)
    }
}

/// A time that each request has, and that metrics sum up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Timing {
    /// From its arrival to its start.
    Wait,
    /// From its arrival to its end.
    Response,
    /// From its arrival to its first token (TTFT).
    FirstToken,
    /// From its first token to its last, divided by the tokens after the first (TPOT). A request of one token has none.
    PerToken,
}

impl Timing {
    /// Every one.
    pub const ALL: &[Self] = &[Self::FirstToken, Self::PerToken, Self::Wait, Self::Response];

    /// The metric that is its mean.
    pub fn mean(self) -> Metric {
        match self {
            Self::Wait => Metric::MeanWait,
            Self::Response => Metric::MeanResponse,
            Self::FirstToken => Metric::MeanTtft,
            Self::PerToken => Metric::MeanTpot,
        }
    }

    /// Its percentiles, each with the share of requests that take longer.
    pub fn percentiles(self) -> &'static [(Metric, f64)] {
        match self {
            Self::Wait => Metric::WAIT_PERCENTILES,
            Self::Response => Metric::RESPONSE_PERCENTILES,
            Self::FirstToken => Metric::TTFT_PERCENTILES,
            Self::PerToken => Metric::TPOT_PERCENTILES,
        }
    }

    /// Its mean, and then its percentiles.
    pub fn metrics(self) -> impl Iterator<Item = Metric> {
        [self.mean()].into_iter().chain(self.percentiles().iter().map(|(metric, _)| *metric))
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// It reads a [name](Metric::name). A percentile alone, such as `p95`, is that of the response time.
impl FromStr for Metric {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim().to_ascii_lowercase().replace('-', "_").replace("p99.9", "p999");
        let is_named =
            |metric: &Self| metric.name() == name || metric.name().strip_prefix("response_") == Some(&name);
        Self::ALL.iter().copied().find(is_named).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|metric| metric.name()).collect();
            // Dashboards have other words for the response time.
            let meant = name.replace("latency", "response").replace("duration", "response");
            let is_percentile = name.strip_prefix('p').is_some_and(|rest| rest.parse::<f64>().is_ok());
            let reason = match hint(&meant, &names) {
                _ if is_percentile => "the percentiles are p50, p90, p95, p99 and p999; for another, limit \
                                       p_response_over, the share of responses over a time"
                    .to_owned(),
                hint if hint.is_empty() => format!("the metrics are {}", names.join(", ")),
                hint => format!("there is none of that name{hint}"),
            };
            Error::invalid("metric", text, reason)
        })
    }
}
