//! Any [`System`] behind a reference, so that the kit is compiled once and not for each system.

use std::fmt::Debug;

use super::{Experiment, Replication, Streams, System, Tally};
use crate::{Evaluation, ModelInfo, Resources, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Start {
    Empty,
    Ahead,
}

pub(super) trait AnySystem: Debug + Send + Sync {
    fn info(&self) -> ModelInfo;
    fn experiment(&self, resources: Resources) -> Result<Experiment>;
    fn start(
        &self,
        start: Start,
        resources: Resources,
        wait_over: f64,
        streams: Streams,
    ) -> Result<Box<dyn Replication>>;
    fn peakedness(&self) -> f64;
    fn annotate(&self, tallies: &[Tally], evaluation: &mut Evaluation);
}

impl<S: System> AnySystem for S {
    fn info(&self) -> ModelInfo {
        System::info(self)
    }

    fn experiment(&self, resources: Resources) -> Result<Experiment> {
        System::experiment(self, resources)
    }

    fn start(
        &self,
        start: Start,
        resources: Resources,
        wait_over: f64,
        streams: Streams,
    ) -> Result<Box<dyn Replication>> {
        match start {
            Start::Empty => self.replica(resources, wait_over, streams),
            Start::Ahead => self.replica_with_head_start(resources, wait_over, streams),
        }
    }

    fn peakedness(&self) -> f64 {
        System::peakedness(self)
    }

    fn annotate(&self, tallies: &[Tally], evaluation: &mut Evaluation) {
        System::annotate(self, tallies, evaluation);
    }
}
