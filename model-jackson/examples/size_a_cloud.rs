//! Exact joint sizing beside the square-root rule, from a small cloud to a huge one.

use model_jackson::model_core::{Demand, Error, Goal, Metric, QueueModel};
use model_jackson::{Margins, Network};

fn main() -> Result<(), Error> {
    let goal = Goal::new().max(Metric::PWait, 0.2)?.max(Metric::PBlock, 0.001)?;
    for arrival_rate in [0.5, 50.0, 5_000.0, 500_000.0] {
        let network = Network::new(Demand::markovian(arrival_rate, 40.0)?).with_hold("40min".parse()?)?;
        let rule = Margins::for_targets(&network, 0.2, 0.001)?.resources(&network)?;
        let exact = network.exact().dimension(&goal)?.resources;
        println!("{arrival_rate}/s: {exact} (the square-root rule gives {rule})");
    }
    Ok(())
}
