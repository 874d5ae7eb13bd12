//! The simulated centre. A batch's start is known when it arrives, as the time when enough servers are free.

mod running;
mod steady;
mod sums;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use model_core::sim::{Experiment, Ratio, Replication, RequestSource, Streams, System, Tally};
use model_core::{Accuracy, Evaluation, Metric, ModelInfo, Resources, Result};

use crate::Centre;
use crate::outcome::record_shape;
use sums::Sum;

/// The simulated [`Centre`] (feature `sim`).
///
/// Its details are those of the [`Solver`](crate::Solver) except `tasks_distribution`, and also
/// `mean_wait_by_size` and `p_task_block`, the share of tasks that are turned away.
#[derive(Clone, Debug)]
pub struct Simulated {
    /// Classes that share the centre, each with its own sizes and service.
    classes: Vec<Centre>,
    whole: Centre,
    source: RequestSource,
    /// The highest rates that runs have found, by servers. They hold for every buffer.
    highest_rates: Arc<Mutex<BTreeMap<usize, f64>>>,
}

impl Simulated {
    pub(crate) fn new(classes: Vec<Centre>, whole: Centre, source: RequestSource) -> Self {
        Self { classes, whole, source, highest_rates: Arc::default() }
    }
}

impl System for Simulated {
    fn info(&self) -> ModelInfo {
        let mut info = self.whole.info("simulation", Accuracy::Simulation);
        // Classes have distributions of their own, for which the whole's only stands in.
        info.service.take_if(|_| self.classes.len() > 1);
        info
    }

    fn peakedness(&self) -> f64 {
        self.whole.demand.peakedness() * self.whole.batch.clumping()
    }

    fn experiment(&self, resources: Resources) -> Result<Experiment> {
        let centre = &self.whole;
        let demand = &self.whole.demand;
        let (servers, buffer) = centre.check(resources)?;
        let mut experiment = match self.source.log() {
            Some(_) => Experiment::on_log(demand, servers as u64),
            None => self.steady(servers, buffer)?,
        };
        if buffer as u64 == Centre::UNLIMITED {
            experiment.impossible.push(Metric::PBlock);
        }
        if buffer == 0 {
            experiment.forbid_waiting();
        }
        Ok(experiment)
    }

    fn replica(
        &self,
        resources: Resources,
        wait_over: f64,
        streams: Streams,
    ) -> Result<Box<dyn Replication>> {
        Ok(Box::new(self.start(resources, wait_over, streams)?))
    }

    fn replica_with_head_start(
        &self,
        resources: Resources,
        wait_over: f64,
        mut streams: Streams,
    ) -> Result<Box<dyn Replication>> {
        let mut run = self.start(resources, wait_over, streams.split())?;
        if let [centre] = &self.classes[..] {
            let (servers, _) = self.whole.check(resources)?;
            run.fill(centre, servers, &mut streams);
        }
        Ok(Box::new(run))
    }

    fn annotate(&self, tallies: &[Tally], evaluation: &mut Evaluation) {
        let unit = self.whole.demand.service().mean();
        let total = |sum: Sum| tallies.iter().map(|tally| sum.of(tally)).sum::<f64>();
        let admitted: f64 = tallies.iter().map(|tally| tally.admitted as f64).sum();
        let moment = |order: usize| tallies.iter().map(|tally| tally.extra[order]).sum::<f64>() / admitted;
        record_shape(evaluation, std::array::from_fn(moment), unit);
        let lost = tallies.iter().map(|tally| (Sum::TasksLost.of(tally), Sum::TasksOffered.of(tally)));
        if let Some(share) = Ratio::estimate(lost).and_then(|ratio| ratio.value) {
            evaluation.set_detail("p_task_block", share);
        }

        let sizes: Vec<f64> = self.whole.batch.pairs().map(|(_, tasks)| f64::from(tasks)).collect();
        let arrivals = |place| total(Sum::Arrivals(place));
        let admitted = |place| arrivals(place) - total(Sum::Blocked(place));
        // A size that was never admitted has nothing to report.
        let places = || (0..sizes.len()).filter(|&place| admitted(place) > 0.0);
        let mut column = |name, value: &dyn Fn(usize) -> f64| {
            evaluation.set_detail(name, places().map(value).collect::<Vec<_>>());
        };
        column("batch_size", &|place| sizes[place]);
        column("arrivals_by_size", &arrivals);
        column("p_block_by_size", &|place| total(Sum::Blocked(place)) / arrivals(place));
        column("p_wait_by_size", &|place| total(Sum::Waited(place)) / admitted(place));
        column("mean_wait_by_size", &|place| unit * total(Sum::Wait(place)) / admitted(place));
    }
}
