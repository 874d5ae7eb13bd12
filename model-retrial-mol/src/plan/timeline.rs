//! One simulated run through a schedule, in units of the mean service time.
//!
//! Steps are numbered from the start of the warm-up. Added servers take waiting requests at once, and
//! removed servers and slots finish the work that they have.

use model_core::sim::{Need, Pool, RequestSource, Streams, Task, Variates, delay, memory_of_stages};
use model_core::{Cancel, Distribution, Result};

use super::sums::{Cell, Sums};
use super::{Row, Schedule, Start};
use crate::engine::Engine;

/// Customers between two reports of progress.
const REPORTED_AT: f64 = 1e6;

/// The most mean stays to warm up for. Only a tail without an end takes longer to fill.
const LONGEST_MEMORY: f64 = 1e4;
/// The mean times to retry that are added to a warm-up, for the orbit to fill.
const WARMUP_RETRIES: f64 = 5.0;

/// How steps of the run map to rows of the schedule.
#[derive(Clone, Copy)]
struct StepMap<'a> {
    rows: &'a [Row],
    step: f64,
    per_step: f64,
    warmup: usize,
    periodic: bool,
}

impl StepMap<'_> {
    fn row(&self, step: usize) -> &Row {
        let last = self.rows.len() - 1;
        &self.rows
            [if self.periodic { step % self.rows.len() } else { step.saturating_sub(self.warmup).min(last) }]
    }

    /// Records that a service begins (+1) or ends (−1), `time` after the start of the pass.
    #[inline(always)]
    fn mark(&self, sums: &mut Sums, mut time: f64, sign: f64, horizon: f64) {
        if time >= horizon && self.periodic {
            sums.carried -= sign * (time / horizon).floor();
            time %= horizon;
        }
        let time = time.clamp(0.0, horizon);
        let index = ((time * self.per_step) as i64 as usize).min(self.rows.len() - 1);
        sums.cells[index].busy += sign * ((index + 1) as i64 as f64 * self.step - time);
        sums.cells[index].net_starts += sign;
    }
}

/// The servers run ahead of the clock, because a request is booked to start as soon as it is admitted.
struct Servers {
    pool: Pool,
    size: u64,
    step: usize,
    last_start: f64,
}

impl Servers {
    /// When a request admitted at `now` starts, or `None` if no server comes by its `deadline`.
    #[inline(always)]
    fn book(&mut self, map: &StepMap, now: f64, service: f64, deadline: f64) -> Option<f64> {
        loop {
            let start = now + delay(now, self.pool.earliest().max(self.last_start));
            let change = (self.step + 1) as i64 as f64 * map.step;
            let is_final = self.size == 0 || !map.periodic && self.step >= map.warmup + map.rows.len();
            if start < change || is_final || change > deadline {
                return (start.is_finite() && start <= deadline).then(|| {
                    self.pool.occupy(start + service);
                    self.last_start = start;
                    start
                });
            }
            self.step += 1;
            self.last_start = self.last_start.max(change.min(start));
            self.pool.set_withdrawn((self.size - map.row(self.step).ready_servers) as usize, change);
        }
    }
}

pub(super) struct Timeline<'a> {
    schedule: &'a Schedule,
    map: StepMap<'a>,
    engine: Engine,
    servers: Servers,
    slots: Option<u64>,
    gaps: Variates,
    uniforms: Variates,
    patience: Option<Variates>,
    wait_over: f64,
    response_over: f64,
    next_step: usize,
}

/// Steps of warm-up that a schedule needs.
pub(super) fn warmup_steps(schedule: &Schedule) -> f64 {
    let forecast = &schedule.forecast;
    let rows = schedule.rows.len() as f64;
    let rate = schedule.rows.iter().map(|row| row.arrival_rate).fold(0.0, f64::max);
    let laws = || forecast.model.stages();
    let stages =
        memory_of_stages(laws(), rate).min(LONGEST_MEMORY * laws().map(Distribution::mean).sum::<f64>());
    let steps = ((stages + WARMUP_RETRIES * forecast.model.mean_retry) / schedule.step).ceil();
    match forecast.start {
        Start::Empty => 0.0,
        Start::Steady => steps,
        Start::Periodic => (steps / rows).ceil() * rows,
    }
}

impl<'a> Timeline<'a> {
    pub fn new(schedule: &'a Schedule, mut streams: Streams) -> Result<Self> {
        let forecast = &schedule.forecast;
        let rows = &schedule.rows[..];
        let unit = forecast.service().mean();
        let periodic = forecast.start == Start::Periodic;
        let step = schedule.step / unit;
        let map =
            StepMap { rows, step, per_step: step.recip(), warmup: warmup_steps(schedule) as usize, periodic };
        let size = rows.iter().map(|row| row.ready_servers).max().unwrap_or(0);
        let slots = schedule.peak().capacity();
        let mut servers = Servers { pool: Pool::new(size)?, size, step: 0, last_start: 0.0 };
        servers.pool.set_withdrawn((size - rows[0].ready_servers) as usize, 0.0);
        let query = schedule.goal.report_query();
        let threshold = |seconds: Option<f64>| seconds.map_or(f64::INFINITY, |seconds| seconds / unit);
        Ok(Self {
            gaps: Variates::new(&Distribution::exponential(1.0)?, 1.0, streams.stream())?,
            uniforms: Variates::new(&Distribution::uniform(0.0, 1.0)?, 1.0, streams.stream())?,
            engine: Engine::new(&forecast.model, &RequestSource::Renewal, slots, &mut streams)?,
            patience: forecast
                .patience
                .as_ref()
                .map(|law| Variates::new(law, unit, streams.stream()))
                .transpose()?,
            schedule,
            map,
            servers,
            slots,
            wait_over: threshold(query.wait_over()),
            response_over: threshold(query.response_over()),
            next_step: 0,
        })
    }

    /// Simulates the horizon once, after any warm-up still due. A periodic run can go on from there.
    pub fn pass(&mut self, sums: &mut Sums, task: &Task, cancel: &Cancel) -> Result<()> {
        let first = self.next_step.max(self.map.warmup);
        if self.map.periodic && self.next_step < first {
            let mut discarded = Sums::new(sums.cells.len());
            (0..first).try_for_each(|step| self.run_step(step, first, &mut discarded, cancel))?;
            self.next_step = first;
        }
        let mut unreported = 0.0;
        for step in self.next_step..first + sums.cells.len() {
            self.run_step(step, first, sums, cancel)?;
            let row = self.map.row(step);
            unreported += row.arrival_rate * (row.end - row.start);
            if unreported >= REPORTED_AT {
                task.advance(std::mem::take(&mut unreported) as u64);
            }
        }
        task.advance(unreported as u64);
        self.next_step = first + sums.cells.len();
        Ok(())
    }

    /// `first` is the step at which the measured pass begins.
    fn run_step(&mut self, step: usize, first: usize, sums: &mut Sums, cancel: &Cancel) -> Result<()> {
        let Self {
            schedule, map, engine, servers, gaps, uniforms, patience, wait_over, response_over, ..
        } = self;
        let profile = &schedule.forecast.profile;
        let unit = schedule.forecast.service().mean();
        let row = map.row(step);
        let began = step as f64 * map.step;
        let origin = first as f64 * map.step;
        let horizon = profile.horizon() / unit;
        engine.now = began;
        if let Some((pool, slots)) = engine.slots.as_mut().zip(self.slots) {
            pool.set_withdrawn((slots - row.capacity) as usize, began);
        }
        let measured = step >= first;
        let mut cell = Cell::default();
        let mut arrivals = 0.0;
        let mut blocked = 0.0;
        let mut start = std::convert::identity(
            #[inline(always)]
            |now: f64, Need { service, hold, .. }: Need| {
                let deadline = now + patience.as_mut().map_or(f64::INFINITY, Variates::draw);
                let booked = servers.book(map, now, service, deadline);
                let gives_up = booked.is_none() && deadline.is_finite();
                let start = booked.unwrap_or(if gives_up { deadline } else { now.max(origin + horizon) });
                let wait = start - now;
                if booked.is_some() {
                    map.mark(sums, start - origin, 1.0, horizon);
                    map.mark(sums, start + service - origin, -1.0, horizon);
                }
                cell.admitted += 1.0;
                cell.waited += f64::from(wait > 0.0);
                cell.waited_over += f64::from(wait > *wait_over);
                cell.wait += wait;
                if measured {
                    sums.waits.record(wait);
                }
                if gives_up {
                    cell.abandoned += 1.0;
                    return start;
                }
                if measured {
                    sums.stranded += u64::from(booked.is_none());
                    sums.responses.record_duration(wait + service);
                }
                cell.responded_over += f64::from(wait + service > *response_over);
                start + service + hold
            },
        );

        let is_prelude = !measured && !map.periodic;
        let segments = profile.segments(row.start, row.end, 1).take(if is_prelude { 1 } else { usize::MAX });
        for (piece, from, to) in segments {
            let offset = piece as f64 * profile.width;
            let mut rates = [from, to].map(|time| unit * profile.rate_in(piece, time - offset));
            let opens = engine.now;
            let mut closes = began + (to - row.start) / unit;
            if is_prelude {
                rates = [rates[0]; 2];
                closes = began + map.step;
            }
            // A sloping rate is thinned from its highest value.
            let highest = rates[0].max(rates[1]);
            let slope = (rates[1] - rates[0]) / (closes - opens);
            let mean_gap = highest.recip();
            loop {
                cancel.check()?;
                let next = engine.now + gaps.draw() * mean_gap;
                engine.retry_until(next.min(closes), &mut start);
                if !(next < closes) {
                    break;
                }
                if slope == 0.0 || uniforms.draw() * highest <= rates[0] + slope * (next - opens) {
                    arrivals += 1.0;
                    blocked += f64::from(!engine.arrive(&mut start));
                }
            }
        }
        let orbit = std::mem::take(&mut engine.orbit_area);
        if measured {
            sums.cells[step - first].add(&Cell { arrivals, blocked, orbit, ..cell });
        }
        Ok(())
    }
}
