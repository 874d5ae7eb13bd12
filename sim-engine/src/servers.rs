//! One queue before a number of servers.

use std::ops::Range;

use model_core::sim::{Served, Streams};
use model_core::{Cancel, Error, Evaluation, Query, Result, Trace};

use crate::choice::TraceLoop;
use crate::engine::{Engine, Seats};
use crate::fast::skipping::{self, Change};
use crate::fast::{in_turn, one_machine};
use crate::{Discipline, Fixed, Fleet, Levels, Request, Routing};

/// The servers behind one queue. They are one replica, and a request may hold several of them.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Servers<'a> {
    /// So many, at all times.
    Fixed(u64),
    /// Those that are ready at each level. Added ones take waiting requests at once, and removed ones finish their
    /// work. The first level also holds before the schedule, and the last after it.
    Scheduled(&'a Levels),
}

/// Also returns the places of the requests that no later level can take.
fn on_engine(
    trace: &Trace,
    changes: &[Change],
    discipline: &Discipline,
    cancel: &Cancel,
) -> Result<(Served, Vec<usize>)> {
    // This routing keeps the queue at the replica, where it is served as servers come free.
    let fleet = Fleet::new(1)?.with_routing(Routing::RoundRobin).with_bounds(1, 1)?;
    let fleet = fleet.with_discipline(discipline.clone());
    let mut engine =
        Engine::new(Seats::new(discipline), fleet, Box::new(Fixed), 0.0, 1, Streams::new(0, 0), cancel)?;
    let mut served = Served::new(trace);
    let mut stranded = Vec::new();
    let has_priority = !discipline.scheduler().priority().is_empty();
    let mut requests =
        trace.jobs().iter().enumerate().map(|(number, &job)| Request { number, job }).peekable();
    for (level, change) in changes.iter().enumerate() {
        let start = if level == 0 { 0.0 } else { change.time.max(0.0) };
        let end = changes.get(level + 1).map_or(f64::INFINITY, |next| next.time);
        // A level comes before the completions of its instant, so that none of them lets in one too many.
        engine.run_until(start.next_down())?;
        if level > 0 && change.most_to_come < changes[level - 1].most_to_come {
            stranded.extend(engine.take_out_larger(change.most_to_come).iter().map(|request| request.number));
        }
        engine.resize(start, change.servers);
        while let Some(request) = requests.next_if(|request| request.job.arrival < end) {
            cancel.check()?;
            let time = request.job.arrival;
            let mut can_start = |request: &Request| {
                stranded.extend((!request.fits(change.most_to_come)).then_some(request.number));
                request.fits(change.most_to_come)
            };
            if has_priority {
                // A later row of the same instant may be of a higher class.
                let tied = std::iter::from_fn(|| requests.next_if(|next| next.job.arrival == time));
                engine.arrive_together(time, [request].into_iter().chain(tied).filter(can_start))?;
            } else if can_start(&request) {
                engine.arrive(request)?;
            }
            engine.take_ended(|ended| ended.record(&mut served));
        }
    }
    engine.drain(|ended| ended.record(&mut served))?;
    Ok((served, stranded))
}

impl Servers<'_> {
    fn changes(self) -> Vec<Change> {
        let change = |time, servers| Change { time, servers, most_to_come: servers };
        let mut changes = match self {
            Self::Fixed(servers) => vec![change(0.0, servers)],
            Self::Scheduled(levels) => {
                levels.steps().iter().map(|step| change(step.start, step.ready)).collect()
            }
        };
        for later in (1..changes.len()).rev() {
            changes[later - 1].most_to_come = changes[later - 1].servers.max(changes[later].most_to_come);
        }
        changes
    }

    /// What the requests meet, starting from an empty system. One that no later level can take waits to the end.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if there are never enough servers for the largest request, [`Error::Unsupported`] if
    /// the order leaves requests waiting for ever, and [`Error::Cancelled`].
    pub fn serve(self, trace: &Trace, discipline: &Discipline, cancel: &Cancel) -> Result<Served> {
        cancel.check()?;
        let changes = self.changes();
        if changes[0].most_to_come < trace.largest().into() {
            let reason = format!("the largest request needs {}, and could never start", trace.largest());
            return Err(Error::invalid("servers", changes[0].most_to_come, reason));
        }
        let (mut served, stranded) = match TraceLoop::of(&changes, discipline, trace) {
            TraceLoop::Skipping => skipping::serve(trace, &changes),
            TraceLoop::Crowded(servers) => (in_turn::serve(trace, 1, servers), Vec::new()),
            TraceLoop::OneMachine(workers, cores) => {
                (one_machine::serve(trace, workers, cores, cancel)?, Vec::new())
            }
            TraceLoop::Engine => on_engine(trace, &changes, discipline, cancel)?,
        };
        if let Self::Scheduled(levels) = self {
            served.strand(&stranded, levels.steps()[levels.steps().len() - 1].end);
        }
        Ok(served)
    }

    /// The metrics of what these servers have `served`.
    ///
    /// # Errors
    /// As [`Served::measure`].
    pub fn measure(self, served: &Served, query: &Query) -> Result<Evaluation> {
        served.measure_with("replay", |span| self.server_seconds(span), query)
    }

    pub(crate) fn server_seconds(self, span: Range<f64>) -> f64 {
        match self {
            Self::Fixed(servers) => servers as f64 * (span.end - span.start),
            Self::Scheduled(levels) => levels.server_seconds(span.start, span.end),
        }
    }
}
