//! What levels would have achieved on a stretch of the past.

use std::ops::Range;

use model_core::{Error, Evaluation, Goal, PerRequest, Query, Result};
use model_retrial_mol::plan::{Loads, Met, Row, Stepwise};
use workload::{Levels, Scheduled};

use super::margin::Score;
use crate::hindsight::needs;
use crate::requests::{Blocked, Draw};
use crate::targets::waiting_targets;

/// A service up to this share of a bucket is over too soon for the load to lag its arrivals.
const BRIEF: f64 = 0.25;

/// A history in buckets. Wherever levels are given, there is one for each of the `buckets`.
pub trait History {
    /// What is forecast for the servers, in each bucket.
    fn demands(&self) -> &[f64];
    fn servers(&mut self, demand: f64) -> Result<u64>;
    /// The scores for the targets on waiting.
    fn waiting(&mut self, buckets: Range<usize>, servers: &[u64]) -> Result<Vec<Score>>;
    fn blocking(&self, buckets: Range<usize>, servers: &[u64], capacities: &[u64]) -> Result<Vec<Blocked>>;
    fn evaluation(&self, buckets: Range<usize>, servers: &[u64], query: &Query) -> Result<Evaluation>;
}

/// Counts, judged by Erlang C.
pub struct Counts {
    stepwise: Stepwise,
    rows: Vec<Row>,
    loads: Vec<f64>,
}

impl Counts {
    pub fn new(stepwise: Stepwise, rows: &[Row], mean_service: f64) -> Self {
        let load = |row: &Row| {
            if mean_service <= BRIEF * (row.end - row.start) {
                row.arrival_rate * mean_service
            } else {
                row.loads.serving
            }
        };
        Self { stepwise, loads: rows.iter().map(load).collect(), rows: rows.to_vec() }
    }

    /// Each bucket's row, and what its requests met.
    fn judge(&self, buckets: Range<usize>, servers: &[u64]) -> Result<Vec<(Row, Met)>> {
        let met =
            self.stepwise.judge(self.loads[buckets.clone()].iter().copied().zip(servers.iter().copied()))?;
        Ok(self.rows[buckets].iter().copied().zip(met).collect())
    }
}

impl History for Counts {
    fn demands(&self) -> &[f64] {
        &self.loads
    }

    fn servers(&mut self, demand: f64) -> Result<u64> {
        self.stepwise.servers(demand)
    }

    fn waiting(&mut self, buckets: Range<usize>, servers: &[u64]) -> Result<Vec<Score>> {
        let judged = self.judge(buckets, servers)?.into_iter();
        judged
            .map(|(row, met)| {
                Ok(Score { requests: row.arrival_rate, shares: self.stepwise.shares_of_limits(&met)? })
            })
            .collect()
    }

    fn blocking(&self, buckets: Range<usize>, servers: &[u64], capacities: &[u64]) -> Result<Vec<Blocked>> {
        let mut shares = Vec::with_capacity(servers.len());
        for (place, (row, met)) in self.judge(buckets.clone(), servers)?.into_iter().enumerate() {
            let loads = Loads::new(self.loads[buckets.start + place], row.loads.held);
            let share = Stepwise::blocking(&met, loads, servers[place], capacities[place])?;
            shares.push(Blocked { requests: row.arrival_rate, share });
        }
        Ok(shares)
    }

    fn evaluation(&self, buckets: Range<usize>, servers: &[u64], query: &Query) -> Result<Evaluation> {
        let steps: Vec<_> =
            self.judge(buckets, servers)?.into_iter().map(|(row, met)| (row.arrival_rate, met)).collect();
        self.stepwise.evaluation(&steps, query)
    }
}

/// Requests, judged by replay. What is forecast is the servers that each bucket needed, so bursts and sizes count.
pub struct Logged {
    draw: Draw,
    edges: Vec<f64>,
    demands: Vec<f64>,
    /// The levels under which nothing waits, for the time before a stretch.
    ample: Vec<u64>,
    largest: u64,
    targets: Vec<PerRequest>,
    query: Query,
}

impl Logged {
    pub fn new(draw: Draw, edges: Vec<f64>, goal: &Goal) -> Result<Self> {
        let targets = waiting_targets(goal)?;
        if let Some((target, _)) = targets.iter().find(|(_, own)| own.limit <= 0.0) {
            return Err(Error::infeasible(target, "the future can exceed any schedule; allow a small share"));
        }
        let targets: Vec<PerRequest> = targets.into_iter().map(|(_, own)| own).collect();
        let shares = targets.iter().filter(|own| own.threshold.is_some()).map(|own| own.limit);
        let needs = needs(std::slice::from_ref(&draw), &edges, goal)?;
        Ok(Self {
            demands: needs
                .at(1.0 - shares.fold(0.1, f64::min))
                .into_iter()
                .map(|servers| servers as f64)
                .collect(),
            ample: needs
                .at(1.0)
                .into_iter()
                .map(|need| draw.replay.deployment().servers_for(need as f64))
                .collect(),
            largest: draw.replay.trace().largest().into(),
            query: goal.search_query()?,
            draw,
            edges,
            targets,
        })
    }

    /// The requests of a stretch, the levels up to its end, and what they met there, unless there are none.
    fn follow(
        &self,
        buckets: &Range<usize>,
        servers: &[u64],
        query: &Query,
    ) -> Result<Option<(Draw, Levels, Scheduled)>> {
        let Some(part) = self.draw.between(self.edges[buckets.start], self.edges[buckets.end]) else {
            return Ok(None);
        };
        let levels =
            Levels::between(&self.edges, self.ample[..buckets.start].iter().chain(servers).copied())?;
        let scheduled = part.replay.follow(&levels, query)?;
        Ok(Some((part, levels, scheduled)))
    }
}

impl History for Logged {
    fn demands(&self) -> &[f64] {
        &self.demands
    }

    fn servers(&mut self, demand: f64) -> Result<u64> {
        let unslowed = model_core::numeric::ceil_count("servers", demand)?.max(self.largest);
        Ok(self.draw.replay.deployment().servers_for(unslowed as f64))
    }

    fn waiting(&mut self, buckets: Range<usize>, servers: &[u64]) -> Result<Vec<Score>> {
        let mut scores = vec![Score { requests: 0.0, shares: vec![0.0; self.targets.len()] }; buckets.len()];
        let Some((_, levels, scheduled)) = self.follow(&buckets, servers, &self.query)? else {
            return Ok(scores);
        };
        for (job, stay) in scheduled.served.stays() {
            let score = &mut scores[levels.place(job.arrival) - buckets.start];
            score.requests += 1.0;
            for (share, target) in score.shares.iter_mut().zip(&self.targets) {
                let cost = stay.time(target.timing, job).map_or(0.0, |time| target.cost_of(time));
                *share += (cost / target.limit - *share) / score.requests;
            }
        }
        Ok(scores)
    }

    fn blocking(&self, buckets: Range<usize>, servers: &[u64], capacities: &[u64]) -> Result<Vec<Blocked>> {
        let Some((part, levels, scheduled)) = self.follow(&buckets, servers, &self.query)? else {
            return Ok(Vec::new());
        };
        let capacities = std::iter::repeat_n(u64::MAX, buckets.start).chain(capacities.iter().copied());
        Ok(part.blocked(&levels, &scheduled.served, capacities).split_off(buckets.start))
    }

    fn evaluation(&self, buckets: Range<usize>, servers: &[u64], query: &Query) -> Result<Evaluation> {
        let followed = self.follow(&buckets, servers, query)?;
        let (_, _, scheduled) = followed
            .ok_or_else(|| Error::unsupported("the back-test has no requests", "use a longer log"))?;
        Ok(scheduled.overall)
    }
}
