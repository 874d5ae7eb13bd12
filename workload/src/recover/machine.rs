//! The machine that wrote a log: what was stated, and what the log shows.

use model_core::format::{counted, percent};
use model_core::{Interval, Result, Unit, WarningCode, Warnings};
use sim_engine::{Cores, Deployment, Routing};

use super::LoggedOn;
use super::pool::{DECISIVE, Precision, doubt, find_pool};
use super::sample::Sample;
use super::sharing::{Fitted, Measured, Sharing};
use super::walk::Shape;

/// Replicas are each looked at alone if there are no more than this.
const FEW_REPLICAS: usize = 16;
/// A CPU time is contradicted if the log shows one that is this many times more or less.
const FAR: f64 = 1.25;
/// Workers that never run out.
const AMPLE: u64 = 1_000_000;

/// The machine that wrote a log.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LoggedMachine {
    /// The replicas that were in use at a time.
    pub replicas: u64,
    /// How a request found its replica, if there are several.
    pub routing: Option<Routing>,
    /// The workers of one replica, if they are known. Where they differ, it is their mean, rounded.
    pub concurrency: Option<u64>,
    /// The workers of all the replicas.
    pub servers: Option<u64>,
    /// The cores of one replica, if they are known.
    pub cores: Option<f64>,
    /// The share of a request's own time that needs a core, if that is known.
    pub cpu_share: Option<f64>,
    /// The shares that would fit the log too, if it was found from the durations.
    pub cpu_share_range: Option<Interval>,
    /// The names of those among `servers`, `cores` and `cpu_share` that were found, and not stated.
    pub found: Vec<&'static str>,
    /// The share of the requests that waited for a worker.
    pub p_wait: f64,
}

impl LoggedMachine {
    /// The cores of one replica with their share, if both are known.
    pub fn shared_cores(&self) -> Option<Cores> {
        Cores::new(self.cores?, self.cpu_share?).ok()
    }

    /// Its servers in whole replicas, or if they are not known so many that they never run out.
    pub fn servers_or_ample(&self) -> u64 {
        self.concurrency.unwrap_or(AMPLE) * self.replicas
    }

    /// How those servers were arranged.
    ///
    /// # Errors
    /// As [`Deployment::new`].
    pub fn deployment(&self) -> Result<Deployment> {
        let concurrency = (self.replicas > 1).then(|| self.concurrency.unwrap_or(AMPLE));
        Deployment::new(concurrency, self.routing.unwrap_or_default(), self.shared_cores())
    }
}

/// What is known of each lane before a fit. A lane is a replica, or several that cannot be told apart.
#[derive(Clone, Copy)]
pub struct Known {
    pub workers: Option<u64>,
    pub cores: Option<f64>,
    pub stated: LoggedOn,
    pub measured: Measured,
    pub times: Precision,
    pub queue: Waiting,
}

/// Where a log has its waits.
#[derive(Clone, Copy, PartialEq)]
pub enum Waiting {
    /// In the durations, so that a pool is to be looked for.
    Hidden,
    /// In a column, with the workers that they show.
    Told(Option<u64>),
}

/// What a fit adds to that.
#[derive(Clone, Debug)]
pub struct Fit {
    pub shape: Shape,
    /// The lanes whose workers are not the usual ones.
    pub exceptions: Vec<(usize, u64)>,
    pub share_range: Option<Interval>,
}

impl Fit {
    pub const NONE: Self = Self { shape: Shape::AMPLE, exceptions: Vec::new(), share_range: None };

    /// The part of a sample whose lanes have the usual shape, or all of it if none has.
    pub fn usual(&self, sample: &Sample) -> Sample {
        let usual = sample.only(&|lane, _| self.exceptions.iter().all(|(own, _)| *own != lane));
        if usual.len() > 0 { usual } else { sample.clone() }
    }

    pub fn shape_of(&self, lane: usize) -> Shape {
        let own = self.exceptions.iter().find(|(own, _)| *own == lane);
        own.map_or(self.shape, |(_, workers)| self.shape.with_workers(*workers))
    }
}

impl Known {
    pub fn has_cpu_column(&self) -> bool {
        matches!(self.measured, Measured::Seconds(_))
    }

    fn pool(&self, sample: &Sample) -> Result<Option<u64>> {
        match self.queue {
            Waiting::Hidden => find_pool(sample, self.cores.unwrap_or(1.0), self.times),
            Waiting::Told(workers) => Ok(workers),
        }
    }

    fn exceptions(&self, sample: &Sample, lanes: usize, usual: Option<u64>) -> Result<Vec<(usize, u64)>> {
        let mut exceptions = Vec::new();
        for lane in (0..lanes).filter(|_| (2..=FEW_REPLICAS).contains(&lanes) && self.workers.is_none()) {
            let sample = sample.only(&|own, _| own == lane);
            let likelihood =
                |workers| sample.score(Shape { workers, cores: None }).map(|score| score.likelihood);
            if let Some(own) =
                self.pool(&sample)?.filter(|own| Some(*own) != usual && self.times == Precision::Fine)
                && likelihood(Some(own))? > likelihood(usual)? + DECISIVE
            {
                exceptions.push((lane, own));
            }
        }
        Ok(exceptions)
    }

    fn sharing<'a>(&self, sample: &'a Sample, workers: Option<u64>) -> Sharing<'a> {
        // Rounded waits let a start come just before the end that it followed, unless the pool holds it back.
        let workers = if let Waiting::Told(shown) = self.queue {
            shown.filter(|_| self.times == Precision::Fine)
        } else {
            workers
        };
        Sharing { sample, workers, times: self.times, measured: self.measured }
    }

    /// Fills in what is not known, from a sample of so many lanes.
    pub fn fit(&self, sample: &Sample, lanes: usize) -> Result<Fit> {
        let workers = if self.workers.is_some() { self.workers } else { self.pool(sample)? };
        let exceptions = self.exceptions(sample, lanes, workers)?;
        let fit = Fit { exceptions, ..Fit::NONE };
        let usual = fit.usual(sample);
        let sharing = self.sharing(&usual, workers);
        let count = match self.cores {
            None if self.stated.is_given() => sharing.cores(self.stated.cpu_share)?,
            known => known,
        };
        let (cores, share_range) = match (count, self.stated.cpu_share) {
            (Some(count), Some(share)) => (Some(Cores::new(count, share)?), None),
            (Some(count), None) => {
                sharing.share(count).map(|fitted| (Some(fitted.cores), Some(fitted.range)))?
            }
            (None, _) => (None, None),
        };
        Ok(Fit { shape: Shape { workers: sharing.workers, cores }, share_range, ..fit })
    }

    /// Warns of what was stated and the log contradicts.
    pub fn audit(&self, sample: &Sample, fit: &Fit, warnings: &mut Warnings) -> Result<()> {
        let mut contradict = |text: String| warnings.add(WarningCode::Contradicted, text);
        let score = sample.score(fit.shape)?;
        if let Some(stated) = self.workers {
            let slack = |shown| if self.times == Precision::Cut { doubt(sample, shown) } else { stated / 20 };
            match self.pool(sample)? {
                Some(shown) if shown.abs_diff(stated) > slack(shown) => contradict(format!(
                    "`logged_on` gives a replica {stated} workers, but the log shows {shown}; the {stated} were used"
                )),
                None if score.impossible > 5.0 && score.impossible_share() > self.times.tolerance() => {
                    contradict(format!(
                        "with the {stated} workers of `logged_on`, {} of the requests end before they could have started; \
                     there were more workers or several replicas, or requests did not start in order",
                        Unit::Share.format(score.impossible / score.count())
                    ))
                }
                _ => {}
            }
        }
        let Some(used) = fit.shape.cores else { return Ok(()) };
        let claimed = match self.stated.cpu_share {
            Some(_) => Some(("`cpu_share`", used.cpu_share() * score.mean_work())),
            None => {
                self.measured.seconds(used.count()).map(|seconds| ("the measured use of the cores", seconds))
            }
        };
        let Some((source, claimed)) = claimed else { return Ok(()) };
        let unaided = Sharing { measured: Measured::Nothing, ..self.sharing(sample, fit.shape.workers) };
        let Fitted { cores, range } = unaided.share(used.count())?;
        let seconds = |share: f64| -> Result<f64> {
            Ok(share * sample.score(fit.shape.with_cores(Cores::new(used.count(), share)?))?.mean_work())
        };
        let is_share_far = !(range.low / FAR..=range.high * FAR).contains(&used.cpu_share());
        if is_share_far || !(seconds(range.low)? / FAR..=seconds(range.high)? * FAR).contains(&claimed) {
            contradict(format!(
                "by {source} a request needs a core for {}, but the durations show {} on {}, or a share of {}; \
                 a share of {} was used",
                Unit::Seconds.format(claimed),
                Unit::Seconds.format(seconds(cores.cpu_share())?),
                counted(used.count(), "core"),
                percent(cores.cpu_share()),
                percent(used.cpu_share())
            ));
        }
        Ok(())
    }
}
