//! Fitting a replica to a benchmark, and saying how well it fits.

mod beyond;
mod caveats;
mod descent;
mod errors;
mod known;
mod search;
mod start;
mod trial;

pub use beyond::Beyond;
use errors::{BAD, Errors, ROUGH};
pub use known::Known;
use model_core::{Cancel, Error, Evaluation, Result, Timing, WarningCode, Warnings, check};
use rayon::prelude::*;
use search::search;
use trial::Trial;

use crate::{Benchmark, Gpu, Level, Prefill};

/// A less usual setting is taken if it leaves no more than this share of the loss.
const CLEARLY_BETTER: f64 = 0.75;
/// The limits on a step's tokens that vLLM has had on smaller GPUs.
const SMALLER_STEPS: [u64; 2] = [2_048, 512];

/// One level, as measured and as predicted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Judged {
    /// The level.
    pub level: Level,
    /// The place of the first level that has its mix of lengths.
    pub mix: usize,
    /// About how many requests a second it served.
    pub served_rate: f64,
    /// What the fitted replica gives under its load. One that was not [sound](Level::is_sound) has none.
    pub predicted: Option<Evaluation>,
}

/// Some consecutive requests of a run, as measured and as predicted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stretch {
    /// How many had been sent at its middle.
    pub requests: usize,
    /// What they met.
    pub measured: Evaluation,
    /// What the fitted replica gives them.
    pub predicted: Evaluation,
}

/// The replica that a benchmark shows.
#[derive(Clone, Debug)]
pub struct Fit {
    gpu: Gpu,
    known: Known,
    levels: Vec<Judged>,
    along_run: Vec<Stretch>,
    has_queued: bool,
    /// The highest share of its saturation at which the replica was measured.
    fullest: f64,
    held_out: Option<Errors>,
    warnings: Warnings,
}

/// A replica, with what it predicts for each trial.
struct Tried {
    found: search::Found,
    predicted: Vec<Evaluation>,
    errors: Errors,
}

impl Tried {
    fn new(trials: &[Trial], known: Known, cancel: &Cancel) -> Result<Self> {
        let found = search(trials, known, cancel)?;
        let predicted: Vec<Evaluation> = trials.iter().map(|trial| trial.predicted(&found.gpu)).collect();
        let errors = Errors::of(trials.iter().map(|trial| &trial.measured).zip(&predicted));
        Ok(Self { found, predicted, errors })
    }

    /// Tries the settings that are not known, where the levels can tell them apart.
    fn best(trials: &[Trial], known: Known, cancel: &Cancel) -> Result<Self> {
        let levels: Vec<&Level> = trials.iter().map(|trial| trial.level).collect();
        let with = |known| Self::new(trials, known, cancel);
        let usual = known.max_sequences.unwrap_or(start::max_sequences(&levels));
        let mut best = with(Known { max_sequences: Some(usual), ..known })?;
        let full = start::sequences_when_queued(&levels).filter(|_| known.max_sequences.is_none());
        if let Some(full) = full.filter(|full| *full < usual) {
            best = best.or_if_better(with(Known { max_sequences: Some(full), ..known })?);
        }
        let known = Known { max_sequences: Some(best.found.gpu.max_sequences), ..known };
        let apart = known.prefill.is_none().then_some(Known { prefill: Some(Prefill::Apart), ..known });
        let smaller = SMALLER_STEPS.map(|tokens| Known { step_tokens: Some(tokens), ..known });
        for other in apart.into_iter().chain(smaller.into_iter().filter(|_| known.step_tokens.is_none())) {
            if best.errors.exceed(ROUGH) {
                best = best.or_if_better(with(other)?);
            }
        }
        Ok(best)
    }

    fn or_if_better(self, other: Self) -> Self {
        if other.found.loss < CLEARLY_BETTER * self.found.loss { other } else { self }
    }
}

/// Fits every other level and predicts the rest, and then the other way round. A lone log is cut in two.
fn held_out(trials: &[Trial], known: Known, cancel: &Cancel) -> Result<Option<Errors>> {
    let every_other = |first: usize| trials.iter().skip(first).step_by(2).cloned().collect::<Vec<_>>();
    let folds = match trials {
        [only] => only.halves().map(|halves| halves.map(|half| vec![half])),
        // One summary cannot be fitted alone.
        _ => Some([0, 1].map(every_other)),
    };
    let Some(folds) = folds else { return Ok(None) };
    let is_enough =
        |fold: &[Trial]| fold.len() > 1 || fold.iter().any(|trial| !trial.level.records.is_empty());
    let judge = |place: usize| {
        let gpu = search(&folds[place], known, cancel).ok()?.gpu;
        Some(
            folds[1 - place].iter().map(|trial| (&trial.measured, trial.predicted(&gpu))).collect::<Vec<_>>(),
        )
    };
    let judged: Vec<_> = (0..2)
        .into_par_iter()
        .filter(|place| is_enough(&folds[*place]))
        .filter_map(judge)
        .flatten()
        .collect();
    cancel.check()?;
    Ok((!judged.is_empty())
        .then(|| Errors::of(judged.iter().map(|(measured, predicted)| (*measured, predicted)))))
}

impl Benchmark {
    /// The replica whose simulation comes closest to the levels. What is `known` wins over what the files say.
    ///
    /// # Errors
    /// [`Error::Unsupported`] if no level can be fitted or the fit is bad, [`Error::TooLarge`] past [`Self::MOST_LEVELS`], as the
    /// setters of [`Gpu`], and [`Error::Cancelled`].
    pub fn fit(&self, known: Known, cancel: &Cancel) -> Result<Fit> {
        check::at_most(
            "the number of levels",
            self.levels.len() as f64,
            Self::MOST_LEVELS as f64,
            "use some of them",
        )?;
        let sound: Vec<&Level> = self.levels.iter().filter(|level| level.is_sound()).collect();
        if sound.is_empty() {
            let what = "the benchmark has no level whose requests succeeded";
            return Err(Error::unsupported(what, "run it at lower rates, or with a longer time-out"));
        }
        let known = known.or(self.known);
        let trial = |level: &&'_ Level| start::is_queued(level, &sound);
        let queued: Vec<bool> = sound.iter().map(trial).collect();
        let trials = sound.iter().zip(&queued).map(|(level, is_queued)| Trial::new(level, *is_queued));
        let trials = trials.collect::<Result<Vec<_>>>()?;
        let Tried { found, predicted, errors } = Tried::best(&trials, known, cancel)?;
        if errors.exceed(BAD) {
            let what = format!("the benchmark cannot be fitted: {}", errors.in_words());
            let advice = "check the units of its times, and that every level is of the same single replica; and give its `max_sequences`, `kv_tokens` and `step_tokens`";
            return Err(Error::unsupported(what, advice));
        }

        let mut warnings = self.warnings.clone();
        if errors.exceed(ROUGH) {
            let text = format!(
                "{}; give the server's `max_sequences`, `kv_tokens` and `step_tokens` if you have not",
                errors.in_words()
            );
            warnings.add(WarningCode::PoorFit, text);
        }
        caveats::warn_of_guessed_limit(&found.gpu, known, &mut warnings);
        let settled = Known {
            max_sequences: Some(found.gpu.max_sequences),
            prefill: Some(found.gpu.prefill),
            step_tokens: Some(found.gpu.step_tokens),
            ..known
        };
        caveats::warn_of_failures(&self.levels, &mut warnings);
        caveats::warn_of_gaps(&sound, &mut warnings);
        let share_of_saturation = |level: &&Level| {
            found.gpu.saturation(level.lengths()).map(|own| start::served_rate(level) / own.rate)
        };
        let mut predicted = predicted.into_iter();
        let judged = |(level, mix): (&Level, usize)| Judged {
            mix,
            level: level.clone(),
            served_rate: start::served_rate(level),
            predicted: level.is_sound().then(|| predicted.next()).flatten(),
        };
        let levels: Vec<Judged> = self.levels.iter().zip(self.mixes()).map(judged).collect();
        let shares = sound.par_iter().map(share_of_saturation).collect::<Result<Vec<f64>>>()?;
        let held_out = held_out(&trials, settled, cancel)?;
        caveats::warn_if_never_light(shares.iter().copied().fold(f64::INFINITY, f64::min), &mut warnings);
        caveats::warn_of_misses(&levels, held_out, &mut warnings);
        Ok(Fit {
            gpu: found.gpu,
            known,
            levels,
            along_run: if let [only] = &trials[..] { only.stretches(&found.gpu) } else { Vec::new() },
            fullest: shares.into_iter().fold(0.0, f64::max),
            has_queued: queued.contains(&true),
            held_out,
            warnings,
        })
    }
}

impl Fit {
    /// The replica.
    pub fn gpu(&self) -> Gpu {
        self.gpu
    }

    /// Every level of the benchmark, beside what the replica gives.
    pub fn levels(&self) -> &[Judged] {
        &self.levels
    }

    /// The same along its run, if it has only one, whose requests are listed.
    pub fn along_run(&self) -> &[Stretch] {
        &self.along_run
    }

    /// The share by which a time was off at the median level, when that level was left out of the fit. There is none
    /// for fewer than three summaries.
    pub fn held_out_error(&self, timing: Timing) -> Option<f64> {
        let has_it = self.levels.iter().any(|own| own.level.typical(timing).is_some());
        match timing {
            Timing::PerToken => self.held_out.map(|errors| errors.per_token),
            Timing::FirstToken => self.held_out.map(|errors| errors.first_token).filter(|_| has_it),
            _ => None,
        }
    }

    /// What was wrong with the benchmark, or with the fit.
    pub fn warnings(&self) -> &Warnings {
        &self.warnings
    }
}
