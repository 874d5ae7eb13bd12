//! Draws the papers' figures that no single command gives, into the folder named by its argument.

use std::path::{Path, PathBuf};

use model_batch::{BatchSize, Centre};
use model_core::sim::Settings;
use model_core::{Demand, Distribution, Evaluation, QueueModel, Resources, Result};
use model_ghn::{Class, ClassRule, psi};
use qplan::chart::{Chart, Curve, Panel};

const CLASSES: [(&str, Class); 4] = [
    ("ZWT", Class::Zwt { exponent: 0.25 }),
    ("MWT", Class::Mwt { p_wait: 0.005 }),
    ("BWT", Class::Bwt { exponent: 0.25, threshold: 0.5 }),
    ("PWT", Class::Pwt { p_wait_over: 0.1, threshold: 1.0 }),
];

fn lines(path: &Path, title: &str, x_label: &str, panels: &[Panel]) -> qplan::Result<()> {
    qplan::files::write(path, Chart::lines(title, x_label, panels.to_vec()).to_svg()?.as_bytes())
}

/// Zheng et al., Figures 3 to 8.
fn classes(path: &Path, service: &str) -> qplan::Result<()> {
    let law: Distribution = service.parse()?;
    let mut panels = ["Servers", "Servers beyond the load", "Traffic intensity"]
        .map(|label| Panel::new(label, Vec::new()));
    (panels[0].x_label, panels[0].logarithmic) = (Some("Traffic intensity".into()), true);
    for (name, class) in CLASSES {
        let rule = |rate| ClassRule::new(class, &Demand::new(rate, law.clone())?);
        let any = rule(1.0)?;
        let mut curves = [(); 3].map(|()| Curve::new(name, []));
        for step in 1..=45 {
            let intensity = 0.5 + 0.01 * f64::from(step);
            let rate = 40.0 * f64::from(step);
            let servers = rule(rate)?.servers()? as f64;
            let load = rate * law.mean();
            curves[0].points.push((intensity, any.servers_for_intensity(intensity)? as f64));
            curves[1].points.push((rate, servers - load));
            curves[2].points.push((rate, load / servers));
        }
        panels.iter_mut().zip(curves).for_each(|(panel, curve)| panel.curves.push(curve));
    }
    lines(path, &format!("The four classes with {law:.3}"), "Arrival rate (per second)", &panels)
}

/// Zheng et al., Figure 10.
fn tightness(path: &Path) -> qplan::Result<()> {
    let curve = |alpha: f64| {
        let points = (1..=20).map(f64::from).map(|k| Ok((k, psi(alpha / k)? / psi(alpha)?)));
        Ok(Curve::new(format!("α = {alpha}"), points.collect::<Result<Vec<_>>>()?))
    };
    let curves = [0.1, 0.01, 0.001].into_iter().map(curve).collect::<Result<_>>()?;
    lines(
        path,
        "How far apart the bounds are",
        "Branches of the service distribution",
        &[Panel::new("r1", curves)],
    )
}

/// Khazaei et al., Figures 5 to 8.
fn batches(folder: &Path) -> qplan::Result<()> {
    let mut studies: Vec<(String, Vec<Evaluation>)> = Vec::new();
    for cv in [0.5, 1.4] {
        let mut results = [(); 3].map(|()| Vec::new());
        for mean in 2..=8 {
            let batch = BatchSize::geometric(f64::from(mean), 2 * mean + 1)?;
            let centre =
                Centre::new(Demand::new(170.0 / batch.mean(), Distribution::gamma(1.0, cv)?)?, batch);
            let models: [&dyn QueueModel; 3] = [
                &centre.clone().simulate(Settings::new(1).with_customers(4_000_000)?),
                &centre.clone().closure(),
                &centre.embedded(),
            ];
            for (results, model) in results.iter_mut().zip(models) {
                results.push(model.evaluate(Resources::new(200).with_buffer(100))?);
            }
        }
        studies.extend(results.map(|results| (format!("{}, cv {cv}", results[0].method()), results)));
    }
    for (figure, names) in [
        (5, &["mean_in_system", "mean_queue"][..]),
        (6, &["p_block", "p_immediate"]),
        (7, &["mean_response", "mean_wait"]),
        (8, &["response_sd", "response_skewness", "response_kurtosis"]),
    ] {
        let panel = |name: &&str| {
            let value =
                |result: &Evaluation| name.parse().map_or(result.detail(name), |metric| result.get(metric));
            let curves = studies.iter().map(|(label, results)| {
                Curve::new(
                    label,
                    (2..).map(f64::from).zip(results.iter().map(|x| value(x).unwrap_or(f64::NAN))),
                )
            });
            Panel::new(name, curves.collect())
        };
        let path = folder.join(format!("khazaei-{figure}.svg"));
        let panels = names.iter().map(panel).collect::<Vec<_>>();
        lines(
            &path,
            "200 servers at a load of 0.85, with 1 s tasks",
            "Mean batch before truncation (tasks)",
            &panels,
        )?;
    }
    Ok(())
}

fn main() -> qplan::Result<()> {
    let folder = std::env::args_os().nth(1).map_or(PathBuf::from("."), PathBuf::from);
    classes(&folder.join("zheng-3-5-7.svg"), "3.33333333")?;
    classes(&folder.join("zheng-4-6-8.svg"), "hyperexp:0.6@1,0.25@0.125,0.15@0.05")?;
    tightness(&folder.join("zheng-10.svg"))?;
    batches(&folder)
}
