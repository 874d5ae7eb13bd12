//! The chart that decides a size: the targets' metrics against the servers, and a log's load against the capacity.

use std::sync::{Arc, OnceLock};

use model_core::format::capitalized;
use model_core::sizing::wants_servers;
use model_core::{Bound, Evaluation, Goal, Metric, Query, Resources, Target, Unit};
use planning::achieved;
use rayon::prelude::*;
use sim_fleet::sim_engine;
use workload::Replay;

use super::nearby::{Fate, Nearby};
use crate::chart::{self, Capacity, Chart, Curve, Level, Panel, Setting, Shape, Sliders};
use crate::context::Context;
use crate::evidence::whole_replay;
use crate::options::MachineOptions;
use crate::resolve::{Posed, optional};

/// The sizes and the levels of traffic that are worked out, in strides from the answer's.
const SIZE_STRIDES: [i64; 10] = [-3, -2, -1, 0, 1, 2, 3, 5, 7, 10];
const TRAFFIC_STRIDES: [i32; 7] = [-2, -1, 0, 1, 2, 3, 5];
const RUNS: usize = 2 * SIZE_STRIDES.len() * TRAFFIC_STRIDES.len();
/// The most requests that are replayed for other traffic: through one queue, and through anything slower.
const MOST_PLAIN: f64 = 4e5;
const MOST_OTHERWISE: f64 = 1e5;
const MOST_PANELS: usize = 2;
/// A curve leaves the chart at this many times its limit, so that the crossing stays large enough to read.
const HEIGHT: f64 = 3.0;

/// A metric that is drawn, as a target whose limit may be only a scale for its axis.
#[derive(Clone, Copy)]
struct Drawn {
    target: Target,
    has_limit: bool,
}

impl Drawn {
    /// The label of its axis, the factor on its values, and the top of the axis after that factor.
    fn axis(&self) -> (String, f64, f64) {
        let metric = self.target.metric();
        let is_share = metric.unit() == Unit::Share;
        let top = match self.target.limit() {
            0.0 => 1.0,
            _ if is_share && self.target.bound() == Bound::Min => 1.0,
            limit if is_share => (HEIGHT * limit).min(1.0),
            limit => HEIGHT * limit,
        };
        let (label, factor) = chart::axis_of(metric, top / HEIGHT);
        let whose = self.target.class().map_or(String::new(), |class| format!("{class}: "));
        (whose + &label, factor, factor * top)
    }

    fn height(&self, fate: &Fate) -> Option<f64> {
        let (_, factor, _) = self.axis();
        Some(factor * self.target.value(fate.evaluation()?)?)
    }
}

/// The points, cut off where the line between them goes above `top`.
fn below(top: f64, points: impl Iterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let mut kept = Vec::new();
    let mut last = (f64::NAN, f64::NAN);
    for (x, y) in points {
        if (last.1 - top) * (y - top) < 0.0 {
            kept.push((last.0 + (x - last.0) * (top - last.1) / (y - last.1), top));
        }
        kept.push((x, if y > top { f64::NAN } else { y }));
        last = (x, y);
    }
    kept
}

/// A share of the traffic that moves the answer by a size or two. Large systems run fuller, and so feel less.
fn traffic_stride(servers: u64) -> f64 {
    match servers {
        ..=100 => 0.1,
        101..=1_000 => 0.05,
        _ => 0.02,
    }
}

/// Without a target, the usual metric up to a few times its value at the size in the middle.
fn usual(evaluation: &Evaluation) -> Vec<Drawn> {
    let has_tokens = evaluation.get(Metric::MeanTpot).is_some();
    let metrics =
        if has_tokens { [Metric::TtftP95, Metric::TpotP95] } else { [Metric::ResponseP95, Metric::PWait] };
    let drawn = |metric: Metric| {
        let scale = if metric.unit() == Unit::Share { 1.0 } else { evaluation.get(metric)? };
        Some(Drawn { target: Target::new(metric, Bound::Max, scale).ok()?, has_limit: false })
    };
    let mut all: Vec<Drawn> = metrics.into_iter().filter_map(drawn).collect();
    all.extend(drawn(Metric::MeanResponse).filter(|_| all.is_empty()));
    all
}

/// The sizes round an answer, and what each gives.
pub struct Picture {
    nearby: Nearby,
    sizes: Vec<u64>,
    /// The tightest first.
    drawn: Vec<Drawn>,
    /// What is known already of some sizes, which no rougher run may contradict.
    known: Vec<(u64, Evaluation)>,
    /// What each size gives with the question's own traffic.
    today: OnceLock<Vec<Fate>>,
    is_answer: bool,
}

impl Picture {
    pub fn around(nearby: Nearby, answer: &Evaluation, fewer: Option<&Evaluation>) -> Self {
        let step = nearby.sizes.step();
        let count = nearby.servers() / step;
        let stride = ((traffic_stride(nearby.servers()) * count as f64 / 2.0).round() as i64).max(1);
        let most = (count + 3).max(count.saturating_mul(2));
        let counts = SIZE_STRIDES.iter().filter_map(|strides| count.checked_add_signed(strides * stride));
        let sizes = counts.filter(|own| *own <= most).map(|own| own.saturating_mul(step));
        let sizes = sizes.filter(|servers| nearby.sizes.left_of(*servers) > 0).collect();

        let mut targets = nearby.goal.targets().to_vec();
        let margin = |target: &Target| target.achieved(answer).map_or(0.0, |value| target.margin(value));
        targets.sort_by(|x, y| wants_servers(y).cmp(&wants_servers(x)).then(margin(y).total_cmp(&margin(x))));
        let drawn: Vec<Drawn> = targets.into_iter().map(|target| Drawn { target, has_limit: true }).collect();
        let drawn = if drawn.is_empty() { usual(answer) } else { drawn };
        let mut known = vec![(nearby.servers(), answer.clone())];
        known.extend(fewer.map(|own| (nearby.servers() - step, own.clone())));
        Self { nearby, sizes, drawn, known, today: OnceLock::new(), is_answer: true }
    }

    /// That of a table of sizes, of which there is at least one.
    pub fn of_choices(nearby: Nearby, rows: &[(Resources, Evaluation)]) -> Self {
        let known: Vec<_> =
            rows.iter().map(|(resources, own)| (resources.servers().unwrap_or(1), own.clone())).collect();
        let sizes = known.iter().map(|(servers, _)| *servers).collect();
        let (_, middle) = &rows[rows.len() / 2];
        Self { nearby, sizes, drawn: usual(middle), known, today: OnceLock::new(), is_answer: false }
    }

    fn targets(&self) -> Vec<Target> {
        self.drawn.iter().map(|drawn| drawn.target).collect()
    }

    fn query(&self) -> Query {
        let goal: Goal = self.nearby.goal.clone().with_targets(self.targets());
        goal.search_query().unwrap_or(Query::ALL)
    }

    fn today(&self) -> &[Fate] {
        self.today.get_or_init(|| {
            let known = |servers: &u64| self.known.iter().find(|(own, _)| own == servers);
            let others: Vec<u64> = self.sizes.iter().copied().filter(|own| known(own).is_none()).collect();
            let mut found =
                self.nearby.fates(&others, 1.0, &self.query(), 2 * SIZE_STRIDES.len()).into_iter();
            let fate = |servers: &u64| match known(servers) {
                Some((_, evaluation)) => Fate::Served(Box::new(evaluation.clone())),
                None => found.next().unwrap_or(Fate::Unknown),
            };
            self.sizes.iter().map(fate).collect()
        })
    }

    fn place(&self, servers: u64) -> f64 {
        (servers / self.nearby.sizes.step()) as f64
    }

    /// The place among the sizes at which the mark starts.
    fn marked(&self) -> usize {
        self.sizes.iter().position(|servers| *servers == self.nearby.servers()).unwrap_or(0)
    }

    fn label(&self) -> String {
        capitalized(self.nearby.sizes.noun()) + "s"
    }

    fn points(&self, drawn: &Drawn, fates: &[Fate]) -> Vec<(f64, f64)> {
        let (.., top) = drawn.axis();
        let point =
            |(servers, fate): (&u64, &Fate)| (self.place(*servers), drawn.height(fate).unwrap_or(f64::NAN));
        below(top, self.sizes.iter().zip(fates).map(point))
    }

    /// The places of the sizes that have no value, mostly because they fall behind.
    fn gaps(&self, fates: &[Fate]) -> Vec<f64> {
        let unserved = self.sizes.iter().zip(fates).filter(|(_, fate)| fate.evaluation().is_none());
        unserved.map(|(servers, _)| self.place(*servers)).collect()
    }

    fn panel(&self, drawn: &Drawn) -> Panel {
        let (label, factor, top) = drawn.axis();
        let mut curves = vec![Curve::new(drawn.target.metric().label(), self.points(drawn, self.today()))];
        if drawn.has_limit {
            let ends = [self.sizes[0], self.sizes[self.sizes.len() - 1]];
            curves
                .push(Curve::new("target", ends.map(|end| (self.place(end), factor * drawn.target.limit()))));
        }
        let mark = (
            self.place(self.nearby.servers()),
            drawn.height(&self.today()[self.marked()]).unwrap_or(f64::NAN),
        );
        curves.push(Curve::new(if self.is_answer { "chosen size" } else { "size to try" }, [mark]));
        let gaps = self.gaps(self.today());
        Panel { x_label: Some(self.label()), top, gaps, is_of_counts: true, ..Panel::new(label, curves) }
    }

    fn setting(&self, fate: &Fate) -> Setting {
        let has_targets = !self.nearby.goal.targets().is_empty();
        let (text, meets) = match fate {
            Fate::Served(evaluation) => {
                let meets = self.nearby.goal.missed(evaluation).is_ok_and(|missed| missed.is_none());
                let verdict = if meets { ", which meets the target" } else { ", which misses the target" };
                let gives = Some(achieved(&self.targets(), evaluation)).filter(|words| !words.is_empty());
                let gives = gives.unwrap_or("too few such events to measure".to_owned());
                (
                    format!("That gives {gives}{}.", if has_targets { verdict } else { "" }),
                    has_targets.then_some(meets),
                )
            }
            Fate::FallsBehind => ("That falls behind for good.".to_owned(), Some(false)),
            Fate::Unknown => ("There is no answer for that.".to_owned(), None),
        };
        let height = |drawn: &Drawn| drawn.height(fate).filter(|height| *height <= drawn.axis().2);
        Setting { text, meets, heights: self.drawn.iter().take(MOST_PANELS).map(height).collect() }
    }

    fn sliders(&self) -> Sliders {
        let is_plain = optional(&self.nearby.workload.parameters).next().is_none();
        let is_random = MachineOptions::of(&self.nearby.workload.parameters)
            .deployment()
            .is_ok_and(|own| own.is_random());
        let most = if is_plain { MOST_PLAIN } else { MOST_OTHERWISE };
        // Random routing is replayed several times.
        let abridged = self.nearby.abridged(if is_random { most / sim_engine::RUNS as f64 } else { most });
        let other = abridged.as_ref().unwrap_or(&self.nearby);
        let strides: &[i32] = if self.nearby.is_at_once() { &[0] } else { &TRAFFIC_STRIDES };
        let today = self.today();
        let level = |&strides: &i32| {
            let change = f64::from(strides) * traffic_stride(self.nearby.servers());
            let (name, fates) = match strides {
                0 => ("as given".to_owned(), today.to_vec()),
                _ => (
                    format!("{:.0}% {}", 100.0 * change.abs(), if change > 0.0 { "more" } else { "less" }),
                    other.fates(&self.sizes, 1.0 + change, &self.query(), RUNS),
                ),
            };
            let curves =
                self.drawn.iter().take(MOST_PANELS).map(|drawn| self.points(drawn, &fates)).collect();
            let settings = fates.iter().map(|fate| self.setting(fate)).collect();
            Level { name, curves, gaps: self.gaps(&fates), settings }
        };
        let is_simulated =
            self.known.iter().any(|(_, own)| own.accuracy() == model_core::Accuracy::Simulation);
        let note = match (&abridged, is_simulated) {
            (Some(_), _) => {
                "Other traffic is estimated from a part of the log. To check a figure, run again with --scale."
            }
            (None, true) => {
                "The sliders' figures come from short simulations, and are rough for a system that is nearly full."
            }
            (None, false) => "",
        };
        Sliders {
            label: self.label(),
            sizes: self
                .sizes
                .iter()
                .map(|servers| (self.place(*servers), self.nearby.sizes.count(*servers)))
                .collect(),
            levels: strides.par_iter().map(level).collect(),
            first_size: self.marked(),
            first_level: strides.iter().position(|own| *own == 0).unwrap_or(0),
            note: note.to_owned(),
        }
    }

    /// The load of a log over time. A language model's replica ends so many requests a second at its `saturation`.
    fn load(&self, replay: &Replay, saturation: Option<f64>) -> Option<Panel> {
        let left = self.nearby.sizes.left_of(self.nearby.servers());
        let stretches = replay.course(left, &self.nearby.goal).ok().filter(|all| !all.is_empty())?;
        let capacity = match saturation {
            Some(rate) => Capacity::Requests(rate * left as f64),
            None => {
                let usable = replay.usable_of(left);
                Capacity::Work(replay.deployment().capacity(Resources::new(usable)).unwrap_or(usable as f64))
            }
        };
        Some(chart::load_over_time(&stretches, capacity, &self.nearby.sizes.count(left)))
    }

    /// The chart, above any panels on the machine that wrote the log or on a benchmark.
    pub fn chart(self, posed: &Posed, context: &Context) -> Chart {
        let replay = whole_replay(posed, self.nearby.goal.fixed(), context);
        let serving = context.serving.get();
        let saturation = serving.and_then(|own| Some(own.gpu.saturation(&own.lengths).ok()?.rate));
        let fitted = serving.and_then(|own| own.fit.as_ref()).map(|fit| chart::fitted(fit).into_panels());
        let machine = context.recovered.get().and_then(|own| chart::crowding(&own.recovery));
        let start = posed.workload.feed.as_ref().and_then(|feed| feed.found.log.label(0.0));
        let lost = self.nearby.sizes.lost_of(self.nearby.goal.fixed());
        let title = match (self.is_answer, lost) {
            (true, None) => format!("Why {}", self.nearby.sizes.count(self.nearby.servers())),
            (true, Some(lost)) => {
                format!("Why {}, with {lost}", self.nearby.sizes.count(self.nearby.servers()))
            }
            (false, None) => "What each size gives".to_owned(),
            (false, Some(_)) => "What each size gives after the loss".to_owned(),
        };
        let picture = Arc::new(self);
        let for_sliders = Arc::clone(&picture);
        let shape = move || {
            let mut panels: Vec<Panel> =
                picture.drawn.iter().take(MOST_PANELS).map(|own| picture.panel(own)).collect();
            panels.extend(replay.as_ref().and_then(|replay| picture.load(replay, saturation)));
            panels.extend(machine.into_iter().chain(fitted.into_iter().flatten()));
            Shape::timeline(replay.map_or(0.0, |replay| replay.trace().span()), start, panels)
        };
        Chart::with_sliders(title, shape, move || for_sliders.sliders())
    }
}
