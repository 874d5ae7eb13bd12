//! PH/PH/n as a quasi-birth-death process, in units of the mean service time.
//!
//! The level is the number in the system. The phase is the arrival phase and the count of busy servers in
//! each service phase. Levels below n are folded in from the bottom, and those above by cyclic reduction.

mod blocks;
mod dense;
mod reduction;
mod waiting;
mod window;

use model_core::{Budget, Cancel, Error, PhaseType, Result, check};
use ndarray::Axis;

use blocks::Sparse;
use dense::{Matrix, Vector, after, inverse, largest};
pub use waiting::Delay;
use window::Window;

/// Floating-point operations that take about a second.
pub const SECOND: f64 = 2.5e10;
/// The most floating-point operations in a solve.
pub const MAX_WORK: f64 = 40.0 * SECOND;
/// The most phases in a level.
pub const MAX_PHASES: usize = 2_500;
/// The most probability allowed on the edge of the windows, overall and given a wait.
const MAX_CUT: f64 = 2e-9;
/// The first window keeps what is within e^(−DEPTH) of the likeliest.
const DEPTH: f64 = 23.0;
/// The work of one level, as a polynomial in its phases. The cubic term is the matrix algebra; the others
/// are fitted to the time of small solves.
const LEVEL_WORK: [f64; 4] = [5e4, 1e4, 400.0, 3.0];
/// The work of all the levels with a queue, in levels: about ten rounds of cyclic reduction.
const QUEUE_WORK: f64 = 40.0;
const ADVICE: &str = "use the scaled method";

#[derive(Clone, Debug)]
pub struct Qbd {
    pub arrivals: PhaseType,
    pub service: PhaseType,
    pub load: f64,
    pub servers: u64,
}

#[derive(Debug)]
pub struct Solution {
    pub p_wait: f64,
    pub p_all_busy: f64,
    /// The mean wait of those who wait.
    pub mean_delay: f64,
    pub delay: Delay,
    pub phases: usize,
    /// The probability on the edge of the windows.
    pub cut: f64,
}

/// The generator's blocks for one level, and which of its phases have lost a transition to a window.
struct Level {
    within: Sparse,
    up: Sparse,
    down: Sparse,
    edge: Vec<bool>,
}

/// What is earned below the current level: time, and time on an edge.
const TIME: usize = 0;
const EDGE: usize = 1;

impl Qbd {
    fn lowest_level(&self, depth: f64) -> u64 {
        (self.load - (2.0 * depth * self.arrivals.scv.max(1.0) * self.load).sqrt() - 1.0) as u64
    }

    fn window(&self, level: u64, depth: f64) -> Result<Window> {
        let what = "the number of phases in a level, at least";
        Window::new(level, &self.service.occupancy(), depth, MAX_PHASES / self.arrivals.phases())
            .ok_or_else(|| Error::too_large(what, MAX_PHASES as f64 + 1.0, MAX_PHASES as f64, ADVICE))
    }

    fn work_at(&self, depth: f64) -> Result<f64> {
        let phases = |level| Ok((self.window(level, depth)?.len() * self.arrivals.phases()) as f64);
        let lowest = self.lowest_level(depth);
        let top = phases(self.servers)?;
        let per_level = |n: f64| LEVEL_WORK.iter().rev().fold(0.0, |sum, coefficient| sum * n + coefficient);
        let typical = (per_level(top) + 2.0 * per_level(phases(lowest.midpoint(self.servers))?)) / 3.0;
        Ok(QUEUE_WORK * per_level(top) + (self.servers - lowest) as f64 * typical)
    }

    /// Floating-point operations for a solve, or infinity past the limit on phases.
    pub fn work(&self) -> f64 {
        self.work_at(DEPTH).unwrap_or(f64::INFINITY)
    }

    /// Widens the windows until what they cut is negligible.
    pub fn solve(&self, budget: Budget) -> Result<Solution> {
        check::at_most(
            "servers ÷ spare servers",
            self.servers as f64 / (self.servers as f64 - self.load),
            1e8,
            "use the qed method",
        )?;
        // Rounding grows with the ratio of the fastest rate to the typical one.
        let fastest = self.service.exit.iter().chain(&self.arrivals.exit).copied().fold(0.0, f64::max);
        check::at_most("a mean ÷ its shortest branch", fastest, 1e7, "lengthen that branch, or simulate")?;
        let mut depth = DEPTH;
        loop {
            budget.afford("the work of the exact chain", self.work_at(depth)?, ADVICE)?;
            match self.solve_at(depth, budget.cancel()) {
                Ok(solution) if solution.cut <= MAX_CUT => return Ok(solution),
                Err(error) if depth > 4.0 * DEPTH => return Err(error),
                _ if depth > 2_000.0 => return Err(Error::not_converged("the window of the exact chain")),
                _ => depth *= 1.5,
            }
        }
    }

    /// Service transitions from `from`: moves between phases, and completions into `to`.
    /// With `restart`, a waiting request takes the freed server.
    fn services(
        &self,
        from: &Window,
        to: Option<&Window>,
        restart: bool,
        edge: &mut [bool],
    ) -> (Sparse, Sparse) {
        let law = &self.service;
        let mut moves = Sparse::default();
        let mut ends = Sparse::default();
        for (state, edge) in edge.iter_mut().enumerate() {
            for (phase, &count) in from.counts(state).iter().enumerate().filter(|(_, count)| **count > 0) {
                let mut add = |into: &mut Sparse,
                               window: Option<&Window>,
                               joins: Option<usize>,
                               rate: f64| {
                    if rate > 0.0 {
                        match window.and_then(|window| window.find(from.counts(state), Some(phase), joins)) {
                            Some(next) => into.entries.push((state, next, count as f64 * rate)),
                            None => *edge = true,
                        }
                    }
                };
                add(&mut moves, Some(from), Some(phase + 1), law.onward[phase]);
                if restart {
                    for (next, share) in law.initial.iter().enumerate() {
                        add(&mut ends, to, Some(next), law.exit[phase] * share);
                    }
                } else {
                    add(&mut ends, to, None, law.exit[phase]);
                }
            }
        }
        (moves, ends)
    }

    /// Adds the arrival phase. Above n, `above` is `None`: an arrival then joins the queue.
    fn level(&self, here: &Window, below: Option<&Window>, above: Option<&Window>, restart: bool) -> Level {
        let law = &self.arrivals;
        let m = self.arrivals.phases();
        let mut edge = vec![false; here.len()];
        let (moves, ends) = self.services(here, below, restart, &mut edge);
        let mut within = moves.spread(m);
        let mut up = Sparse::default();
        for (state, edge) in edge.iter_mut().enumerate() {
            let targets: Vec<(Option<usize>, f64)> = match above {
                Some(above) => {
                    let starts = self.service.initial.iter().enumerate().filter(|(_, share)| **share > 0.0);
                    starts
                        .map(|(phase, &share)| (above.find(here.counts(state), None, Some(phase)), share))
                        .collect()
                }
                None => vec![(Some(state), 1.0)],
            };
            *edge |= targets.iter().any(|(target, _)| target.is_none());
            for phase in 0..m {
                within.entries.extend(
                    (law.onward[phase] > 0.0)
                        .then(|| (state * m + phase, state * m + phase + 1, self.load * law.onward[phase])),
                );
                let reached = targets.iter().filter(|_| law.exit[phase] > 0.0);
                for (target, share) in reached.filter_map(|&(target, share)| Some((target?, share))) {
                    let restarts = law.initial.iter().enumerate().filter(|(_, share)| **share > 0.0);
                    up.entries.extend(restarts.map(|(next, p)| {
                        (state * m + phase, target * m + next, self.load * law.exit[phase] * share * p)
                    }));
                }
            }
        }
        Level {
            within,
            up,
            down: ends.spread(m),
            edge: edge.iter().flat_map(|&edge| vec![edge; m]).collect(),
        }
    }

    /// Level n with everything below it folded in: its rates among its own phases, what a unit of time in
    /// each earns below, and the factor by which those earnings were scaled down.
    fn fold_lower_levels(&self, depth: f64, cancel: &Cancel) -> Result<(Window, Matrix, Matrix, f64)> {
        let lowest = self.lowest_level(depth);
        let mut below = None;
        let mut here = self.window(lowest, depth)?;
        let mut returns = Matrix::zeros((0, 0));
        let mut earned = Matrix::zeros((0, 2));
        let mut scale = 1.0;
        for number in lowest.. {
            cancel.check()?;
            let above = (number < self.servers).then(|| self.window(number + 1, depth)).transpose()?;
            let level = self.level(&here, below.as_ref(), above.as_ref(), false);
            let size = level.edge.len();
            let mut rates =
                if below.is_some() { level.down.times(&returns, size) } else { Matrix::zeros((size, size)) };
            level.within.add_to(&mut rates);
            let mut earning = level.down.times(&earned, size);
            (0..size).filter(|&phase| level.edge[phase]).for_each(|phase| earning[(phase, EDGE)] += scale);
            let Some(above) = above else { return Ok((here, rates, earning, scale)) };

            (0..size).for_each(|phase| earning[(phase, TIME)] += scale);
            let exits = level.up.row_sums(size);
            let times = inverse(blocks::negated_generator(rates, &exits));
            // Every visit ends by going up. If the inverse has lost that, it has lost the small probabilities.
            if !times.dot(&exits).iter().all(|share| (share - 1.0).abs() < 1e-7) {
                return Err(Error::not_converged("the exact chain at so light a load"));
            }
            returns = level.up.after(&times, above.len() * self.arrivals.phases());
            let unscaled = times.dot(&earning);
            let most = largest(&unscaled).max(1.0);
            earned = unscaled / most;
            scale /= most;
            below = Some(here);
            here = above;
        }
        Err(Error::not_converged("the exact chain"))
    }

    fn solve_at(&self, depth: f64, cancel: &Cancel) -> Result<Solution> {
        let (window, mut rates, earning, scale) = self.fold_lower_levels(depth, cancel)?;
        let queue = self.level(&window, Some(&window), None, true);
        let size = queue.edge.len();
        let m = self.arrivals.phases();
        let sojourn = reduction::sojourn_above(&queue.within, &queue.up, &queue.down, size, cancel)?;
        let rate_matrix = queue.up.times(&sojourn, size);
        rates += &queue.down.after(&rate_matrix, size);
        let at_n = blocks::stationary(rates);

        // Seen by arrivals, the queue is matrix-geometric in the service phases alone.
        let exits: Sparse = (0..size).map(|i| (i, i / m, self.load * self.arrivals.exit[i % m])).collect();
        let restarts: Sparse = (0..size).map(|i| (i / m, i, self.arrivals.initial[i % m])).collect();
        let after_arrival = restarts.times(&sojourn, window.len());
        let ratio = exits.after(&after_arrival, window.len());
        let geometric = inverse(Matrix::eye(window.len()) - &ratio);
        let arriving = exits.after(&at_n.clone().insert_axis(Axis(0)), window.len()).remove_axis(Axis(0));
        let finding = after(&arriving, &geometric);
        let queued = after(&finding, &after_arrival);
        let by_length = after(&after(&finding, &geometric), &after_arrival);

        let on_edge = Vector::from_shape_fn(size, |phase| f64::from(queue.edge[phase]));
        let all_busy = 1.0 + queued.sum();
        let total = at_n.dot(&earning.column(TIME)) + scale * all_busy;
        let edge_given_wait = (at_n.dot(&on_edge) + queued.dot(&on_edge)) / all_busy
            + by_length.dot(&on_edge) / by_length.sum();
        let (moves, ends) = self.services(&window, Some(&window), true, &mut vec![false; window.len()]);
        let solution = Solution {
            p_wait: scale * finding.sum() / self.load / total,
            p_all_busy: scale * all_busy / total,
            mean_delay: by_length.sum() / finding.sum(),
            cut: (at_n.dot(&earning.column(EDGE)) / total).abs() + edge_given_wait.abs(),
            delay: Delay::new(&finding / finding.sum(), &ratio, &moves, &ends),
            phases: size,
        };
        if solution.p_wait >= 0.0 && solution.mean_delay > 0.0 {
            Ok(solution)
        } else {
            Err(Error::not_converged("the exact chain"))
        }
    }
}
