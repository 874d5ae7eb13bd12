//! The cheapest resources against exhaustive search.

use model_core::{Demand, Goal, Metric, Prices, QueueModel, Resources, Result, mmc};
use model_jackson::Network;
use model_retrial_mol::Retrial;

#[test]
fn the_cheapest_resources_match_exhaustive_search() -> Result<()> {
    for (rate, hold) in [(2.5, "3"), (21.0, "0.4"), (21.0, "2")] {
        let demand = Demand::markovian(rate, 1.0)?;
        let models: [Box<dyn QueueModel>; 3] = [
            Box::new(Network::new(demand.clone()).with_hold(hold.parse()?)?.exact()),
            Box::new(Retrial::new(demand.clone(), 50.0)?.with_hold(hold.parse()?)?.fixed_point()),
            Box::new(mmc::Queue::new(demand).with_patience(hold.parse()?).exact()),
        ];
        let goals = [
            Goal::new().max(Metric::PBlock, 1.0)?,
            Goal::new().max(Metric::PBlock, 0.02)?.max(Metric::PWait, 0.3)?,
        ];
        for (model, goal) in models.iter().flat_map(|model| goals.iter().map(move |goal| (model, goal))) {
            let grid = (1..55).flat_map(|k| (k..150).map(move |n| Resources::new(k).with_capacity(n)));
            let evaluated =
                grid.filter_map(|r| Some((r, model.evaluate_with(r, &goal.search_query().ok()?).ok()?)));
            let feasible: Vec<_> =
                evaluated.filter(|(_, evaluation)| goal.missed(evaluation) == Ok(None)).collect();
            for text in [
                "server=1,slot=0.05,wait=5,block=3",
                "server=1,slot=0.9,wait=0.1,block=40",
                "server=0.1,slot=1,wait=300,block=0.5",
                "server=5,slot=0.1,wait=1,block=6",
            ] {
                let prices: Prices = text.parse()?;
                let total = |resources, evaluation: &_| prices.costs(resources, evaluation).unwrap().total();
                let want = feasible
                    .iter()
                    .map(|(resources, evaluation)| total(*resources, evaluation))
                    .fold(f64::MAX, f64::min);
                let got = model.dimension(&goal.clone().with_prices(prices))?;
                approx::assert_relative_eq!(
                    total(got.resources, &got.evaluation),
                    want,
                    max_relative = 1e-10
                );
            }
        }
    }
    Ok(())
}

#[test]
fn costs_are_prices_times_quantities() -> Result<()> {
    // M/M/1/2 at load 1 spends a third of its time in each state.
    let resources = Resources::new(1).with_capacity(2);
    let evaluation = mmc::Queue::new(Demand::markovian(1.0, 1.0)?).exact().evaluate(resources)?;
    let costs = "server=3600/h,slot=2,wait=9,block=6".parse::<Prices>()?.costs(resources, &evaluation)?;
    [costs.servers, costs.slots, costs.waiting, costs.blocking]
        .into_iter()
        .zip([1.0, 4.0, 3.0, 2.0])
        .for_each(|(got, want)| approx::assert_relative_eq!(got, want, max_relative = 1e-12));
    Ok(())
}
