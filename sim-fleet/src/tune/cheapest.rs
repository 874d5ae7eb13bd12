//! The cheapest settings that meet a goal. Results are not monotone in them, so a grid is tried before any descent.

use model_core::{Error, Result};
use rayon::prelude::*;

use super::screen::{Known, Marks, Promise, Screen};
use super::trials::{Score, Trials};
use crate::policy::Signal;
use crate::{Form, Spec};

/// The factors by which the descent moves a setting, and the most rounds with each.
const STRIDES: [f64; 2] = [1.15, 1.04];
const ROUNDS: usize = 6;
/// The settings that are tried side by side on a short log. It is fixed, so that the threads cannot change the result.
const BATCH: usize = 8;

struct Trial {
    policy: Spec,
    score: Score,
}

/// Settings that are yet to be judged, with their marks on the stretches so far.
struct Candidate {
    policy: Spec,
    parts: Vec<Marks>,
}

struct Search<'a> {
    trials: Trials<'a>,
    tried: Vec<Trial>,
    /// Those of them that have run on a screen and then on the whole log.
    known: Vec<Known>,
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

    fn to_beat(&self) -> Option<f64> {
        self.tried.iter().filter_map(|trial| trial.score.hours_if_met()).reduce(f64::min)
    }

    fn try_all(&mut self, policies: &[Spec]) -> Result<()> {
        for batch in policies.chunks(BATCH) {
            let to_beat = self.to_beat();
            let trials = batch.par_iter().map(|policy| {
                Ok(Trial { score: self.trials.score(policy, to_beat)?, policy: policy.clone() })
            });
            let trials = trials.collect::<Result<Vec<_>>>()?;
            self.tried.extend(trials);
        }
        Ok(())
    }

    /// Takes out the most promising candidate, and drops those that cannot win.
    fn most_promising(&mut self, field: &mut Vec<Candidate>, screen: &Screen) -> Option<Candidate> {
        let to_beat = self.to_beat();
        let mut ranked: Vec<(Promise, Candidate)> = Vec::new();
        for candidate in field.drain(..) {
            match screen.promise(&candidate.parts, &self.known, to_beat) {
                Promise { is_hopeless: true, .. } => {
                    self.tried.push(Trial { policy: candidate.policy, score: Score::WORST })
                }
                promise => ranked.push((promise, candidate)),
            }
        }
        ranked.sort_by(|(x, _), (y, _)| x.doubt.total_cmp(&y.doubt).then(x.cost.total_cmp(&y.cost)));
        field.extend(ranked.into_iter().map(|(_, candidate)| candidate));
        (!field.is_empty()).then(|| field.remove(0))
    }

    /// Each candidate in turn runs on more stretches, or on the whole log once it has passed them all. The most
    /// promising goes first, since a cheaper result rules out more of the rest.
    fn try_screened(&mut self, policies: Vec<Spec>, screen: &Screen) -> Result<()> {
        let mut field = policies.into_iter().map(|policy| Candidate { policy, parts: Vec::new() }).collect();
        while let Some(Candidate { policy, mut parts }) = self.most_promising(&mut field, screen) {
            let stretches = screen.next_look(parts.len());
            if stretches.is_empty() {
                let (score, whole) = self.trials.marked_score(&policy, self.to_beat())?;
                self.tried.push(Trial { policy, score });
                self.known.extend(whole.map(|whole| Known { whole, parts }));
                continue;
            }
            let more = stretches.par_iter().map(|stretch| self.trials.marks_on(&policy, stretch));
            match more.collect::<Result<Option<Vec<_>>>>()? {
                Some(more) => {
                    parts.extend(more);
                    field.push(Candidate { policy, parts });
                }
                None => self.tried.push(Trial { policy, score: Score::WORST }),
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
        match self.trials.clone().screen()? {
            screen if screen.is_empty() => self.try_all(&fresh)?,
            screen => self.try_screened(fresh, screen)?,
        }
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
        self.settings.install(|| Search { trials, tried: Vec::new(), known: Vec::new() }.run(given))
    }
}
