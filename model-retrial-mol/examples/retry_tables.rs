//! Tables 1 and 2 of van Leeuwaarden et al.: the delay probability with retries.

use model_retrial_mol::model_core::sim::Settings;
use model_retrial_mol::model_core::{Demand, Distribution, Error, Metric, Query, QueueModel, Resources};
use model_retrial_mol::{Retrial, Scaling};

/// One row: eqs. 13 and 14 rounded to the nearest, then each method.
fn row(load: f64, (beta, eta): (f64, f64), theta: f64, delta: f64) -> Result<(), Error> {
    let servers = (load + beta * load.sqrt()).round();
    let capacity = (servers + load / theta + eta * (load / theta).sqrt()).round();
    let resources = Resources::new(servers as u64).with_capacity(capacity as u64);
    let model = Retrial::new(Demand::markovian(load, 1.0)?, delta.recip())?
        .with_hold(Distribution::exponential(theta.recip())?)?;
    let limit = Scaling::Cloud { theta }.limit_with_retries(beta, eta)?.p_wait;
    let fixed_point = model.clone().fixed_point().evaluate(resources)?.value(Metric::PWait)?;
    let aggregated = model.clone().aggregated().evaluate(resources)?.value(Metric::PWait)?;
    let simulated = model
        .simulate(Settings::new(1).with_customers(30_000_000)?)
        .evaluate_with(resources, &Query::only([]))?;
    let half_width = simulated.interval(Metric::PWait).map_or(0.0, |interval| interval.half_width());
    println!(
        "| {load} | {beta}, {eta} | {theta} | {delta} | {servers} | {capacity} | {limit:.3} | {fixed_point:.3} | {aggregated:.3} | {:.3} ± {half_width:.3} |",
        simulated.value(Metric::PWait)?
    );
    Ok(())
}

fn main() -> Result<(), Error> {
    let header = "| R | β, η | θ | δ | s | n | qed | fixed-point | aggregated | simulation |\n| --- | --- | --- | --- | --- | --- | --- | --- | --- | --- |";
    println!("Table 1\n\n{header}");
    for margins in [(1.0, 1.0), (1.0, 0.5), (0.5, 1.0)] {
        [10.0, 50.0, 100.0, 1_000.0, 5_000.0]
            .into_iter()
            .try_for_each(|load| row(load, margins, 0.2, 0.01))?;
    }
    println!("\nTable 2\n\n{header}");
    for margins in [(1.0, 1.0), (0.5, 0.5)] {
        for theta in [10.0, 1.0, 0.1, 0.01] {
            [0.01, 1.0, 100.0].into_iter().try_for_each(|delta| row(1_000.0, margins, theta, delta))?;
        }
    }
    Ok(())
}
