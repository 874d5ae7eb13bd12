//! A log's requests, by the replica that served them.

use model_core::{Job, Result, Trace};

use crate::Log;

/// The requests that are looked at for those that the proxy answered itself.
const JUDGED: usize = 3_000;
/// A request held no worker if it took no more seconds than this, and no more than this share of the upper quartile.
const INSTANT: f64 = 1.5e-3;
const INSTANT_SHARE: f64 = 0.005;
/// An upstream whose rate is below this share of the busiest one's is not one of the replicas.
const MINOR: f64 = 0.15;
/// How far ends that were drawn within their second are moved towards even spacing. On simulated pools, random ends
/// make one or two workers too many seem likely, and even ones one too few.
const EVEN: f64 = 1.0 / 3.0;

/// The stays at one replica, in order of their starts.
#[derive(Clone, Debug)]
pub struct Lane {
    pub trace: Trace,
    /// The place of each among the log's requests.
    pub places: Vec<u32>,
}

/// One request at its replica.
#[derive(Clone, Copy)]
pub struct Visit {
    pub place: u32,
    pub replica: u32,
    /// From when it reached the replica, or from its start if the log tells its wait.
    pub stay: Job,
}

/// When a request was at its upstream, if that was only a part of its time.
#[derive(Clone, Copy, PartialEq)]
pub enum Upstream {
    /// The client was slow to read the answer.
    First,
    /// It was slow to send the request.
    Last,
}

/// The same visits, with ends that were cut to whole seconds moved towards the places that their order gives them.
pub fn evened(visits: &[Visit]) -> Vec<Visit> {
    let mut by_end = visits.to_vec();
    by_end.sort_by(|x, y| x.stay.end().total_cmp(&y.stay.end()));
    for second in by_end.chunk_by_mut(|x, y| x.stay.end().floor() == y.stay.end().floor()) {
        let count = second.len() as f64;
        for (place, Visit { stay, .. }) in second.iter_mut().enumerate() {
            let shift = EVEN * ((place as f64 + 0.5) / count - stay.end().fract());
            stay.arrival = (stay.arrival + shift).max(0.0);
        }
    }
    by_end
}

/// The most seconds of the requests that the proxy answered itself, if the log has such a kind.
pub fn instant(jobs: &[Job]) -> Option<f64> {
    let sampled = jobs.iter().step_by((jobs.len() / JUDGED).max(1)).map(|job| job.duration);
    let mut sampled: Vec<f64> = sampled.filter(|duration| !duration.is_nan()).collect();
    sampled.sort_unstable_by(f64::total_cmp);
    let instant = INSTANT.min(INSTANT_SHARE * sampled.get(sampled.len() * 3 / 4)?);
    // A few are only the quickest of the workers' own requests.
    (sampled[sampled.len() / 100] <= instant).then_some(instant)
}

/// The requests that held a worker. Those that the proxy answered itself did not.
pub fn visits(log: &Log, jobs: &[Job], upstream: Upstream) -> Vec<Visit> {
    let instant = instant(jobs).unwrap_or(f64::NEG_INFINITY);
    let has_replicas = (0..jobs.len()).any(|place| log.mark(place).replica().is_some());
    let visit = |(place, job): (usize, &Job)| {
        let mark = log.mark(place);
        let inside = mark.upstream().map_or(job.duration, |own| own.min(job.duration));
        let stay = match (mark.wait(), upstream) {
            (Some(wait), _) => Job::new(job.arrival + wait, job.duration),
            (None, Upstream::First) => Job::new(job.arrival, inside),
            (None, Upstream::Last) => Job::new(job.arrival + (job.duration - inside), inside),
        };
        let replica = if has_replicas { mark.replica()? } else { 0 };
        (job.duration > instant).then_some(Visit { place: place as u32, replica, stay })
    };
    jobs.iter().enumerate().filter_map(visit).collect()
}

/// The same visits with the waits that the log tells, from each arrival on.
pub fn with_waits(log: &Log, visits: &[Visit]) -> Vec<Visit> {
    let whole = |visit: &Visit| {
        let wait = log.mark(visit.place as usize).wait().unwrap_or(0.0);
        Visit { stay: Job::new((visit.stay.arrival - wait).max(0.0), wait + visit.stay.duration), ..*visit }
    };
    visits.iter().map(whole).collect()
}

/// Takes out the visits to upstreams that had little of the traffic, such as a canary or another service.
pub fn take_minor(visits: &mut Vec<Visit>) -> Vec<Visit> {
    #[derive(Clone, Copy)]
    struct Use {
        requests: f64,
        first: f64,
        last: f64,
    }
    let count = visits.iter().map(|visit| visit.replica as usize + 1).max().unwrap_or(0);
    let mut uses = vec![Use { requests: 0.0, first: f64::INFINITY, last: 0.0 }; count];
    for Visit { replica, stay, .. } in visits.iter() {
        let own = &mut uses[*replica as usize];
        *own = Use {
            requests: own.requests + 1.0,
            first: own.first.min(stay.arrival),
            last: own.last.max(stay.end()),
        };
    }
    let rate = |own: &Use| own.requests / (own.last - own.first);
    let least =
        uses.iter().max_by(|x, y| x.requests.total_cmp(&y.requests)).map_or(0.0, |main| MINOR * rate(main));
    visits.extract_if(.., |visit| rate(&uses[visit.replica as usize]) < least).collect()
}

/// The same visits, had so many replicas taken them in turn.
pub fn in_turn(visits: &[Visit], replicas: u64) -> Vec<Visit> {
    visits
        .iter()
        .zip((0..replicas as u32).cycle())
        .map(|(visit, replica)| Visit { replica, ..*visit })
        .collect()
}

pub fn lanes(visits: &[Visit]) -> Result<Vec<Lane>> {
    let count = visits.iter().map(|visit| visit.replica as usize + 1).max().unwrap_or(0);
    let mut groups: Vec<Vec<&Visit>> = vec![Vec::new(); count];
    visits.iter().for_each(|visit| groups[visit.replica as usize].push(visit));
    let lane = |mut group: Vec<&Visit>| {
        group.sort_by(|x, y| x.stay.arrival.total_cmp(&y.stay.arrival));
        let trace = Trace::new(group.iter().map(|visit| visit.stay).collect::<Vec<_>>())?;
        Ok(Lane { trace, places: group.iter().map(|visit| visit.place).collect() })
    };
    groups.into_iter().filter(|group| !group.is_empty()).map(lane).collect()
}

/// The seconds that the replicas were in use, summed, and the seconds from the first arrival to the last end.
pub fn times_in_use(lanes: &[Lane]) -> (f64, f64) {
    let first = |lane: &Lane| lane.trace.jobs()[0].arrival;
    let last = |lane: &Lane| lane.trace.totals()[1].end;
    let span =
        lanes.iter().map(last).fold(0.0, f64::max) - lanes.iter().map(first).fold(f64::INFINITY, f64::min);
    (lanes.iter().map(|lane| last(lane) - first(lane)).sum(), span)
}

/// Up to `most` of the visits, from the middle of the log.
pub fn middle<T>(visits: &[T], most: usize) -> &[T] {
    &visits[visits.len().saturating_sub(most) / 2..][..visits.len().min(most)]
}
