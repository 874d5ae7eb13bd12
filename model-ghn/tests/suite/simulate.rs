//! The simulator against the exact chain, tails and percentiles included.

use model_core::conformance::disagreements;
use model_core::sim::Settings;
use model_core::{Demand, Distribution, Metric, Query, QueueModel, Resources, Result};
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

#[test]
fn constant_service_has_the_simulated_percentiles() -> Result<()> {
    let queue = Queue::new(Demand::new(27.0, "det:1".parse()?)?);
    let run =
        queue.clone().simulate(Settings::new(1).with_customers(4_000_000)?).evaluate(Resources::new(30))?;
    assert_eq!(disagreements(&run, &queue.exact().evaluate(Resources::new(30))?), [""; 0]);
    Ok(())
}

#[test]
fn a_fit_to_the_whole_law_is_within_its_likely_error() -> Result<()> {
    for service in
        ["lognormal:mean=1,cv=2", "lognormal:mean=1,cv=4", "gamma:mean=1,cv=2", "weibull:mean=1,cv=3"]
    {
        let queue = Queue::new(Demand::new(90.0, service.parse()?)?);
        let fitted = queue.clone().auto().evaluate(Resources::new(100))?;
        let run =
            queue.simulate(Settings::new(1).with_customers(30_000_000)?).evaluate(Resources::new(100))?;
        for metric in [Metric::PWait, Metric::MeanWait] {
            let truth = run.value(metric)?;
            let error = fitted.value(metric)? - truth;
            let noise = run.interval(metric).unwrap().half_width();
            println!(
                "{service}, {metric}: {:+.3} ± {:.3}, claimed {:?}",
                error / truth,
                noise / truth,
                fitted.likely_error()
            );
            assert!(error.abs() < fitted.likely_error().unwrap() * truth + noise, "{service}, {metric}");
        }
    }
    Ok(())
}
