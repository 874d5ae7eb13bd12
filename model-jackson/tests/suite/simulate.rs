//! The simulator against the product form, which holds for any distribution of the delay stages.

use model_core::conformance::{Case, disagreements, violations};
use model_core::sim::Settings;
use model_core::{Demand, Distribution, Query, QueueModel, Resources, Result};
use model_jackson::Network;

#[test]
fn agrees_with_the_product_form_whatever_the_holds() -> Result<()> {
    let query = Query::ALL.with_wait_over(1.0)?;
    for (servers, holds) in [
        (5, ["3", "5"]),
        (5, ["det:3", "lognormal:mean=5,cv=2"]),
        (3, ["det:3", "pareto:shape=1.5,min=2,max=200"]),
    ] {
        let network = Network::new(Demand::markovian(2.0, 2.0)?)
            .with_hold(holds[0].parse()?)?
            .with_hold(holds[1].parse()?)?;
        let resources = Resources::new(servers).with_capacity(26);
        let exact = network.clone().exact().evaluate_with(resources, &query)?;
        let simulated =
            network.simulate(Settings::new(1).with_customers(4_000_000)?).evaluate_with(resources, &query)?;
        assert_eq!(disagreements(&simulated, &exact), [""; 0], "{holds:?}");
    }
    Ok(())
}

#[test]
fn conforms() -> Result<()> {
    let build = |f: f64| {
        let network = Network::new(Demand::markovian(2.0 / f, 2.0 * f)?)
            .with_hold(Distribution::deterministic(8.0 * f)?)?;
        Ok(network.simulate(Settings::new(1).with_customers(1_000_000)?))
    };
    assert_eq!(
        violations(build, &Case::new(2.0, 2.0, Resources::new(5).with_capacity(26)).with_hold(8.0))?,
        [""; 0]
    );
    Ok(())
}
