//! Which formula answers, and how far it can be trusted.

use model_core::numeric::search::least_integer;
use model_core::sizing::least_resources_guided;
use model_core::{
    Accuracy, Budget, Cancel, Error, Evaluation, Goal, Metric, ModelInfo, Query, QueueModel, Resources,
    Result, Sizing, WarningCode,
};

use crate::clumps::Clumps;
use crate::outcome::{Fate, Outcome};
use crate::{Admission, Centre, Release, closure, embedded, kaufman_roberts, saturation};

/// A batch is large beside a pool that has fewer than this many times its tasks.
const LARGE_BESIDE_POOL: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    /// With at most so many multiply-adds for a solve.
    Auto(f64),
    Closure,
    Embedded,
    Exact,
}

/// What a method comes down to for one system.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Formula {
    KaufmanRoberts,
    /// The closure's chain, where one phase and one size of batch make it exact.
    ExactChain,
    Closure,
    Embedded,
}

impl Formula {
    fn name(self) -> &'static str {
        match self {
            Self::KaufmanRoberts | Self::ExactChain => "exact",
            Self::Closure => "closure",
            Self::Embedded => "embedded",
        }
    }
}

/// A [`Centre`] with one of its analytic methods. Each result names the one that was used.
///
/// Probabilities and waits are per batch, and counts are in tasks. Past 6 × 10¹⁰ multiply-adds, a method
/// refuses at once.
///
/// A response is a batch's wait plus one task's service. The details are `response_sd`,
/// `response_skewness` and `response_kurtosis` (excess); `p_block_by_size` and `p_wait_by_size`, for each
/// `batch_size`; and `tasks_distribution`, the probability of 0, 1, 2, … tasks in the system.
#[derive(Clone, Debug, PartialEq)]
pub struct Solver {
    centre: Centre,
    method: Method,
    cancel: Cancel,
}

impl Solver {
    pub(crate) fn new(centre: Centre, method: Method) -> Self {
        Self { centre, method, cancel: Cancel::new() }
    }

    /// Lets `cancel` stop a solve part of the way through.
    #[must_use]
    pub fn with_cancel(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    fn leaves_together(&self) -> bool {
        self.centre.release == Release::Together && self.centre.batch.max() > 1
    }

    /// The formula for this buffer, and whether it is exact.
    fn choose(&self, buffer: usize) -> Result<(Formula, bool)> {
        let centre = &self.centre;
        let is_loss = buffer < centre.batch.smallest() && (self.leaves_together() || centre.batch.max() == 1);
        let is_markov =
            centre.demand.service().is_exponential() && (buffer == 0 || centre.batch.count() == 1);
        let uncovered = match self.method {
            _ if centre.admission == Admission::Partial && centre.batch.max() > 1 => {
                Some("no formula covers partial admission")
            }
            Method::Auto(_) | Method::Exact if is_loss => None,
            _ if self.leaves_together() && !is_loss => {
                Some("no formula covers batches that leave together and have a buffer")
            }
            _ if self.leaves_together() => Some("only the exact method covers batches that leave together"),
            Method::Exact if !is_markov => {
                Some("no exact formula covers this system, though closure approximates it")
            }
            _ => None,
        };
        if let Some(what) = uncovered {
            return Err(Error::unsupported(what, "use simulate"));
        }
        Ok(match self.method {
            Method::Embedded => (Formula::Embedded, false),
            Method::Closure => (Formula::Closure, is_markov),
            _ if is_loss => (Formula::KaufmanRoberts, true),
            _ if is_markov => (Formula::ExactChain, true),
            _ => (Formula::Closure, false),
        })
    }

    /// The errors are from the example `batch_accuracy`.
    fn note_error(&self, servers: usize, buffer: usize, evaluation: &mut Evaluation) {
        let centre = &self.centre;
        let service = centre.demand.service();
        let largest = centre.batch.max() as usize;
        let is_cramped = centre.load() > 1.05 * servers as f64 || buffer > 0 && buffer < 3 * largest;
        let (code, cause, error) = match service.cv() {
            _ if self.method == Method::Embedded => {
                (WarningCode::Inaccurate, "the embedded method mostly ignores the service distribution", 5.0)
            }
            cv if !(0.49..=1.41).contains(&cv) => {
                (WarningCode::Inaccurate, "the cv of service is outside 0.5 to 1.4", 2.5)
            }
            _ if service.is_exponential() && !is_cramped => return evaluation.add_likely_error(0.03),
            _ if service.is_exponential() => return evaluation.add_likely_error(0.08),
            _ if LARGE_BESIDE_POOL * largest > servers && largest > 1 => {
                (WarningCode::Inaccurate, "batches are large beside the pool", 0.3)
            }
            _ if is_cramped => {
                (WarningCode::Unmeasured, "the pool is overloaded, or the buffer holds few batches", 0.2)
            }
            _ => return evaluation.add_likely_error(0.15),
        };
        evaluation.doubt(code, cause, error);
    }

    /// The buffer that an unlimited queue does not reach: its tail falls by the same factor with every task.
    fn ample_buffer(&self, servers: usize) -> Result<usize> {
        /// The log of the share that may lie beyond it.
        const DEPTH: f64 = 28.0;
        let centre = &self.centre;
        let highest =
            saturation::exactly(centre, servers).or_else(|| saturation::if_exponential(centre, servers));
        let highest = highest.unwrap_or(servers as f64 / centre.batch.mean());
        let utilization = centre.demand.load() / highest;
        if utilization >= 1.0 && !centre.demand.service().is_exponential() && centre.load() < servers as f64 {
            return Err(Error::unsupported(
                "no formula says whether this unlimited queue is stable",
                "use simulate",
            ));
        }
        centre.check_rate(highest)?;
        let spread =
            centre.batch.clumping() + centre.batch.mean() * centre.demand.service().finite_scv()?.max(1.0);
        let length = DEPTH * spread / 2.0 / -utilization.ln() + 2.0 * f64::from(centre.batch.max());
        Ok(length.min(1e9) as usize)
    }
}

impl QueueModel for Solver {
    fn info(&self) -> ModelInfo {
        let centre = &self.centre;
        let mut info = match self.method {
            Method::Auto(_) => {
                centre.info("auto", Accuracy::Exact).assuming("as exact where it exists, else as closure")
            }
            Method::Closure => centre
                .info("closure", Accuracy::Approximation)
                .assuming("Poisson batches; service phases averaged in each state"),
            Method::Embedded => centre
                .info("embedded", Accuracy::Approximation)
                .assuming("Poisson batches; every service is a fresh residual"),
            Method::Exact => centre
                .info("exact", Accuracy::Exact)
                .assuming("Poisson batches; no buffer, or one size with exponential service"),
        };
        // A search makes many solves, so it stays well below the limit for one.
        let servers = (centre.load().min(1e9) as usize).max(centre.batch.max() as usize);
        let too_costly = |buffer: u64| {
            let work = if self.method == Method::Embedded {
                embedded::work(centre, servers, buffer as usize)
            } else {
                closure::work(centre, servers, buffer as usize)?
            };
            Ok((closure::MAX_WORK / 6.0 / work).ln())
        };
        let limit = least_integer(1..=1_000_000, 100, 100, too_costly)
            .ok()
            .flatten()
            .map_or(1_000_000, |buffer| buffer - 1);
        let needs_no_buffer =
            self.leaves_together() || self.method == Method::Exact && centre.batch.count() > 1;
        info.most_room = if needs_no_buffer { 0 } else { limit };
        info
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        self.evaluate_with(resources, &Query::ALL)
    }

    fn evaluate_with(&self, resources: Resources, query: &Query) -> Result<Evaluation> {
        let centre = &self.centre;
        let (servers, given) = self.centre.check(resources)?;
        let is_unlimited = given as u64 == Centre::UNLIMITED;
        let buffer = if is_unlimited { self.ample_buffer(servers)? } else { given };
        let budget = Budget::new(
            if let Method::Auto(work) = self.method { work } else { closure::MAX_WORK },
            &self.cancel,
        );
        let (formula, is_exact) = self.choose(buffer)?;
        let outcome = match formula {
            _ if centre.demand.load() == 0.0 => Outcome {
                fates: vec![Fate { starts: 1.0, ..Fate::default() }; centre.batch.count()],
                ..Outcome::default()
            },
            Formula::KaufmanRoberts => kaufman_roberts::solve(centre, servers)?,
            Formula::Embedded => embedded::solve(centre, servers, buffer, &self.cancel)?,
            Formula::ExactChain | Formula::Closure => closure::solve(centre, servers, buffer, budget)?,
        };
        let mut evaluation =
            Evaluation::new(formula.name(), if is_exact { Accuracy::Exact } else { Accuracy::Approximation });
        outcome.record(centre, servers, query, &mut evaluation)?;
        if is_unlimited {
            evaluation.set(Metric::PBlock, 0.0);
        }
        if !is_exact {
            self.note_error(servers, buffer, &mut evaluation);
        } else if outcome.delay.is_some() && !outcome.has_exact_shape && centre.batch.max() > 1 {
            let text = "the means and shares are exact, but tails, percentiles and higher moments of the wait \
                        are approximate";
            evaluation.warn_as(WarningCode::Inaccurate, text);
        }
        centre.demand.assume_poisson(&mut evaluation);
        evaluation.checked()
    }

    /// Each solve is slow, so the search starts from a rough answer.
    fn dimension(&self, goal: &Goal) -> Result<Sizing> {
        let info = self.info();
        let clumps = Clumps { centre: self.centre.clone(), most_room: Some(info.most_room) };
        least_resources_guided(self, &info, goal, (info.most_room > 0).then_some(clumps))
    }
}
