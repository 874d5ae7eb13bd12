//! The formulas against hand-worked values, and the simulation against the formulas.

use approx::assert_relative_eq;
use model_priority::Queue;
use model_priority::model_core::sim::Settings;
use model_priority::model_core::{
    Class, Error, Evaluation, Metric, QueueModel, Resources, Result, WarningCode,
};
use model_priority::sim_engine::{Cores, Deployment, Routing};

fn queue(streams: &[&str], priority: &[&str]) -> Result<Queue> {
    let streams = streams.iter().map(|text| text.parse()).collect::<Result<Vec<_>>>()?;
    Queue::new(streams)?.with_priority(&priority.iter().map(|name| Class::new(name)).collect::<Vec<_>>())
}

fn waits(evaluation: &Evaluation) -> Vec<f64> {
    evaluation.classes().iter().map(|(_, own)| own.value(Metric::MeanWait).unwrap()).collect()
}

const UNLIKE: [&str; 2] = ["name=slow rate=0.2 service=det:2", "name=fast rate=0.1 service=1"];
const ALIKE: [&str; 3] =
    ["name=a rate=0.5 service=1", "name=b rate=0.3 service=1", "name=c rate=0.2 service=1"];

/// With one server, W₀ = (0.2 × 4 + 0.1 × 2) ÷ 2 = 0.5. With two at a load of 1, a third wait, and W₀ = 1/6.
#[test]
fn the_means_are_cobhams() -> Result<()> {
    let one = queue(&UNLIKE, &["fast"])?.exact().evaluate(Resources::new(1))?;
    assert_relative_eq!(waits(&one)[..], [0.5 / 0.9, 0.5 / (0.9 * 0.5)], max_relative = 1e-12);
    let two = queue(&ALIKE, &["c"])?.exact().evaluate(Resources::new(2))?;
    assert_relative_eq!(waits(&two)[..], [1.0 / 5.4, 1.0 / 2.7, 1.0 / 2.7], max_relative = 1e-12);
    // Priority moves waiting between classes of one distribution, and leaves its mean as in M/M/2.
    assert_relative_eq!(two.value(Metric::MeanWait)?, 1.0 / 3.0, max_relative = 1e-12);
    Ok(())
}

#[test]
fn the_simulation_agrees_with_them() -> Result<()> {
    for (streams, first, servers) in [(&UNLIKE[..], "fast", 1), (&ALIKE[..], "c", 2)] {
        let queue = queue(streams, &[first])?;
        let exact = queue.clone().exact().evaluate(Resources::new(servers))?;
        let simulated = queue.simulate(Settings::new(1)).evaluate(Resources::new(servers))?;
        for (wait, (class, own)) in waits(&exact).into_iter().zip(simulated.classes()) {
            assert!(own.interval(Metric::MeanWait).unwrap().contains(wait), "{class}: {own} against {wait}");
        }
    }
    Ok(())
}

/// The first class of M/M/c waits with Erlang's probability, and then for an exponential time of rate cμ − λ₁.
#[test]
fn the_default_keeps_exact_means_beside_simulated_tails() -> Result<()> {
    let found = queue(&ALIKE, &["a"])?.best(Settings::new(1)).evaluate(Resources::new(2))?;
    let (_, first) = &found.classes()[0];
    assert_relative_eq!(first.value(Metric::MeanWait)?, 1.0 / 4.5, max_relative = 1e-12);
    assert!(first.interval(Metric::WaitP95).unwrap().contains((20.0_f64 / 3.0).ln() / 1.5), "{first}");
    Ok(())
}

/// With workers to spare, one core that is half busy stretches every request twice.
#[test]
fn classes_share_cores() -> Result<()> {
    let machine = Deployment::new(None, Routing::Shared, Some(Cores::new(1.0, 1.0)?))?;
    let found =
        queue(&UNLIKE, &["fast"])?.on(machine).best(Settings::new(1)).evaluate(Resources::new(200))?;
    for ((class, own), expected) in found.classes().iter().zip([2.0, 4.0]) {
        assert!(own.interval(Metric::MeanResponse).unwrap().contains(expected), "{class}: {own}");
    }
    Ok(())
}

#[test]
fn a_class_that_starves_is_named_and_bad_questions_are_refused() -> Result<()> {
    let heavy = ["name=a rate=0.6 service=1", "name=b rate=0.38 service=1"];
    let found = queue(&heavy, &["a"])?.exact().evaluate(Resources::new(1))?;
    assert!(found.coded_warnings().has(WarningCode::Starved) && found.warnings()[0].contains("\"b\""));
    assert!(matches!(
        queue(&UNLIKE, &[])?.exact().evaluate(Resources::new(2)),
        Err(Error::Unsupported { .. })
    ));
    assert!(matches!(queue(&ALIKE, &[])?.exact().evaluate(Resources::new(1)), Err(Error::Unstable(_))));
    assert!(queue(&ALIKE, &["d"]).unwrap_err().to_string().contains("a, b, c"));
    assert!(queue(&ALIKE, &["a", "a"]).is_err() && queue(&[ALIKE[0], ALIKE[0]], &[]).is_err());
    Ok(())
}
