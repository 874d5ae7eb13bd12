//! What a run cannot have seen of a heavy tail.
//!
//! An unlimited queue stalls while so many very long requests are in service that the other servers cannot carry
//! the load. Stalls too rare to fall in the run still add to the true mean wait, and no spread between
//! replications can show them. Their part is known from the distribution of service, so the interval is widened by it.

use crate::format::format_error;
use crate::{Distribution, Evaluation, Interval, Metric, WarningCode};

/// A run is taken to have seen the stalls that it expects this many times. It lacks them once in twenty.
const SEEN: f64 = 3.0;
/// A stall is missed whole, and not only its part beyond the shortest length that is missed. This is what the rest
/// adds, as a multiple of that length; it is right for one server and a Pareto shape of 2.
const START: f64 = 1.5;
/// Stalls that take more long requests than this are too rare to count, for any tail that we accept.
const MOST_REQUESTS: f64 = 12.0;
/// The ratio between neighbouring lengths of stall.
const SPACING: f64 = 1.05;
/// The share of the mean wait from which the unseen part gets a warning.
const NOTABLE: f64 = 0.05;

/// How an unlimited queue is stalled. Times are in mean service times.
#[derive(Clone, Debug)]
pub(super) struct Stalls {
    service: Distribution,
    load: f64,
    servers: f64,
    /// The long requests that it takes.
    requests: f64,
}

impl Stalls {
    pub fn new(service: &Distribution, load: f64, servers: f64) -> Option<Self> {
        let requests = (servers - load).ceil();
        let service = service.unit();
        let is_heavy = service.excess(30.0) > 1e-6;
        (is_heavy && requests <= MOST_REQUESTS).then_some(Self { service, load, servers, requests })
    }

    /// The mean wait that stalls too long for a run of so many `customers` add. It may be infinite.
    fn unseen(&self, customers: f64) -> f64 {
        let Self { ref service, load, servers, requests } = *self;
        let factorial: f64 = (1..=requests as u32).map(f64::from).product();
        let mut length = 1.0;
        let mut sum = 0.0;
        while length < 1e100 {
            // The mean number in service that will stay this long.
            let staying = load * service.excess(length);
            let starts =
                customers * service.survival(length) * staying.powf(requests - 1.0) * requests / factorial;
            if starts < SEEN {
                let stalled = staying.powf(requests) / factorial * length;
                let term = stalled * (SPACING - 1.0);
                sum += if sum == 0.0 { START * stalled + term } else { term };
                if term <= 1e-4 * sum {
                    return sum * requests / ((servers - load) * servers);
                }
            }
            length *= SPACING;
        }
        f64::INFINITY
    }

    /// Whether the mean wait is infinite (Scheller-Wolf and Vesilo, 2006).
    pub fn are_endless(&self) -> bool {
        let far = |length: f64| length * self.service.excess(length).powf(self.requests);
        far(1e40) > 0.0 && far(1e41) >= far(1e40) * (1.0 - 1e-9)
    }

    /// Widens the means that include the wait, or takes them away if they are infinite.
    pub fn allow_for(&self, evaluation: &mut Evaluation, customers: f64, time_unit: f64) {
        // One queue may stand for many, so Little's law takes the rate from the run.
        let load = evaluation.get(Metric::Throughput).map_or(self.load, |rate| rate * time_unit);
        let means = [
            (Metric::MeanWait, time_unit),
            (Metric::MeanResponse, time_unit),
            (Metric::MeanQueue, load),
            (Metric::MeanInSystem, load),
        ];
        let unseen = if self.are_endless() { f64::INFINITY } else { self.unseen(customers) };
        if unseen.is_infinite() {
            means.iter().for_each(|(metric, _)| evaluation.remove(*metric));
            let text = "the tail of the service is so heavy that the mean wait is infinite with these servers; \
                        use percentiles, or give the law a max";
            return evaluation.warn_as(WarningCode::HeavyTail, text);
        }
        for (metric, unit) in means {
            if let Some(interval) = evaluation.interval(metric) {
                evaluation.set_interval(metric, Interval { high: interval.high + unseen * unit, ..interval });
            }
        }
        let share = evaluation.get(Metric::MeanWait).map_or(0.0, |wait| unseen * time_unit / wait);
        if share > NOTABLE {
            let text = format!(
                "the service has a heavy tail: requests too long for this run to meet may raise mean_wait by {}, \
                 and its interval allows for that",
                format_error(share)
            );
            evaluation.warn_as(WarningCode::HeavyTail, text);
        }
    }
}
