//! Stretches of a log that can be walked alone, and how well a machine explains them.

use std::ops::Range;

use model_core::numeric::search::highest_between;
use model_core::numeric::special::ln_gamma;
use model_core::{Cancel, Job, Result, Trace};

use super::lanes::Lane;
use super::walk::{Met, Shape, walk};

/// The requests in a stretch, and in all the stretches.
const STRETCH: usize = 1_024;
const ENOUGH: usize = 32 * STRETCH;
/// The most requests before a stretch, and after it, that are walked with it. They settle the state of its workers.
const CONTEXT: usize = 4 * STRETCH;
/// An impossible request is as likely as one of this many.
const OUTLIERS: f64 = 500.0;
/// The even steps that a search looks at before it closes in.
const FIRST_LOOKS: u64 = 12;

#[derive(Clone)]
struct Stretch {
    lane: usize,
    trace: Trace,
    /// The places of the requests that count, each with the number that it found inside.
    scored: Vec<(usize, usize)>,
}

#[derive(Clone)]
pub struct Sample {
    stretches: Vec<Stretch>,
    /// For each number found inside, the share of the requests that found fewer, with half of those that found as many.
    ranks: Vec<f64>,
    /// The least work that the log's times can tell from none.
    floor: f64,
    cancel: Cancel,
    /// The same log with less noise in its times, if they were cut.
    evened: Option<Box<Self>>,
}

/// Sums for the straight line through pairs.
#[derive(Clone, Copy, Default)]
pub struct Regression {
    count: f64,
    x: f64,
    y: f64,
    xx: f64,
    xy: f64,
    yy: f64,
}

impl Regression {
    #[inline]
    fn add(&mut self, x: f64, y: f64) {
        self.count += 1.0;
        self.x += x;
        self.y += y;
        self.xx += x * x;
        self.xy += x * y;
        self.yy += y * y;
    }

    /// It is 0 if x never varies.
    pub fn slope(&self) -> f64 {
        let spread = self.xx - self.x * self.x / self.count;
        if spread > 1e-9 * self.count { (self.xy - self.x * self.y / self.count) / spread } else { 0.0 }
    }

    /// The correlation in standard errors, which is about a unit normal if there is none.
    pub fn lean(&self) -> f64 {
        let ratio = (self.xx - self.x * self.x / self.count) / (self.yy - self.y * self.y / self.count);
        if ratio.is_normal() && ratio > 0.0 { self.slope() * (ratio * self.count).sqrt() } else { 0.0 }
    }
}

/// How well a machine explains a sample. A request's own work cannot depend on how many it found inside.
#[derive(Clone, Copy, Default)]
pub struct Score {
    /// The log of the density of the logged ends, if the work has the gamma distribution that fits it best.
    pub likelihood: f64,
    /// The work against the rank of the number found inside. Noise in the times does not tilt it.
    pub work: Regression,
    /// The log of the work against that rank.
    pub ln_work: Regression,
    /// The same, where all that found every worker busy rank alike.
    pub ln_work_in_service: Regression,
    pub waited: f64,
    pub impossible: f64,
}

impl Score {
    pub fn count(&self) -> f64 {
        self.work.count
    }

    pub fn mean_work(&self) -> f64 {
        self.work.y / self.count()
    }

    /// The impossible requests, as a share of those that waited.
    pub fn impossible_share(&self) -> f64 {
        self.impossible / self.waited.max(1.0)
    }
}

/// The log-likelihood of so many values at the gamma distribution that fits them best, by Minka's formula for its
/// shape.
fn gamma_likelihood(count: f64, mean: f64, mean_ln: f64) -> f64 {
    let s = (mean.ln() - mean_ln).max(1e-9);
    let k = (3.0 - s + ((s - 3.0).powi(2) + 24.0 * s).sqrt()) / (12.0 * s);
    count * (k * (k.ln() - 1.0 - s) - mean_ln - ln_gamma(k))
}

impl Stretch {
    /// The requests of a lane at these places, with those that were inside beside them. None lasts over `longest`.
    fn new(lane: usize, jobs: &[Job], places: Range<usize>, longest: f64) -> Result<Self> {
        let start = jobs[places.start].arrival;
        let end = jobs[places.clone()].iter().map(Job::end).fold(0.0, f64::max);
        let earlier =
            &jobs[jobs.partition_point(|job| job.arrival < start - longest).min(places.start)..places.start];
        let mut kept: Vec<Job> = earlier.iter().copied().filter(|job| job.end() > start).collect();
        let left_out = kept.drain(..kept.len().saturating_sub(CONTEXT)).count();
        let own = kept.len()..kept.len() + places.len();
        kept.extend(&jobs[places.clone()]);
        kept.extend(jobs[places.end..].iter().take(CONTEXT).take_while(|job| job.arrival < end));
        let trace = Trace::new(kept)?;
        let scored = own.map(|place| (place, left_out + trace.in_use()[place] as usize - 1)).collect();
        Ok(Self { lane, trace, scored })
    }
}

/// The decimal place that the durations were rounded to, down to a microsecond.
fn resolution(stretches: &[Stretch]) -> f64 {
    let durations = || stretches.iter().flat_map(|stretch| stretch.trace.jobs()).map(|job| job.duration);
    let divides_all =
        |unit: &f64| durations().all(|duration| (duration / unit - (duration / unit).round()).abs() < 0.01);
    [1.0, 0.1, 1e-2, 1e-3, 1e-4, 1e-5].into_iter().find(divides_all).unwrap_or(1e-6)
}

impl Sample {
    /// All of a short log. Of a long one, it takes in turn the first stretch of a part and the slowest, so that a brief
    /// spell of queueing is not missed.
    pub fn new(lanes: &[Lane], cancel: &Cancel) -> Result<Self> {
        Self::of_traces(&lanes.iter().map(|lane| &lane.trace).collect::<Vec<_>>(), cancel)
    }

    /// The same, from the stays of each lane.
    pub fn of_traces(lanes: &[&Trace], cancel: &Cancel) -> Result<Self> {
        let jobs = |lane: usize| lanes[lane].jobs();
        let cut = |lane: usize| {
            let count = jobs(lane).len();
            (0..count).step_by(STRETCH).map(move |start| (lane, start..count.min(start + STRETCH)))
        };
        let all: Vec<(usize, Range<usize>)> = (0..lanes.len()).flat_map(cut).collect();
        let requests: usize = lanes.iter().map(|lane| lane.jobs().len()).sum();
        let time = |(lane, places): &(usize, Range<usize>)| {
            jobs(*lane)[places.clone()].iter().map(|job| job.duration).sum::<f64>()
        };
        let durations = || lanes.iter().flat_map(|lane| lane.jobs()).map(|job| job.duration);
        let longest = durations().fold(0.0, f64::max);
        let mut stretches = Vec::new();
        for (index, part) in all.chunks(requests.div_ceil(ENOUGH).max(1)).enumerate() {
            let slowest = part.iter().filter(|_| index % 2 == 1).max_by(|x, y| time(x).total_cmp(&time(y)));
            let (lane, places) = slowest.unwrap_or(&part[0]).clone();
            stretches.push(Stretch::new(lane, jobs(lane), places, longest)?);
        }
        let floor = resolution(&stretches) / 2.0;
        Ok(Self::ranked(stretches, floor, cancel))
    }

    fn ranked(mut stretches: Vec<Stretch>, floor: f64, cancel: &Cancel) -> Self {
        stretches.retain(|stretch| !stretch.scored.is_empty());
        let found = || stretches.iter().flat_map(|stretch| &stretch.scored).map(|(_, found)| *found);
        let mut ranks = vec![0.0; found().max().unwrap_or(0) + 1];
        let each = (found().count() as f64).recip();
        found().for_each(|found| ranks[found] += each);
        let mut fewer = 0.0;
        for rank in &mut ranks {
            fewer += *rank;
            *rank = fewer - *rank / 2.0;
        }
        Self { stretches, ranks, floor, cancel: cancel.clone(), evened: None }
    }

    pub fn with_evened(self, evened: Option<Self>) -> Self {
        Self { evened: evened.map(Box::new), ..self }
    }

    pub fn evened(&self) -> &Self {
        self.evened.as_deref().unwrap_or(self)
    }

    /// The same, counting only the requests of some lanes or times.
    pub fn only(&self, counts: &dyn Fn(usize, &Job) -> bool) -> Self {
        let mut stretches = self.stretches.clone();
        for Stretch { lane, trace, scored } in &mut stretches {
            scored.retain(|(place, _)| counts(*lane, &trace.jobs()[*place]));
        }
        Self::ranked(stretches, self.floor, &self.cancel)
            .with_evened(self.evened.as_ref().map(|own| own.only(counts)))
    }

    pub fn len(&self) -> usize {
        self.stretches.iter().map(|stretch| stretch.scored.len()).sum()
    }

    /// The most workers that could have run out.
    pub fn most_workers(&self) -> u64 {
        self.ranks.len().min(CONTEXT) as u64
    }

    /// What each request that counts must have met, and the number that it found inside.
    pub fn walked(&self, shape: Shape) -> impl Iterator<Item = (Met, usize)> {
        self.stretches.iter().flat_map(move |stretch| {
            let met = walk(&stretch.trace, shape);
            stretch.scored.iter().map(move |&(place, found)| (met[place], found))
        })
    }

    pub fn score(&self, shape: Shape) -> Result<Score> {
        self.cancel.check()?;
        let full = shape.workers.map_or(usize::MAX, |workers| workers as usize);
        let mut score = Score::default();
        let mut total = 0.0;
        self.walked(shape).for_each(|(met, found)| {
            score.work.add(self.ranks[found], met.work);
            score.waited += f64::from(met.wait > 0.0);
            if met.pace == 0.0 {
                score.impossible += 1.0;
                return;
            }
            let work = met.work.max(self.floor);
            let ln_work = work.ln();
            total += work;
            score.ln_work.add(self.ranks[found], ln_work);
            score.ln_work_in_service.add(self.ranks[found.min(full)], ln_work);
            // The pace turns a density of work into one of time.
            if met.pace < 1.0 {
                score.likelihood += met.pace.ln();
            }
        });
        let Regression { count, y: ln_total, .. } = score.ln_work;
        let mean = total / count;
        score.likelihood +=
            gamma_likelihood(count, mean, ln_total / count) - score.impossible * (OUTLIERS * mean).ln();
        if score.likelihood.is_nan() {
            score.likelihood = f64::NEG_INFINITY;
        }
        Ok(score)
    }
}

/// The step from 0 to `last` with the highest score. It looks all along first, since a score can be flat far from its peak.
pub fn peak(last: u64, mut score: impl FnMut(u64) -> Result<f64>) -> Result<u64> {
    let stride = last.div_ceil(FIRST_LOOKS).max(1);
    let mut best = (last, score(last)?);
    for step in (0..last).step_by(stride as usize) {
        let value = score(step)?;
        if value > best.1 {
            best = (step, value);
        }
    }
    let (start, _) = best;
    highest_between(start.saturating_sub(stride)..=last.min(start + stride), start, score)
}
