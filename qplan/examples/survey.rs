//! Random sizings by the default method, each judged by a long simulation with another seed.
//!
//! `survey [QUESTIONS] [FIRST]` asks so many questions from that number on. The number alone fixes a question.

use std::collections::BTreeMap;
use std::time::Instant;

use qplan::model_core::sim::{Streams, Variates};
use qplan::model_core::{Evaluation, Resources, Target};
use qplan::{Registry, Report, Result, Scenario};

const MODELS: [&str; 5] = ["mmc", "jackson", "retrial", "ghn", "batch"];
/// A size misses if a metric is this many times its limit, and is too large if this many times fewer servers do.
const MISS: f64 = 1.2;
const EXCESS: f64 = 1.02;
/// The judge runs the first length, and the second only if that leaves a doubt.
const CUSTOMERS: [f64; 2] = [1e7, 1.5e8];

struct Dice(Variates);

impl Dice {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        let value = low * (high / low).powf(self.0.draw());
        format!("{value:.2e}").parse().unwrap_or(value)
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[(self.0.draw() * choices.len() as f64) as usize].clone()
    }

    fn law(&mut self, mean: f64) -> String {
        let cv = self.between(0.4, 4.0);
        let shape = self.between(2.1, 3.5);
        self.pick(&[
            format!("lognormal:mean={mean},cv={cv}"),
            format!("lognormal:mean={mean},cv={}", cv.max(2.0)),
            format!("gamma:mean={mean},cv={cv}"),
            format!("weibull:mean={mean},cv={cv}"),
            format!("pareto:shape={shape},mean={mean}"),
            format!("pareto:shape=1.5,min={},max={}", 0.34 * mean, 340.0 * mean),
            format!("det:{mean}"),
            format!("discrete:0.9@{},0.1@{}", 0.5 * mean, 5.5 * mean),
        ])
    }
}

/// A question as keys and their values.
struct Question {
    workload: Vec<(&'static str, String)>,
    targets: Vec<String>,
}

impl Question {
    fn new(number: u64) -> Self {
        let dice = &mut Dice(Variates::from_quantile(|u| u, Streams::new(number, 0).stream()));
        let model = MODELS[number as usize % MODELS.len()];
        let load = dice.between(0.5, 1_900.0);
        let burst = dice.between(1.5, 6.0);
        let arrivals =
            dice.pick(&["exp".into(), "exp".into(), "erlang:k=3".into(), format!("hyperexp:cv={burst}")]);
        let mut workload = vec![("model", model.into()), ("service", dice.law(1.0)), ("arrivals", arrivals)];
        let waiting = [
            format!("p_wait={}", dice.between(0.01, 0.3)),
            format!("mean_wait={}", dice.between(0.01, 0.5)),
            format!("wait_p95={}", dice.between(0.05, 1.0)),
            format!("wait_p99={}", dice.between(0.1, 2.0)),
        ];
        let mut targets = vec![dice.pick(&waiting)];
        let blocking = format!("p_block={}", dice.between(0.001, 0.05));
        let hold = dice.between(0.5, 20.0);
        let patience = dice.between(0.3, 5.0);
        let mut tasks = 1.0;
        match (model, dice.pick(&[0, 1, 2])) {
            ("mmc", 0) | ("ghn", _) => {}
            ("mmc", 1) => {
                workload.push(("patience", dice.law(patience)));
                targets.push(format!("p_abandon={}", dice.between(0.005, 0.05)));
            }
            ("mmc", _) => targets.push(blocking),
            ("batch", _) => {
                let (batch, mean) = dice.pick(&[
                    ("4", 4.0),
                    ("geometric:mean=4,max=16", 3.84),
                    ("discrete:0.7@1,0.3@8", 3.1),
                ]);
                tasks = mean;
                workload
                    .extend([("batch", batch.into()), ("release", dice.pick(&["each", "together"]).into())]);
                targets.push(blocking);
            }
            (_, kind) => {
                workload.extend((model == "jackson" || kind > 0).then(|| ("hold", dice.law(hold))));
                workload.extend((model == "retrial").then(|| ("retry", dice.between(0.2, 30.0).to_string())));
                targets.push(blocking);
            }
        }
        workload.push(("arrival-rate", format!("{:.3}", load / tasks)));
        Self { workload, targets }
    }

    fn scenario(&self, registry: &Registry, command: &str) -> Result<Scenario> {
        let mut scenario = Scenario::named(command)?;
        for (key, value) in &self.workload {
            scenario.set(registry, key, [value])?;
        }
        Ok(scenario)
    }

    fn size(&self, registry: &Registry) -> Result<Report> {
        registry.run(self.scenario(registry, "size")?.set(registry, "max", &self.targets)?)
    }

    fn simulate(
        &self,
        registry: &Registry,
        resources: Resources,
        customers: f64,
    ) -> Result<Option<Evaluation>> {
        let mut scenario = self.scenario(registry, "simulate")?;
        for (key, count) in resources.iter().chain([("seed", 987_654_321), ("customers", customers as u64)]) {
            scenario.set(registry, key, [count.to_string()])?;
        }
        // What is unstable, or too small for a batch, does not meet the targets.
        Ok(registry.run(&scenario).ok().and_then(|report| report.evaluation))
    }

    /// Whether every metric is within `factor` times its limit. A doubt that the longer run leaves gets `benefit`.
    fn meets(
        &self,
        registry: &Registry,
        resources: Resources,
        targets: &[Target],
        factor: f64,
        benefit: Option<bool>,
    ) -> Result<bool> {
        let mut by_value = false;
        for customers in CUSTOMERS {
            let Some(run) = self.simulate(registry, resources, customers)? else { return Ok(false) };
            let ends =
                |target: &Target| run.interval(target.metric()).map_or((0.0, 0.0), |own| (own.low, own.high));
            if targets.iter().any(|target| ends(target).0 > factor * target.limit()) {
                return Ok(false);
            } else if targets.iter().all(|target| ends(target).1 <= factor * target.limit()) {
                return Ok(true);
            }
            by_value = targets
                .iter()
                .all(|target| run.get(target.metric()).unwrap_or(0.0) <= factor * target.limit());
        }
        Ok(benefit.unwrap_or(by_value))
    }

    fn text(&self) -> String {
        let keys = self.workload.iter().skip(1).map(|(key, value)| format!(" --{key} {value}"));
        let targets = self.targets.iter().map(|target| format!(" --max {target}"));
        format!("size {}{}", self.workload[0].1, keys.chain(targets).collect::<String>())
    }
}

#[derive(Default)]
struct Score {
    seconds: Vec<f64>,
    simulated: u32,
    misses: u32,
    too_large: u32,
    refusals: u32,
}

fn main() -> Result<()> {
    let numbers: Vec<u64> = std::env::args().skip(1).filter_map(|word| word.parse().ok()).collect();
    let first = numbers.get(1).copied().unwrap_or(1_000);
    let registry = Registry::new();
    let mut scores: BTreeMap<String, Score> = BTreeMap::new();
    for number in first..first + numbers.first().copied().unwrap_or(200) {
        let question = Question::new(number);
        let score = scores.entry(question.workload[0].1.clone()).or_default();
        let began = Instant::now();
        let answer = question.size(&registry);
        let seconds = began.elapsed().as_secs_f64();
        score.seconds.push(seconds);
        let verdict = match answer {
            Ok(Report { resources, targets, method, .. }) => {
                let fewer = (resources.servers().unwrap_or(1) as f64 / EXCESS).ceil() as u64 - 1;
                let misses = !question.meets(&registry, resources, &targets, MISS, None)?;
                let is_too_large =
                    question.meets(&registry, resources.with_servers(fewer), &targets, 1.0, Some(false))?;
                score.simulated += u32::from(method == Some("simulation"));
                score.misses += u32::from(misses);
                score.too_large += u32::from(is_too_large);
                let verdict = if misses {
                    "MISSES"
                } else if is_too_large {
                    "TOO LARGE"
                } else {
                    "right"
                };
                format!("{verdict}, {resources} by {}", method.unwrap_or_default())
            }
            Err(error) => {
                score.refusals += 1;
                format!("REFUSED, {error}")
            }
        };
        eprintln!("{number}: {seconds:.1} s, {verdict}: {}", question.text());
    }
    println!(
        "| Model | Questions | Simulated | Missed | Too large | Refused | Median time | Longest |\n|{}",
        " --- |".repeat(8)
    );
    for (model, Score { mut seconds, simulated, misses, too_large, refusals }) in scores {
        seconds.sort_by(f64::total_cmp);
        let count = seconds.len();
        println!(
            "| `{model}` | {count} | {simulated} | {misses} | {too_large} | {refusals} | {:.1} s | {:.1} s |",
            seconds[count / 2],
            seconds[count - 1]
        );
    }
    Ok(())
}
