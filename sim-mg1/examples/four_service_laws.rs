//! Table 1 of Enache: four service distributions with a mean of 0.5, theory beside simulation.

use sim_mg1::Queue;
use sim_mg1::model_core::sim::Settings;
use sim_mg1::model_core::{Demand, Error, Metric, Query, QueueModel, Resources};

fn main() -> Result<(), Error> {
    let query = Query::ALL.with_wait_over(0.5)?;
    println!("| Service | Metric | Theory | Simulation |\n| --- | --- | --- | --- |");
    for law in ["exp:0.5", "det:0.5", "uniform:min=0,max=1", "discrete:0.9@0.333333333333,0.1@2"] {
        let queue = Queue::new(Demand::new(1.6, law.parse()?)?);
        let theory = queue.clone().exact().evaluate_with(Resources::default(), &query)?;
        let settings = Settings::new(1).with_customers(100_000_000)?;
        let simulated = queue.simulate(settings).evaluate_with(Resources::default(), &query)?;
        for metric in [Metric::Utilization, Metric::PWait, Metric::PWaitOver, Metric::MeanWait] {
            let half_width = simulated.interval(metric).map_or(0.0, |interval| interval.half_width());
            let theory = theory.value(metric)?;
            let simulated = simulated.value(metric)?;
            println!("| {law} | {metric} | {theory:.6} | {simulated:.4} ± {half_width:.4} |");
        }
    }
    Ok(())
}
