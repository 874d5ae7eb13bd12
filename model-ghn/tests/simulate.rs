//! The simulator against the exact chain, tails and percentiles included.

use model_core::conformance::disagreements;
use model_core::sim::Settings;
use model_core::{Demand, Distribution, Query, QueueModel, Resources, Result};
use model_ghn::Queue;

#[test]
fn agrees_with_the_exact_chain() -> Result<()> {
    let query = Query::ALL.with_wait_over(0.5)?;
    for (arrivals, service) in
        [("erlang:k=3", "hyperexp:0.7@0.2,0.25@1.5,0.05@10"), ("hyperexp:cv=2", "erlang:mean=1,k=2")]
    {
        let queue = Queue::new(
            Demand::new(6.5, service.parse()?)?.with_arrivals(&Distribution::parse_shape(arrivals)?),
        );
        let exact = queue.clone().exact().evaluate_with(Resources::new(8), &query)?;
        let simulated = queue
            .simulate(Settings::new(1).with_customers(20_000_000)?)
            .evaluate_with(Resources::new(8), &query)?;
        assert_eq!(disagreements(&simulated, &exact), [""; 0], "{arrivals} {service}");
    }
    Ok(())
}
