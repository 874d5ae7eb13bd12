//! How near an answer is to missing: what one fewer would give, and how much more traffic it can take.

use model_core::format::round;
use model_core::{Accuracy, Evaluation, Goal, Metric, Target};
use planning::{Headroom, achieved};

use super::nearby::{Fate, Nearby};
use crate::Result;
use crate::evidence::unless_cancelled;
use crate::report::{Fields, Report, Value};

/// The runs that share a simulation's budget: those of a typical search for the headroom, and for one fewer.
const RUNS: usize = 8;
const FEWER_RUNS: usize = 3;
/// More traffic is tried up to this factor, and up to so many requests if that leaves it the least factor.
const MOST_FACTOR: f64 = 10.0;
const LEAST_FACTOR: f64 = 2.0;
const MOST_REQUESTS: f64 = 4e6;
/// An estimate whose interval reaches further than this share of it is given as a range.
pub const ROUGH: f64 = 0.1;

pub struct Margins {
    /// What one fewer gives, if there could be one fewer.
    fewer: Option<Fate>,
    headroom: Option<Headroom>,
    /// The most traffic that was tried, as a factor.
    most: f64,
    /// Whether the headroom is from a part of the log.
    is_rough: bool,
}

/// A value of a metric, with two significant digits in the unit that it is shown in.
pub fn in_two_digits(metric: Metric, value: f64) -> String {
    let text = metric.unit().format(value);
    let (number, unit) = text.split_at(text.trim_end_matches(|own: char| !own.is_ascii_digit()).len());
    let rounded = number.parse().and_then(|number: f64| format!("{number:.1e}").parse());
    rounded.map_or(text.clone(), |number| round(number) + unit)
}

/// What a run shows of a target's metric, with no more digits than it can tell.
fn estimate(target: &Target, evaluation: &Evaluation) -> Option<String> {
    let value = target.value(evaluation)?;
    let rounded = |value: f64| in_two_digits(target.metric(), value);
    Some(match evaluation.interval(target.metric()).filter(|_| target.class().is_none()) {
        Some(ends) if ends.half_width() > ROUGH * value => {
            format!("from {} to {}", rounded(ends.low), rounded(ends.high))
        }
        _ if evaluation.accuracy() == Accuracy::Simulation => format!("about {}", rounded(value)),
        _ => target.metric().unit().format(value),
    })
}

/// As in "346ms" for the only target, and otherwise in words for those that it misses.
fn shortfall(targets: &[Target], evaluation: &Evaluation) -> Option<String> {
    let missed: Vec<Target> =
        targets.iter().copied().filter(|own| own.is_met(evaluation) == Ok(false)).collect();
    match (targets, &missed[..]) {
        (_, []) => None,
        ([only], _) => estimate(only, evaluation),
        _ if evaluation.accuracy() == Accuracy::Simulation => {
            Some(format!("roughly {}", achieved(&missed, evaluation)))
        }
        _ => Some(achieved(&missed, evaluation)),
    }
}

impl Margins {
    pub fn of(nearby: &Nearby, answer: &Evaluation, seeks_fewest: bool) -> Result<Self> {
        let mut margins = Self { fewer: None, headroom: None, most: MOST_FACTOR, is_rough: false };
        if nearby.goal.targets().is_empty() {
            return Ok(margins);
        }
        let fewer = nearby.servers().saturating_sub(nearby.sizes.step());
        if seeks_fewest && nearby.sizes.left_of(fewer) > 0 {
            let query = nearby.goal.search_query()?;
            margins.fewer = nearby.fates(&[fewer], 1.0, &query, FEWER_RUNS).pop();
            // A shorter run than the search's may not show the miss.
            margins
                .fewer
                .take_if(|fate| fate.evaluation().is_some_and(|own| nearby.goal.missed(own) == Ok(None)));
            nearby.goal.cancel().check()?;
        }
        let abridged = nearby.abridged(MOST_REQUESTS / LEAST_FACTOR);
        let tried = abridged.as_ref().unwrap_or(nearby);
        let requests = nearby.workload.replayed_requests().unwrap_or(0.0);
        margins.most = (MOST_REQUESTS / requests).floor().clamp(LEAST_FACTOR, MOST_FACTOR);
        margins.is_rough = abridged.is_some();
        // A floor on utilization only gets easier with more traffic, and would hide the targets that do not.
        let limiting = nearby.goal.targets().iter().copied().filter(model_core::sizing::wants_servers);
        let goal = nearby.goal.clone().with_targets(limiting);
        if !nearby.is_at_once() && !goal.targets().is_empty() {
            let saturation = nearby.saturation(nearby.servers());
            let guess = margins.likely_headroom(nearby, answer, &goal).unwrap_or(1.0);
            let build = |factor| tried.model(factor, RUNS);
            let found = Headroom::between(1.0..=margins.most, guess, saturation, build, &goal);
            margins.headroom = unless_cancelled(found)?.ok();
        }
        Ok(margins)
    }

    /// What one fewer gives, if that was seen to miss.
    pub fn fewer(&self) -> Option<&Evaluation> {
        self.fewer.as_ref()?.evaluation()
    }

    /// More traffic does about what as many fewer servers would, so the target is reached between the two sizes.
    fn likely_headroom(&self, nearby: &Nearby, answer: &Evaluation, goal: &Goal) -> Option<f64> {
        let spare = -goal.margin(answer).ok()?;
        let short = goal.margin(self.fewer()?).ok()?;
        let step = nearby.sizes.step() as f64 / nearby.sizes.left_of(nearby.servers()) as f64;
        Some(1.0 + step * spare / (spare + short)).filter(|factor| (1.0..=2.0).contains(factor))
    }

    fn fewer_in_words(&self, targets: &[Target]) -> Option<String> {
        match self.fewer.as_ref()? {
            Fate::Served(evaluation) => {
                Some(format!("One fewer would give {}.", shortfall(targets, evaluation)?))
            }
            Fate::FallsBehind => Some("One fewer would fall behind for good.".to_owned()),
            Fate::Unknown => None,
        }
    }

    fn headroom_in_words(&self, size: &str) -> Option<String> {
        let about = if self.is_rough { "roughly" } else { "about" };
        let amount = match self.headroom? {
            Headroom::Ample => format!("at least {} times the", self.most),
            Headroom::Factor(factor) if factor >= 2.0 => format!("{about} {factor:.1} times the"),
            Headroom::Factor(factor) if factor > 1.0 => {
                format!("{about} {}% more", (100.0 * (factor - 1.0) + 1e-6).floor())
            }
            _ => "hardly any more".to_owned(),
        };
        Some(format!("{size} can take {amount} traffic."))
    }

    pub fn describe(&self, answer: &Evaluation, report: &mut Report) {
        let met = achieved(&report.targets, answer);
        let subject = report
            .sizes
            .lost_of(report.resources)
            .map_or("That".to_owned(), |lost| format!("With {lost}, that"));
        let gives = (!met.is_empty()).then(|| format!("{subject} gives {met}."));
        let first: Vec<String> = gives.into_iter().chain(self.fewer_in_words(&report.targets)).collect();
        let lines: Vec<String> = [first.join(" ")]
            .into_iter()
            .chain(self.headroom_in_words(&report.sizes.count(report.resources.servers().unwrap_or(1))))
            .filter(|line| !line.is_empty())
            .collect();
        report.margins = (!lines.is_empty()).then(|| lines.join("\n"));

        let fewer = self.fewer();
        let value = |target: &Target| {
            Some((
                format!("one_fewer_{}", target.name()),
                Value::metric(target.metric(), Some(target.value(fewer?)?)),
            ))
        };
        report.advice.extend(report.targets.iter().filter_map(value).collect::<Fields>());
        let highest = self.headroom.map(|headroom| match headroom {
            Headroom::Factor(factor) => factor,
            Headroom::Ample => self.most,
            _ => 1.0,
        });
        report.advice.push_if_any("highest_scale", highest.map(Value::Number));
    }
}
