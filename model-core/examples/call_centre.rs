//! How many agents does a call centre need, and how much does impatience change that?

use model_core::mmc::Queue;
use model_core::{Demand, Error, Goal, Metric, QueueModel};

fn main() -> Result<(), Error> {
    let queue = Queue::new(Demand::markovian(200.0 / 3_600.0, 180.0)?);
    let goal = Goal::new().with_wait_over(20.0)?.max(Metric::PWaitOver, 0.1)?;
    for (callers, queue) in [("patient", queue.clone()), ("impatient", queue.with_patience("5min".parse()?))]
    {
        let sizing = queue.exact().dimension(&goal)?;
        let late = sizing.evaluation.value(Metric::PWaitOver)?;
        println!("{callers} callers: {}, and {:.1}% wait over 20 s", sizing.resources, 100.0 * late);
    }
    Ok(())
}
