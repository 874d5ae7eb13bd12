//! The vocabulary through serde.

use model_core::{
    Demand, Distribution, Goal, Metric, Prices, QueueModel, Resources, Result, Target, mmc::Queue,
};
use serde_json::{from_value, json, to_value};

#[test]
fn what_is_written_is_read_back_equal() -> Result<()> {
    for text in [
        "200ms",
        "det:0.1",
        "erlang:mean=3,k=7",
        "gamma:mean=1,cv=1.4",
        "lognormal:mean=12.3,cv=2",
        "uniform:min=0.1,max=0.7",
        "pareto:shape=1.5,min=10min,max=7d",
        "hyperexp:mean=0.3,cv=3",
        "hyperexp:0.6@1,0.4@125ms",
        "discrete:0.9@0.3,0.1@2",
    ] {
        let demand =
            Demand::new(200.0 / 3_600.0, text.parse()?)?.with_arrivals(&"erlang:mean=1,k=2".parse()?);
        assert_eq!(from_value::<Demand>(to_value(&demand).unwrap()).unwrap(), demand, "{text}");
    }
    let goal = Goal::new()
        .max(Metric::PWaitOver, 0.1)?
        .min(Metric::Utilization, 0.5)?
        .with_wait_over(2.0)?
        .with_fixed(Resources::new(3))
        .with_prices("server=1/h,block=2".parse()?);
    assert_eq!(from_value::<Goal>(to_value(&goal).unwrap()).unwrap(), goal);
    Ok(())
}

#[test]
fn what_a_constructor_refuses_cannot_be_read() {
    let refusals = [
        (from_value::<Demand>(json!({"arrival_rate": -1, "service": "1"})).err(), "arrival_rate -1"),
        (from_value::<Demand>(json!({"arrival_rate": 1, "service": "1", "hold": "2"})).err(), "hold"),
        (from_value::<Distribution>(json!("gamma:mean=0,cv=1")).err(), "mean 0"),
        (from_value::<Target>(json!({"metric": "p_wait", "bound": "max", "limit": 2})).err(), "p_wait 2"),
        (from_value::<Prices>(json!({"slot": -1})).err(), "slot -1"),
        (from_value::<Goal>(json!({"wait_over": -1})).err(), "wait_over -1"),
    ];
    for (error, cause) in refusals {
        assert!(error.is_some_and(|error| error.to_string().contains(cause)), "{cause}");
    }
}

#[test]
fn a_result_is_written_by_name() -> Result<()> {
    let evaluation = Queue::new(Demand::new(0.5, "det:1".parse()?)?).exact().evaluate(Resources::new(1))?;
    let json = to_value(&evaluation).unwrap();
    assert_eq!(json["accuracy"], "approximation");
    assert_eq!(json["metrics"]["utilization"], 0.5);
    assert_eq!(json["warnings"][0]["code"], "law_replaced");
    Ok(())
}
