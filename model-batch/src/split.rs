//! One pool against a sub-centre for each class of request.

use std::collections::HashMap;

use model_core::{
    Cancel, Demand, Distribution, Error, Evaluation, Metric, Query, QueueModel, Resources, Result, check,
};

use crate::{BatchSize, Centre};

/// Servers and a buffer that take a share of the arrivals.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SubCentre {
    /// Its share of the arriving batches.
    pub share: f64,
    /// Its servers and buffer.
    pub resources: Resources,
    /// Its performance.
    pub evaluation: Evaluation,
}

/// The better of two layouts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Winner {
    /// One pool.
    Pool,
    /// The sub-centres.
    Split,
    /// They are within sampling error of each other.
    Neither,
}

/// One way to arrange the servers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layout {
    /// One centre, or one for each class.
    pub centres: Vec<SubCentre>,
}

impl Layout {
    /// A metric averaged over arriving batches, with the half-width of its 95% interval (0 for a formula).
    /// An event too rare to estimate counts as the middle of its interval.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if a centre's method does not give the metric.
    pub fn average(&self, metric: Metric) -> Result<(f64, f64)> {
        let mut average = 0.0;
        let mut spread = 0.0_f64;
        for SubCentre { share, evaluation, .. } in &self.centres {
            let interval = evaluation.interval(metric);
            let half_width = interval.map_or(0.0, |interval| interval.half_width());
            let value =
                evaluation.value(metric).or_else(|error| interval.map(|_| half_width).ok_or(error))?;
            average += share * value;
            spread = spread.hypot(share * half_width);
        }
        Ok((average, spread))
    }
}

/// Classes of batch requests, served in one pool and in their best split.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Split {
    /// One pool. The formulas give all its tasks one service distribution, with the classes' overall mean and variance.
    pub pooled: Layout,
    /// A sub-centre for each class, in order.
    pub divided: Layout,
    classes: Vec<Centre>,
}

fn merge(classes: &[Centre]) -> Result<Centre> {
    let rate: f64 = classes.iter().map(|class| class.demand.arrival_rate()).sum();
    let sizes = classes.iter().flat_map(|class| {
        class.batch.pairs().map(move |(share, k)| (share * class.demand.arrival_rate() / rate, k))
    });
    let batch = BatchSize::discrete(&sizes.collect::<Vec<_>>())?;
    let moment = |order| {
        let parts = classes.iter().map(|class| {
            class.demand.arrival_rate() * class.batch.mean() * class.demand.service().moment(order)
        });
        parts.sum::<f64>() / (rate * batch.mean())
    };
    let first = classes[0].demand.service();
    let cv = (moment(2) / moment(1).powi(2) - 1.0).max(1e-7).sqrt();
    let service = if classes.iter().all(|class| class.demand.service() == first) {
        first.clone()
    } else {
        Distribution::gamma(moment(1), cv)?
    };
    Ok(Centre { demand: Demand::new(rate, service)?, batch, ..classes[0].clone() })
}

/// Whole shares of `total` in proportion to `weights`.
fn apportion(total: u64, weights: &[f64]) -> Vec<u64> {
    let whole = weights.iter().sum::<f64>();
    let mut so_far = 0.0;
    let mut given = 0;
    let share = |weight: &f64| {
        so_far += weight;
        let upto = ((total as f64 * so_far / whole).round() as u64).min(total);
        upto - std::mem::replace(&mut given, upto)
    };
    weights.iter().map(share).collect()
}

/// The servers that each class keeps: enough for its largest batch, and for its load too if all can have that.
fn least_servers(classes: &[Centre], servers: u64) -> Result<Vec<u64>> {
    let for_batch = |class: &Centre| u64::from(class.batch.max());
    let for_load = |class: &Centre| for_batch(class).max(class.load().min(1e13) as u64 + 1);
    let floors: [Vec<u64>; 2] =
        [classes.iter().map(for_load).collect(), classes.iter().map(for_batch).collect()];
    floors.into_iter().find(|least| least.iter().sum::<u64>() <= servers).ok_or_else(|| {
        let reason = format!("the classes' largest batches together need more than the {servers} servers");
        Error::infeasible("a split", reason)
    })
}

impl Split {
    /// Finds the division of the servers with the least average of `metric`, among 2 to 8 classes.
    ///
    /// The buffer is divided in proportion to load. Every class keeps enough servers for its largest batch,
    /// and for its load if all can, so that none is starved to flatter the average. Servers move between
    /// classes in halving steps until no move helps.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for fewer than 2 or more than 8 classes, a class with no load, or too few
    /// servers for a batch. [`Error::Infeasible`] if the largest batches of the classes do not fit side by
    /// side. Any error from evaluating a centre.
    pub fn best(classes: &[Centre], resources: Resources, metric: Metric) -> Result<Self> {
        Self::best_until(classes, resources, metric, &Cancel::new())
    }

    /// As [`Self::best`], unless `cancel` stops it first.
    ///
    /// # Errors
    /// As [`Self::best`], and [`Error::Cancelled`].
    pub fn best_until(
        classes: &[Centre],
        resources: Resources,
        metric: Metric,
        cancel: &Cancel,
    ) -> Result<Self> {
        let solver = |centre: &Centre| centre.clone().auto().with_cancel(cancel.clone());
        check::within("number of classes", classes.len() as f64, 2.0..=8.0)?;
        let loads = classes
            .iter()
            .map(|class| check::positive("load of a class", class.load()))
            .collect::<Result<Vec<_>>>()?;
        let pool = merge(classes)?;
        let (servers, buffer) = pool.check(resources)?;
        let least = least_servers(classes, servers as u64)?;
        let spreads: Vec<f64> =
            classes.iter().map(|class| (class.load() * class.batch.clumping()).sqrt()).collect();
        let spare = servers as u64 - least.iter().sum::<u64>();
        let mut counts: Vec<u64> =
            apportion(spare, &spreads).iter().zip(&least).map(|(spare, least)| spare + least).collect();

        let buffers = match buffer as u64 {
            Centre::UNLIMITED => vec![Centre::UNLIMITED; classes.len()],
            buffer => apportion(buffer, &loads),
        };
        let share = |class: usize| classes[class].demand.arrival_rate() / pool.demand.arrival_rate();
        let own = |class: usize, count| Resources::new(count).with_buffer(buffers[class]);
        let mut seen = HashMap::new();
        let mut cost = |class: usize, count: u64| {
            let solve = || {
                solver(&classes[class])
                    .evaluate_with(own(class, count), &Query::only([metric]))?
                    .value(metric)
            };
            seen.entry((class, count)).or_insert_with(solve).clone().map(|value| share(class) * value)
        };
        let mut step = (spare / 8).max(1);
        while step > 0 {
            let mut moved = false;
            for (from, to) in (0..classes.len()).flat_map(|from| (0..classes.len()).map(move |to| (from, to)))
            {
                while from != to
                    && counts[from] >= least[from] + step
                    && cost(from, counts[from] - step)? + cost(to, counts[to] + step)?
                        < cost(from, counts[from])? + cost(to, counts[to])?
                {
                    counts[from] -= step;
                    counts[to] += step;
                    moved = true;
                }
            }
            step = if moved { step } else { step / 2 };
        }
        let solved = |centre: &Centre, share, resources| {
            Ok(SubCentre { share, resources, evaluation: solver(centre).evaluate(resources)? })
        };
        let part = |class: usize| solved(&classes[class], share(class), own(class, counts[class]));
        Ok(Self {
            divided: Layout { centres: (0..classes.len()).map(part).collect::<Result<_>>()? },
            pooled: Layout { centres: vec![solved(&pool, 1.0, resources)?] },
            classes: classes.to_vec(),
        })
    }

    /// The layout with the lower average of `metric`, unless their intervals overlap.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if a centre's method does not give the metric.
    pub fn winner(&self, metric: Metric) -> Result<Winner> {
        let (pooled, pooled_spread) = self.pooled.average(metric)?;
        let (divided, divided_spread) = self.divided.average(metric)?;
        Ok(match pooled - divided {
            gap if gap.abs() <= pooled_spread + divided_spread => Winner::Neither,
            ..0.0 => Winner::Pool,
            _ => Winner::Split,
        })
    }

    /// The same two layouts by simulation, in which every class keeps its own service distribution.
    ///
    /// Needs the feature `sim`.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if a layout is too large to simulate, and [`Error::Cancelled`].
    #[cfg(feature = "sim")]
    pub fn simulate(&self, settings: &model_core::sim::Settings) -> Result<Self> {
        let _task = settings.begin((1 + self.classes.len()) as f64 * settings.customers_per_run());
        let mut simulated = self.clone();
        let pool = crate::Simulated::new(self.classes.clone(), merge(&self.classes)?, Default::default());
        let SubCentre { resources, evaluation, .. } = &mut simulated.pooled.centres[0];
        *evaluation = model_core::sim::Simulator::new(pool, settings.clone()).evaluate(*resources)?;
        for (SubCentre { resources, evaluation, .. }, class) in
            simulated.divided.centres.iter_mut().zip(&self.classes)
        {
            *evaluation = class.clone().simulate(settings.clone()).evaluate(*resources)?;
        }
        Ok(simulated)
    }
}
