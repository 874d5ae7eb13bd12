//! The manual's table of what each method takes and gives, found by asking each.

use std::collections::BTreeSet;
use std::fs;

use qplan::model_core::Metric;
use qplan::{MethodKind, Registry};
use serde_json::Value;

use crate::{number, root, run, warning};

/// A small system that every method of its model can take.
struct System {
    model: &'static str,
    flags: &'static str,
    /// The flag of a further time, whose distribution is also tried.
    further: Option<&'static str>,
}

const SYSTEMS: [System; 9] = [
    System { model: "mmc", flags: "--arrival-rate 2.5 --servers 4", further: None },
    System { model: "mmc", flags: "--arrival-rate 2.5 --servers 4", further: Some("patience") },
    System { model: "jackson", flags: "--arrival-rate 2.5 --servers 4 --capacity 8", further: Some("hold") },
    System {
        model: "retrial",
        flags: "--arrival-rate 2.5 --servers 4 --capacity 8 --retry 5",
        further: Some("hold"),
    },
    System { model: "ghn", flags: "--arrival-rate 2.5 --servers 4", further: None },
    System { model: "batch", flags: "--arrival-rate 1.2 --servers 4 --buffer 4 --batch 2", further: None },
    System { model: "mg1", flags: "--arrival-rate 0.6", further: None },
    System { model: "fleet", flags: "--arrival-rate 2.5 --servers 4 --routing random", further: None },
    System { model: "machine", flags: "--arrival-rate 2.5 --servers 4 --cores 3", further: None },
];
/// The metrics that only some systems have.
const UNUSUAL: [Metric; 6] = [
    Metric::CpuUtilization,
    Metric::PAbandon,
    Metric::MaxWait,
    Metric::MeanOrbit,
    Metric::MeanAttempts,
    Metric::MeanRetryTime,
];

impl System {
    /// The answer when every distribution is exponential, but for a lognormal one for the flag `odd`.
    fn ask(&self, method: &str, odd: &str) -> Option<Value> {
        let mut line = format!(
            "eval {} --method {method} {} --wait-over 1 --response-over 2 --format json",
            self.model, self.flags
        );
        for flag in ["service"].into_iter().chain(self.further) {
            line += &format!(" --{flag} {}", if flag == odd { "lognormal:mean=1,cv=2" } else { "1" });
        }
        line += if odd == "arrivals" { " --arrivals lognormal:cv=2" } else { "" };
        line += match method {
            "simulation" => " --customers 2e4",
            "replay" => " --log examples/requests.csv",
            _ => "",
        };
        serde_json::from_str(&run(&line).out).ok()
    }

    fn treatment(&self, method: &str, flag: &str, plain: &Value) -> &'static str {
        let Some(answer) = self.ask(method, flag) else { return "refused" };
        let change = number(&answer["metrics"]["mean_wait"]) / number(&plain["metrics"]["mean_wait"]) - 1.0;
        let is_warned =
            ["law_replaced", "arrivals_assumed"].iter().any(|code| warning(&answer, code).is_some());
        match answer["accuracy"].as_str() {
            _ if is_warned && change.abs() < 1e-9 => "mean only",
            _ if is_warned => "fitted",
            Some("exact" | "simulation") => "any",
            _ => "roughly",
        }
    }

    fn row(&self, method: &str) -> String {
        let plain = self.ask(method, "").unwrap();
        let has = |metric: &Metric| plain["metrics"].get(metric.name()).is_some();
        let cells = [
            format!(
                "`{}`{}",
                self.model,
                if self.further == Some("patience") { " with patience" } else { "" }
            ),
            format!("`{method}`"),
            self.treatment(method, "arrivals", &plain).into(),
            self.treatment(method, "service", &plain).into(),
            self.further.map_or("", |flag| self.treatment(method, flag, &plain)).into(),
            listed(
                Metric::ALL
                    .iter()
                    .filter(|metric| !UNUSUAL.contains(metric) && !metric.is_of_tokens() && !has(metric)),
            ),
            listed(UNUSUAL.iter().filter(|metric| has(metric))),
        ];
        format!("| {} |\n", cells.join(" | ")).replace("|  ", "| ")
    }
}

fn group(metric: Metric) -> Option<&'static str> {
    match metric {
        Metric::MeanOrbit | Metric::MeanAttempts | Metric::MeanRetryTime => Some("retries"),
        _ if metric.is_of_tokens() => None,
        _ if metric == Metric::PWaitOver || metric.is_response_tail() || metric.share_beyond().is_some() => {
            Some("tails")
        }
        _ => None,
    }
}

/// The metrics by name, but for groups that are there whole.
fn listed<'a>(metrics: impl Iterator<Item = &'a Metric>) -> String {
    let metrics: Vec<Metric> = metrics.copied().collect();
    let is_whole =
        |name: &&str| Metric::ALL.iter().all(|other| group(*other) != Some(name) || metrics.contains(other));
    let name = |metric: &Metric| group(*metric).filter(is_whole).map_or(format!("`{metric}`"), String::from);
    Vec::from_iter(metrics.iter().map(name).collect::<BTreeSet<_>>()).join(", ")
}

#[test]
fn the_manual_says_what_each_method_takes_and_gives() {
    let registry = Registry::new();
    // These take streams and tokens in place of a service, and their own pages have their methods.
    let mut listed = registry.models().iter().filter(|model| !["priority", "llm"].contains(&model.name()));
    assert!(listed.all(|model| SYSTEMS.iter().any(|system| system.model == model.name())));
    let mut table = String::new();
    for system in &SYSTEMS {
        for method in registry.model(system.model).unwrap().methods() {
            let names = |method| {
                Vec::from_iter(
                    system.ask(method, "").unwrap()["metrics"].as_object().unwrap().keys().cloned(),
                )
            };
            match method.kind() {
                MethodKind::Auto => {}
                MethodKind::Replay => {
                    assert_eq!(names(method.name()), names("simulation"), "{}", system.model)
                }
                _ => table += &system.row(method.name()),
            }
        }
    }
    let page = fs::read_to_string(root().join("docs/choosing.md")).unwrap();
    assert!(page.contains(&format!("--- |\n{table}\n")), "docs/choosing.md should have\n{table}");
}
