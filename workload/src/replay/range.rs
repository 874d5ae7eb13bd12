//! How many servers logs like this one would need.
//!
//! Each target is an average over requests, so one replay gives every block's part of it, and resampling the blocks
//! takes no further replay. A plain bootstrap covers too seldom: no resample can hold a burst larger than the log's
//! own. So the range is mirrored upwards, and widened by Student's t for the number of blocks that really matter.

use std::collections::HashMap;

use model_core::numeric::search::least_passing;
use model_core::numeric::special::{normal_quantile, student_quantile};
use model_core::sim::Average;
use model_core::{Error, Goal, Result};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use sim_engine::Servers;

use super::Replay;
use super::blocks::Blocks;

const RESAMPLES: usize = 1_000;
/// The share left out on each side.
const TAIL: f64 = 0.025;
/// Fewer blocks than a week has days, or fewer that matter than this, are too few to rely on.
const ENOUGH_BLOCKS: usize = 7;
const ENOUGH_THAT_MATTER: f64 = 2.0;

/// Why a [`ServerRange`] may be too narrow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// The log is short beside its durations or the drift of its load.
    FewBlocks,
    /// One or two bursts decide the answer.
    FewBursts,
    /// The durations alone come so near a target that other logs would miss it with any servers.
    NearService,
}

/// The servers that logs like this one would need, at 95% confidence.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ServerRange {
    /// The fewest.
    pub low: u64,
    /// The most.
    pub high: u64,
    /// The nearly independent stretches that the log was cut into.
    pub blocks: usize,
    /// The seconds in each.
    pub block_length: f64,
    /// Why the log is too short to tell, if it is.
    pub doubt: Option<Doubt>,
}

/// A target, with its requests in each block, and their sum there if nothing waits.
struct ByBlock {
    target: Average,
    requests: Vec<f64>,
    at_rest: Vec<f64>,
}

struct Resampler<'a> {
    replay: &'a Replay,
    goal: &'a Goal,
    averages: Vec<ByBlock>,
    blocks: Blocks,
    /// For each resample, how often it holds each block.
    resamples: Vec<Vec<f64>>,
    /// By replicas, or by servers if they come singly, each target's sum in each block.
    sums: HashMap<u64, Vec<Vec<f64>>>,
}

fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

impl<'a> Resampler<'a> {
    fn new(replay: &'a Replay, goal: &'a Goal) -> Result<Self> {
        let jobs = replay.trace.measured();
        let blocks = Blocks::of(jobs);
        let by_block = |target: Average| {
            let (requests, at_rest) = blocks.parts(jobs).map(|part| target.at_rest(part)).unzip();
            ByBlock { target, requests, at_rest }
        };
        let averages: Vec<ByBlock> =
            Average::all_of(goal, &replay.trace)?.into_iter().map(by_block).collect();
        if averages.is_empty() {
            return Err(Error::unsupported("these targets have no range", "limit waiting or response times"));
        }
        let mut generator = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut resamples = vec![vec![0.0; blocks.count]; RESAMPLES];
        for resample in &mut resamples {
            (0..blocks.count).for_each(|_| resample[generator.random_range(0..blocks.count)] += 1.0);
        }
        Ok(Self { replay, goal, averages, blocks, resamples, sums: HashMap::new() })
    }

    fn sums(&mut self, units: u64) -> Result<Vec<Vec<f64>>> {
        if let Some(sums) = self.sums.get(&units) {
            return Ok(sums.clone());
        }
        self.goal.cancel().check()?;
        let mut sums: Vec<Vec<f64>> = self.averages.iter().map(|own| own.at_rest.clone()).collect();
        for stay in self.replay.serve(Servers::Fixed(units * self.replay.deployment.step()))?.changed() {
            let job = &self.replay.trace.measured()[stay.place()];
            let place = self.blocks.place(job);
            for (sums, average) in sums.iter_mut().zip(&self.averages) {
                sums[place] += average.target.added_by(job, stay);
            }
        }
        Ok(self.sums.entry(units).or_insert(sums).clone())
    }

    /// The share of the resamples that meet every target.
    fn share_met(&mut self, units: u64) -> Result<f64> {
        let sums = self.sums(units)?;
        let is_met = |resample: &&Vec<f64>| {
            let mut all = sums.iter().zip(&self.averages);
            all.all(|(sums, own)| dot(resample, sums) <= own.target.limit() * dot(resample, &own.requests))
        };
        // One that lacks a target's class says nothing of it.
        let is_telling =
            |resample: &&Vec<f64>| self.averages.iter().all(|own| dot(resample, &own.requests) > 0.0);
        let telling = || self.resamples.iter().filter(is_telling);
        Ok(telling().filter(is_met).count() as f64 / telling().count().max(1) as f64)
    }

    /// The number of equal blocks that would share the spread of the tightest target as evenly.
    fn blocks_that_matter(&mut self, units: u64) -> Result<f64> {
        let all = self.sums(units)?;
        let mean = |(sums, own): &(&Vec<f64>, &ByBlock)| {
            sums.iter().sum::<f64>() / own.requests.iter().sum::<f64>().max(1.0)
        };
        let tightness = |pair: &(&Vec<f64>, &ByBlock)| mean(pair) / pair.1.target.limit().max(1e-300);
        let tightest = all.iter().zip(&self.averages).max_by(|x, y| tightness(x).total_cmp(&tightness(y)));
        let Some(tightest @ (sums, own)) = tightest else { return Ok(f64::INFINITY) };
        let mean = mean(&tightest);
        let power = |order| {
            sums.iter().zip(&own.requests).map(|(sum, count)| (sum - mean * count).powi(order)).sum::<f64>()
        };
        Ok(if power(4) > 0.0 { power(2).powi(2) / power(4) } else { f64::INFINITY })
    }
}

impl Replay {
    /// The range round `servers`, which are the fewest that meet `goal` on this log.
    ///
    /// It comes from resampling whole stretches of the log, so requests keep their times, durations and bursts.
    ///
    /// # Errors
    /// [`Error::Unsupported`] unless a target limits waiting or response times, [`Error::InvalidParameter`] for too few
    /// servers for the largest request, and [`Error::Cancelled`].
    pub fn range(&self, goal: &Goal, servers: u64) -> Result<ServerRange> {
        self.check_fits("servers", servers)?;
        let mut resampler = Resampler::new(self, goal)?;
        let step = self.deployment.step();
        let units = (servers / step).max(1);
        let fewest = (self.info_for(goal).servers.start() / step).clamp(1, units);
        let in_use = self.trace.in_use().iter().max().map_or(1.0, |most| f64::from(*most));
        let peak = ((in_use / self.usable).ceil() as u64).max(units);
        let stride = (units / 32).max(1);
        let mut least_for = |share: f64, range, start| {
            least_passing(range, start, stride, |units| Ok(resampler.share_met(units)? >= share))
        };
        let low = least_for(TAIL, fewest..=units, units.saturating_sub(stride))?.unwrap_or(units);
        let high = least_for(1.0 - TAIL, units..=peak, units + stride)?;
        // With one server fewer, the requests that decide the answer are those that miss.
        let matter = resampler.blocks_that_matter((units - 1).max(fewest))?;

        let Blocks { count, length, .. } = resampler.blocks;
        let most_freedom = count as f64 - 1.0;
        let widening = |freedom: f64| {
            student_quantile(freedom, 1.0 - TAIL) / normal_quantile(1.0 - TAIL)
                * (count as f64 / most_freedom).sqrt()
        };
        let n = units as f64;
        let reach = (units - low).max(high.unwrap_or(peak) - units) as f64;
        let doubts = [
            (high.is_none(), Doubt::NearService),
            (count < ENOUGH_BLOCKS, Doubt::FewBlocks),
            (matter < ENOUGH_THAT_MATTER, Doubt::FewBursts),
        ];
        Ok(ServerRange {
            low: ((n * (low as f64 / n).powf(widening(most_freedom))).round() as u64).max(fewest) * step,
            high: step * (n + reach * widening(matter.clamp(1.0, most_freedom))).round() as u64,
            blocks: count,
            block_length: length,
            doubt: doubts.into_iter().find_map(|(applies, doubt)| applies.then_some(doubt)),
        })
    }
}
