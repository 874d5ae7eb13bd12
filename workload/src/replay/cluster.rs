//! The cluster that wrote a log of jobs: its size, its scheduler, and how much of it was usable.
//!
//! Real jobs also wait for things that no log shows, such as reservations, limits and broken nodes. The size at which a
//! replay gives the observed waits, over the true size, stands for all of those.

use model_core::{Cancel, Goal, Metric, Query, QueueModel, Resources, Trace};
use sim_engine::{Rule, occupancy};

use super::{CHOSEN_ON, Replay};
use crate::{Log, Result};

/// Fewer jobs than this say too little of a scheduler.
const FEWEST: usize = 200;
/// The usable shares that are believed.
const SHARES: [f64; 2] = [0.5, 1.5];
/// Mean waits that are within this share of each other agree.
const AGREEMENT: f64 = 0.02;
/// A mean wait below this share of the mean duration is the scheduler's own delay, and no queue.
const NOTABLE: f64 = 0.01;

/// Where the size of a cluster came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SizeFrom {
    /// It was given.
    Stated,
    /// The header of the file.
    Header,
    /// The most servers that the jobs held at once.
    Peak,
}

/// A cluster's log beside its replays.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cluster {
    /// Its size.
    pub servers: u64,
    /// Where that came from.
    pub size_from: SizeFrom,
    /// A size that was stated, and was not believed since the jobs often held more.
    pub contradicted: Option<u64>,
    /// The mean seconds that its jobs waited.
    pub observed: f64,
    /// The same when they are replayed on it in order of arrival.
    pub in_order: f64,
    /// The same with backfill.
    pub with_backfill: f64,
    /// A replay that takes any size, by narrowing the jobs that are wider.
    replay: Replay,
    /// What each of its jobs waited, where the log says.
    waits: Vec<Option<f64>>,
}

/// What makes a replay give the waits that a cluster gave.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Correction {
    /// The share of the cluster that was usable.
    pub usable_share: f64,
    /// The mean wait of the replay with it, at the cluster's own size.
    pub mean_wait: f64,
    /// The share as found on the first 70% of the jobs alone.
    pub first_share: Option<f64>,
    /// With that share, the size that gives the waits of the other jobs. It would be the cluster's own if the correction
    /// held perfectly.
    pub size_for_rest: Option<u64>,
}

fn mean(waits: &[Option<f64>]) -> f64 {
    waits.iter().flatten().sum::<f64>() / waits.iter().flatten().count().max(1) as f64
}

fn mean_wait(replay: &Replay, servers: u64) -> model_core::Result<f64> {
    replay.evaluate_with(Resources::new(servers), &Query::only([Metric::MeanWait]))?.value(Metric::MeanWait)
}

/// The servers in use as each job really started, in ascending order.
fn in_use(trace: &Trace, waits: &[Option<f64>]) -> Vec<u64> {
    let ran = trace.jobs().iter().zip(waits).filter(|(job, _)| job.duration > 0.0);
    let stay = |(job, wait): (&model_core::Job, &Option<f64>)| {
        Some((job.arrival + (*wait)?, job.end() + (*wait)?, job.size))
    };
    let mut stays: Vec<(f64, f64, u32)> = ran.filter_map(stay).collect();
    stays.sort_by(|x, y| x.0.total_cmp(&y.0));
    let mut in_use: Vec<u64> = occupancy(stays.into_iter()).collect();
    in_use.sort_unstable();
    in_use
}

impl Log {
    /// Whether it is of many jobs that hold several servers, and says how long they waited.
    pub fn is_of_cluster(&self) -> bool {
        self.largest.size > 1 && self.is_held() && self.has_waits() && self.observed.waits.len() >= FEWEST
    }

    /// The cluster that wrote it, if it [is of one](Self::is_of_cluster). Its `servers` are found unless they are given.
    ///
    /// # Errors
    /// As [`Self::trace`].
    pub fn cluster(&self, servers: Option<u64>) -> Result<Option<Cluster>> {
        if !self.is_of_cluster() {
            return Ok(None);
        }
        let trace = self.trace()?;
        let timed = self.jobs()?.iter().enumerate().filter(|(_, job)| !job.duration.is_nan());
        let waits: Vec<Option<f64>> = timed.map(|(place, _)| self.mark(place).wait()).collect();
        let in_use = in_use(&trace, &waits);
        let peak = in_use.last().copied().unwrap_or(0).max(trace.largest().into());
        let stated = servers
            .map(|own| (own, SizeFrom::Stated))
            .or(self.reading.stated_servers.map(|own| (own, SizeFrom::Header)));
        // Clocks that disagree make a few jobs seem to overlap, so the peak alone contradicts nothing.
        let usual_most = in_use.get(in_use.len() * 19 / 20).copied().unwrap_or(0);
        let contradicted = stated.map(|(own, _)| own).filter(|own| usual_most as f64 > 1.05 * *own as f64);
        let (servers, size_from) =
            stated.filter(|_| contradicted.is_none()).unwrap_or((peak, SizeFrom::Peak));
        let replay = Replay::new(trace.with_classes([])?).for_any_size();
        let (in_order, with_backfill) = rayon::join(
            || mean_wait(&replay, servers),
            || mean_wait(&replay.clone().with_rule(Rule::Backfill)?, servers),
        );
        Ok(Some(Cluster {
            servers,
            size_from,
            contradicted,
            observed: mean(&waits),
            in_order: in_order?,
            with_backfill: with_backfill?,
            replay,
            waits,
        }))
    }
}

impl Replay {
    fn for_any_size(mut self) -> Self {
        self.largest.size = 1;
        self
    }
}

impl Cluster {
    /// The mean wait of a replay under this rule, at the cluster's own size.
    pub fn replayed(&self, rule: Rule) -> f64 {
        if rule == Rule::Backfill { self.with_backfill } else { self.in_order }
    }

    fn least_notable(&self) -> f64 {
        NOTABLE * self.replay.trace.mean_duration()
    }

    /// The factor, of 1 or more, between that and the observed wait. Waits too short to be a queue are all alike.
    pub fn gap(&self, rule: Rule) -> f64 {
        let [replayed, observed] =
            [self.replayed(rule), self.observed].map(|wait| wait.max(self.least_notable()));
        (replayed / observed).max(observed / replayed)
    }

    /// The rule whose replay comes closer to the observed waits.
    pub fn rule(&self) -> Rule {
        let distance = |rule| (self.gap(rule), (self.replayed(rule) - self.observed).abs());
        if distance(Rule::Backfill) < distance(Rule::FirstCome) { Rule::Backfill } else { Rule::FirstCome }
    }

    /// The servers on which a replay of these of its jobs gives their observed waits, if that is a share that can be believed.
    fn matching(&self, rule: Rule, part: &Trace, cancel: &Cancel) -> model_core::Result<Option<u64>> {
        let observed = mean(&self.waits[part.lead_in()..part.jobs().len()]);
        let replay = Replay::new(part.clone()).for_any_size().with_rule(rule)?;
        if observed < self.least_notable() {
            return Ok(None);
        } else if (mean_wait(&replay, self.servers)? - observed).abs() <= AGREEMENT * observed {
            return Ok(Some(self.servers));
        }
        let goal = Goal::new().max(Metric::MeanWait, observed)?.with_cancel(cancel.clone());
        let [fewest, most] = SHARES.map(|share| (share * self.servers as f64).ceil() as u64);
        Ok(replay.passing_from(&goal, fewest..=most, self.servers)?.filter(|servers| *servers > fewest))
    }

    /// The correction for this rule. There is none if the jobs hardly waited, or if no share from 50% to 150% explains
    /// their waits.
    ///
    /// # Errors
    /// [`Cancelled`](model_core::Error::Cancelled).
    pub fn correct(&self, rule: Rule, cancel: &Cancel) -> model_core::Result<Option<Correction>> {
        let trace = &self.replay.trace;
        let of_parts = || {
            let Some((first, rest)) = trace.split(CHOSEN_ON) else { return Ok((None, None)) };
            let (first, rest) =
                rayon::join(|| self.matching(rule, &first, cancel), || self.matching(rule, &rest, cancel));
            Ok::<_, model_core::Error>((first?, rest?))
        };
        let (whole, parts) = rayon::join(|| self.matching(rule, trace, cancel), of_parts);
        let Some(whole) = whole? else { return Ok(None) };
        let (first, rest) = parts?;
        let share = |servers: u64| servers as f64 / self.servers as f64;
        Ok(Some(Correction {
            usable_share: share(whole),
            mean_wait: mean_wait(&self.replay.clone().with_rule(rule)?, whole)?,
            first_share: first.map(share),
            size_for_rest: first.zip(rest).map(|(first, rest)| (rest * self.servers).div_ceil(first)),
        }))
    }
}
