//! Sending traces through a fleet.

use model_core::sim::{Served, Settings, Streams};
use model_core::{Error, Query, Result, Trace};

use crate::engine::{Ended, Engine, Foreseen, Seats, Service, Usage};
use crate::outcome::pooled;
use crate::timeline::Timeline;
use crate::{Cores, Cutoff, Ending, Fixed, Fleet, Outcome, Policy, Request};

/// The runs of a fleet whose start-ups or routing are random. They take the first so many replications' streams.
pub const RUNS: usize = 8;
/// The requests between two looks at the cutoff, and between two reports of progress.
const SLICE: usize = 2_048;
const REPORTED: usize = 64 * SLICE;

/// What one trace met in an engine.
struct Run {
    usage: Usage,
    /// When its last request ended.
    end: f64,
    timeline: Timeline,
    served: Served,
    waits: Vec<f64>,
}

impl Run {
    fn outcome(self, fleet: &Fleet, query: &Query) -> Result<(Outcome, Served)> {
        let Self { usage, end, timeline, served, waits } = self;
        let trace = served.trace();
        let mut evaluation =
            served.measure("fleet", usage.replica_seconds * fleet.concurrency() as f64, query)?;
        fleet.discipline.set_usage(trace, usage.replica_seconds, &mut evaluation);
        let outcome = Outcome {
            evaluation,
            cores: fleet.cores().map(Cores::count),
            replica_hours: usage.replica_seconds / 3_600.0,
            seconds: end - (trace.measured()[0].arrival - trace.jobs()[0].arrival),
            peak_replicas: usage.peak,
            cold_starts: usage.cold_starts as f64,
            scaling_actions: usage.actions as f64,
            timeline: timeline.moments,
            rescales: timeline.rescales,
            waits,
        };
        Ok((outcome, served))
    }
}

/// One trace through a fleet, as the run of this `index`, unless that passes the cutoff.
fn replay(
    fleet: &Fleet,
    policy: Box<dyn Policy>,
    trace: &Trace,
    index: usize,
    cutoff: Cutoff,
    settings: &Settings,
) -> Result<Option<Run>> {
    let origin = trace.jobs()[0].arrival;
    let initial = fleet.initial_for(trace);
    let streams = Streams::new(settings.seed(), index);
    let has_timeline = fleet.keeps_timeline && index == 0;
    let cancel = settings.cancel();
    if fleet.discipline.is_plain() {
        let service = Foreseen::new(trace, origin);
        let engine = Engine::new(service, fleet.clone(), policy, origin, initial, streams, cancel)?;
        feed(engine, trace, has_timeline, cutoff, settings)
    } else {
        let service = Seats::new(&fleet.discipline);
        let engine = Engine::new(service, fleet.clone(), policy, origin, initial, streams, cancel)?;
        feed(engine, trace, has_timeline, cutoff, settings)
    }
}

fn feed(
    mut engine: Engine<dyn Policy, impl Service>,
    trace: &Trace,
    has_timeline: bool,
    cutoff: Cutoff,
    settings: &Settings,
) -> Result<Option<Run>> {
    let jobs = trace.jobs();
    let origin = jobs[0].arrival;
    let began = trace.measured()[0].arrival - origin;
    let mut served = Served::new(trace);
    let mut waits = Vec::new();
    if has_timeline {
        engine.timeline = Timeline::new(trace.span());
        waits.resize(jobs.len(), 0.0);
    }
    let mut record = |served: &mut Served, ended: Ended| {
        ended.record(served);
        if let Some(kept) = waits.get_mut(ended.number) {
            *kept = ended.wait;
        }
    };
    let most_waited = cutoff.p_wait * trace.measured().len() as f64;
    let task = settings.begin(jobs.len() as f64);
    let mut number = 0;
    let mut reported = 0;
    let (lead_in, measured) = jobs.split_at(trace.lead_in());
    for slice in lead_in.chunks(SLICE).chain(measured.chunks(SLICE)) {
        settings.cancel().check()?;
        if number == lead_in.len() && number > 0 {
            engine.run_until(began)?;
            engine.restart_usage();
        }
        for mut job in slice.iter().copied() {
            job.arrival -= origin;
            engine.arrive(Request { number, job })?;
            number += 1;
        }
        engine.take_ended(|ended| record(&mut served, ended));
        if number - reported >= REPORTED || number == jobs.len() {
            task.advance((number - std::mem::replace(&mut reported, number)) as u64);
        }
        let is_too_dear = number > lead_in.len() && engine.usage.replica_seconds > cutoff.replica_seconds;
        if is_too_dear || served.waited() as f64 > most_waited {
            return Ok(None);
        }
    }
    engine.drain(|ended| record(&mut served, ended))?;
    Ok(Some(Run { usage: engine.usage, end: engine.now(), timeline: engine.timeline, served, waits }))
}

impl Fleet {
    /// Sends the requests through the fleet, under a fresh policy for each run. Each takes one server. The `traces`
    /// are one log, or several draws of the same traffic.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if the policy leaves requests with no replica, [`Error::TooLarge`] past 10⁸ of its
    /// ticks, and [`Error::Cancelled`].
    pub fn run(
        &self,
        policy: impl Fn() -> Box<dyn Policy>,
        traces: &[Trace],
        query: &Query,
        settings: &Settings,
    ) -> Result<Outcome> {
        match self.run_all(Cutoff::NONE, &policy, traces, query, settings)? {
            Ending::Finished(outcome, _) => Ok(*outcome),
            Ending::GivenUp => Err(Error::not_converged("the run")),
        }
    }

    /// As [`Self::run`] without a timeline, but it gives up once any run passes the `cutoff`.
    ///
    /// # Errors
    /// As [`Self::run`].
    pub fn run_within(
        &self,
        cutoff: Cutoff,
        policy: impl Fn() -> Box<dyn Policy>,
        traces: &[Trace],
        query: &Query,
        settings: &Settings,
    ) -> Result<Ending> {
        let fleet = Self { keeps_timeline: false, ..self.clone() };
        fleet.run_all(cutoff, &policy, traces, query, settings)
    }

    /// What the requests meet in one run on the fewest replicas that the bounds and the floor allow.
    pub(crate) fn serve(&self, trace: &Trace, settings: &Settings) -> Result<Served> {
        let run = replay(self, Box::new(Fixed), trace, 0, Cutoff::NONE, settings)?;
        run.map(|run| run.served).ok_or_else(|| Error::not_converged("the run"))
    }

    fn run_all(
        &self,
        cutoff: Cutoff,
        policy: &dyn Fn() -> Box<dyn Policy>,
        traces: &[Trace],
        query: &Query,
        settings: &Settings,
    ) -> Result<Ending> {
        let first = traces.first().ok_or_else(|| Error::missing("traces", "a run needs requests"))?;
        let count = if traces.len() == 1 && self.is_random() { RUNS } else { traces.len() };
        let _task = settings.begin((count * first.jobs().len()) as f64);
        let traces = traces.iter().map(Trace::without_sizes).collect::<Result<Vec<_>>>()?;
        let run = |index: usize| {
            let run = replay(self, policy(), &traces[index % traces.len()], index, cutoff, settings)?;
            run.map(|run| run.outcome(self, query)).transpose()
        };
        let Some((first, served)) = run(0)? else { return Ok(Ending::GivenUp) };
        let mut runs = vec![first];
        for index in 1..count {
            let Some((outcome, _)) = run(index)? else { return Ok(Ending::GivenUp) };
            runs.push(outcome);
        }
        let mut outcome = if count > 1 { pooled(runs)? } else { runs.swap_remove(0) };
        self.discipline.scheduler().annotate(&mut outcome.evaluation);
        Ok(Ending::Finished(Box::new(outcome), served))
    }
}
