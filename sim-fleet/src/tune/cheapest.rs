//! The cheapest settings that meet a goal. Results are not monotone in them, so a grid is tried before any descent.

use model_core::{Error, Result};
use rayon::prelude::*;

use super::screen::{Leader, Marks, Promise};
use super::trials::{Score, Trials};
use crate::policy::Signal;
use crate::{Form, Spec};

/// The factors by which the descent moves a setting, and the most rounds with each.
const STRIDES: [f64; 2] = [1.15, 1.04];
const ROUNDS: usize = 6;
/// The settings that are tried side by side, on a short log and on one with a screen. They are fixed, so that the
/// threads cannot change the result.
const BATCH: usize = 8;
const SCREENED_BATCH: usize = 2;

struct Trial {
    policy: Spec,
    score: Score,
}

/// Settings that are yet to be judged, with their marks on the stretches so far.
struct Candidate {
    policy: Spec,
    parts: Vec<Marks>,
}

/// What became of a candidate on its next run.
enum Step {
    Screened(Candidate),
    Judged(Trial, Option<Leader>),
}

struct Search<'a> {
    trials: Trials<'a>,
    tried: Vec<Trial>,
    /// The cheapest of them that meets the goal.
    leader: Option<Leader>,
}

impl Search<'_> {
    /// The policy with one setting at the nearest value that a manifest could hold.
    fn with(&self, policy: &Spec, place: usize, value: f64) -> Spec {
        let knob = &policy.family.knobs[place];
        let value = match knob.form {
            Form::Replicas => value.round().min(*self.trials.fleet.bounds().end() as f64),
            Form::Seconds => value.round(),
            _ => (100.0 * value).round() / 100.0,
        };
        policy.clone().with(knob.name, value)
    }

    /// Runs a candidate on more stretches, or on the whole log if it has passed them all.
    fn advance(&self, Candidate { policy, mut parts }: Candidate) -> Result<Step> {
        let stretches = self.trials.screen()?.next_look(parts.len());
        if stretches.is_empty() {
            let to_beat = self.leader.as_ref().map(|leader| leader.whole.cost);
            let (score, whole) = self.trials.marked_score(&policy, to_beat)?;
            let whole = whole.filter(|_| score.hours_if_met().is_some());
            return Ok(Step::Judged(Trial { policy, score }, whole.map(|whole| Leader { whole, parts })));
        }
        for stretch in stretches {
            match self.trials.marks_on(&policy, stretch)? {
                Some(marks) => parts.push(marks),
                None => return Ok(Step::Judged(Trial { policy, score: Score::WORST }, None)),
            }
        }
        Ok(Step::Screened(Candidate { policy, parts }))
    }

    /// Takes out the candidates to run next, and drops those that cannot win. The most promising go first, since a
    /// better leader rules out more of the rest.
    fn next_batch(&mut self, field: &mut Vec<Candidate>) -> Result<Vec<Candidate>> {
        let screen = self.trials.screen()?;
        let mut ranked: Vec<(Promise, Candidate)> = Vec::new();
        for candidate in field.drain(..) {
            match screen.promise(&candidate.parts, self.leader.as_ref()) {
                Promise { is_hopeless: true, .. } => {
                    self.tried.push(Trial { policy: candidate.policy, score: Score::WORST })
                }
                promise => ranked.push((promise, candidate)),
            }
        }
        ranked.sort_by(|(x, _), (y, _)| x.doubt.total_cmp(&y.doubt).then(x.cost.total_cmp(&y.cost)));
        field.extend(ranked.into_iter().map(|(_, candidate)| candidate));
        let unseen = field.iter().filter(|candidate| candidate.parts.is_empty()).count();
        let size = if screen.is_empty() { BATCH } else { unseen.max(SCREENED_BATCH) };
        Ok(field.drain(..size.min(field.len())).collect())
    }

    fn judge(&mut self, policies: Vec<Spec>) -> Result<()> {
        let mut field = policies.into_iter().map(|policy| Candidate { policy, parts: Vec::new() }).collect();
        while let batch = self.next_batch(&mut field)?
            && !batch.is_empty()
        {
            let steps = batch.into_par_iter().map(|candidate| self.advance(candidate));
            for step in steps.collect::<Result<Vec<_>>>()? {
                match step {
                    Step::Screened(candidate) => field.push(candidate),
                    Step::Judged(trial, passed) => {
                        self.tried.push(trial);
                        let both = self.leader.take().into_iter().chain(passed);
                        self.leader = both.min_by(|x, y| x.whole.cost.total_cmp(&y.whole.cost));
                    }
                }
            }
        }
        Ok(())
    }

    /// Tries those that are new, and returns the best so far.
    fn best_with(&mut self, policies: Vec<Spec>) -> Result<Spec> {
        let mut fresh: Vec<Spec> = Vec::new();
        for policy in policies {
            if !fresh.contains(&policy) && self.tried.iter().all(|trial| trial.policy != policy) {
                fresh.push(policy);
            }
        }
        // A fleet that never grows can be the cheapest on one log, and is an outage on the next.
        let can_grow = |policy: &Spec| policy.can_grow(self.trials.fleet, self.trials.mean_duration());
        if self.tried.iter().map(|trial| &trial.policy).chain(&fresh).any(can_grow) {
            fresh.retain(can_grow);
        }
        self.judge(fresh)?;
        let best = self.tried.iter().min_by(|x, y| x.score.total_cmp(&y.score));
        best.map(|trial| trial.policy.clone()).ok_or_else(|| Error::missing("policy", "there is none to try"))
    }

    /// Every combination of the trial values of the settings at these places.
    fn grid(&self, given: &Spec, free: &[usize]) -> Result<Vec<Spec>> {
        let fixed = self.trials.least_fixed()? as f64;
        let full = given.full_target(self.trials.fleet, self.trials.mean_duration());
        let mut grid = vec![given.clone()];
        for &place in free {
            let knob = &given.family.knobs[place];
            let unit = match knob.form {
                Form::Replicas => fixed,
                Form::Requests => full,
                Form::Share if given.signal() == Some(Signal::Cpu) => full,
                _ => 1.0,
            };
            let trials = |policy| knob.trials.iter().map(move |trial| self.with(policy, place, trial * unit));
            grid = grid.iter().flat_map(trials).collect();
        }
        Ok(grid)
    }

    fn run(&mut self, given: &Spec) -> Result<Spec> {
        let knobs = given.family.knobs;
        let free: Vec<usize> = (0..knobs.len())
            .filter(|&place| given.values[place].is_none() && !knobs[place].trials.is_empty())
            .collect();
        let mut best = self.best_with(self.grid(given, &free)?)?;
        for stride in STRIDES {
            for _ in 0..ROUNDS {
                let moved = |policy: &Spec, place: usize| {
                    let value = policy.values[place].unwrap_or(0.0);
                    let least_step = if knobs[place].form == Form::Replicas { 1.0 } else { 0.01 };
                    let step = (value * (stride - 1.0)).max(least_step);
                    [value - step, value + step].map(|value| self.with(policy, place, value))
                };
                let mut near: Vec<Spec> = free.iter().flat_map(|&place| moved(&best, place)).collect();
                // The cheapest settings lie along the edge of the goal, where a change in one needs a change in the first.
                near.extend(near.clone().iter().skip(2).flat_map(|policy| moved(policy, free[0])));
                let next = self.best_with(near)?;
                if std::mem::replace(&mut best, next) == best {
                    break;
                }
            }
        }
        Ok(best)
    }
}

impl Trials<'_> {
    /// The settings, beside those that are `given`, that meet the goal with the fewest replica-hours, or else that
    /// come closest.
    ///
    /// # Errors
    /// As [`Spec::tune`].
    pub fn cheapest(&self, given: &Spec) -> Result<Spec> {
        let fleet = given.bounded(self.fleet)?;
        let mut trials = self.clone();
        trials.fleet = &fleet;
        self.settings.install(|| Search { trials, tried: Vec::new(), leader: None }.run(given))
    }
}
