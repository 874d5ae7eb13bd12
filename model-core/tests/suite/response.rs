//! Response times: the wait and the service together.

use approx::assert_relative_eq;
use model_core::mmc::{Queue, erlang_c};
use model_core::{
    Accuracy, Demand, Distribution, Error, Evaluation, Goal, Metric, Query, QueueModel, Resources, Result,
};

#[test]
fn erlang_c_matches_its_closed_form() -> Result<()> {
    let model = Queue::new(Demand::markovian(500.0, 0.01)?).exact();
    let query = Query::ALL.with_response_over(0.05)?;
    // A capacity that is never reached takes the general route, through an interpolated wait.
    for resources in [Resources::new(7), Resources::new(7).with_capacity(400)] {
        let evaluation = model.evaluate_with(resources, &query)?;
        // The wait has twice the service's rate, so the tail is (1 + C) e^(−μt) − C e^(−2μt).
        let p_wait = erlang_c(7, 5.0)?;
        let tail = |t: f64| (1.0 + p_wait) * (-100.0 * t).exp() - p_wait * (-200.0 * t).exp();
        assert_relative_eq!(evaluation.value(Metric::PResponseOver)?, tail(0.05), max_relative = 1e-8);
        for &(metric, beyond) in Metric::RESPONSE_PERCENTILES {
            assert_relative_eq!(tail(evaluation.value(metric)?), beyond, max_relative = 1e-8);
        }
    }
    Ok(())
}

#[test]
fn every_law_is_convolved_as_a_plain_sum_would_do_it() -> Result<()> {
    // Half wait, for the sum of two exponential times of mean 1.
    let tail = |t: f64| if t > 0.0 { (1.0 + t) * (-t).exp() } else { 1.0 };
    for text in [
        "det:2",
        "discrete:0.9@0.3,0.1@4",
        "gamma:mean=1,cv=3",
        "gamma:mean=1,cv=0.3",
        "erlang:mean=1,k=1000000",
        "lognormal:mean=1,cv=2",
        "uniform:min=1,max=2",
        "pareto:shape=1.5,min=0.3,max=500",
        "hyperexp:mean=1,cv=3",
    ] {
        let service: Distribution = text.parse()?;
        let mut evaluation = Evaluation::new("test", Accuracy::Exact);
        evaluation.set(Metric::PWait, 0.5);
        evaluation.set(Metric::MeanWait, 1.0);
        evaluation.set_tails(&Query::ALL.with_response_over(5.0)?, &service, |t| Ok(tail(t).ln()))?;

        // Over the wait's density t e^(−t), which needs the service's survival alone.
        let plain_sum = |limit: f64| {
            let places = (0..400_000).map(|index| (f64::from(index) + 0.5) * 1e-4);
            let delayed: f64 = places.map(|t| 1e-4 * t * (-t).exp() * service.survival(limit - t)).sum();
            0.5 * service.survival(limit) + 0.5 * delayed
        };
        assert_relative_eq!(evaluation.value(Metric::PResponseOver)?, plain_sum(5.0), max_relative = 1e-4);
        assert_relative_eq!(plain_sum(evaluation.value(Metric::ResponseP99)?), 0.01, max_relative = 1e-4);
    }
    Ok(())
}

#[test]
fn those_who_give_up_are_no_responses() -> Result<()> {
    // One server and one place to wait, at rates of 1. Half of the admitted find the server busy, and half of those
    // are served, after a wait of rate 2. So a third of the served waited: the tail is 4/3 e^(−t) − 1/3 e^(−2t).
    let model = Queue::new(Demand::markovian(1.0, 1.0)?).with_patience("1".parse()?).exact();
    let evaluation =
        model.evaluate_with(Resources::new(1).with_capacity(2), &Query::ALL.with_response_over(1.0)?)?;
    let expected = (4.0 * (-1f64).exp() - (-2f64).exp()) / 3.0;
    assert_relative_eq!(evaluation.value(Metric::PResponseOver)?, expected, max_relative = 1e-8);
    Ok(())
}

#[test]
fn a_target_that_the_service_alone_breaks_says_so() -> Result<()> {
    let model = Queue::new(Demand::markovian(500.0, 0.01)?).exact();
    for (goal, least) in [
        (Goal::new().max(Metric::ResponseP99, 0.02)?, "46.05ms"),
        (Goal::new().max(Metric::PResponseOver, 0.1)?.with_response_over(0.01)?, "36.79%"),
        (Goal::new().max(Metric::MeanResponse, 0.009)?, "10ms"),
    ] {
        let refusal = model.dimension(&goal).unwrap_err();
        assert!(matches!(refusal, Error::Infeasible { .. }), "{refusal}");
        assert!(
            refusal.to_string().contains(&format!("the service time alone makes it {least}")),
            "{refusal}"
        );
    }
    Ok(())
}

/// The expected values are those of a query that names each percentile, which is answered at once.
#[test]
fn percentiles_that_are_left_until_read_are_the_same() -> Result<()> {
    let model = Queue::new(Demand::markovian(18.0, 1.0)?).exact();
    for resources in [Resources::new(20), Resources::new(20).with_capacity(30)] {
        let mut all = model.evaluate(resources)?;
        for &(metric, _) in Metric::WAIT_PERCENTILES.iter().chain(Metric::RESPONSE_PERCENTILES) {
            assert_eq!(
                all.value(metric)?,
                model.evaluate_with(resources, &Query::only([metric]))?.value(metric)?
            );
        }
        assert_eq!(all, model.evaluate(resources)?);
        all.remove(Metric::WaitP99);
        all.set(Metric::WaitP95, 7.0);
        assert_eq!([all.get(Metric::WaitP99), all.get(Metric::WaitP95)], [None, Some(7.0)]);
        assert_ne!(all, model.evaluate(resources)?);
    }
    Ok(())
}
