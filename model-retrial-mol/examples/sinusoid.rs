//! Section 4.3 of van Leeuwaarden et al.: each rule on the paper's sinusoid, verified by simulation.

use model_retrial_mol::model_core::sim::Settings;
use model_retrial_mol::model_core::{Distribution, Error, Goal, Metric};
use model_retrial_mol::plan::{Forecast, Planner, Profile, Rule};

fn main() -> Result<(), Error> {
    println!(
        "| Mean load | θ | Target | Algorithm 2 | finite-size | piecewise-stationary |\n| --- | --- | --- | --- | --- | --- |"
    );
    for (mean, theta) in [(1_000.0, 1.0), (1_000.0, 0.2), (1_000.0, 0.02), (3.0, 0.2)] {
        let forecast = Forecast::new(Profile::sine(mean, mean / 2.0, 100.0)?, "1".parse()?, 100.0)?
            .with_hold(Distribution::exponential(f64::recip(theta))?)?;
        for target in [0.1, 0.25, 0.4] {
            print!("| {mean} | {theta} | {target} |");
            for rule in [Rule::Qed { eta: 2.0 }, Rule::FiniteSize, Rule::PiecewiseStationary] {
                let planner = Planner::new(forecast.clone()).with_rule(rule).with_step(0.05)?;
                let overall = planner
                    .plan(&Goal::new().max(Metric::PWait, target)?)?
                    .verify(&Settings::new(1))?
                    .overall;
                print!(
                    " {:.3} ({:.1}% blocked) |",
                    overall.value(Metric::PWait)?,
                    100.0 * overall.value(Metric::PBlock)?
                );
            }
            println!();
        }
    }
    Ok(())
}
