//! A model written outside the crate gets sizing from `info` and `evaluate` alone.

use model_core::conformance::{Case, violations};
use model_core::{
    Accuracy, Error, Evaluation, Goal, Metric, ModelInfo, QueueModel, Resources, Result, Room, WarningCode,
    check,
};

/// Arrivals are dealt at random to separate single-server queues.
#[derive(Debug)]
struct RandomRouting {
    arrival_rate: f64,
    mean_service: f64,
}

impl QueueModel for RandomRouting {
    fn info(&self) -> ModelInfo {
        ModelInfo::new("random-routing", "exact", Accuracy::Exact)
    }

    fn evaluate(&self, resources: Resources) -> Result<Evaluation> {
        let (servers, _) = resources.checked(Room::Unlimited)?;
        let rho = check::stable(self.arrival_rate * self.mean_service, servers)? / servers as f64;
        let mut evaluation = Evaluation::new("exact", Accuracy::Exact);
        evaluation.set(Metric::PWait, rho);
        evaluation.set_flow(
            self.arrival_rate,
            rho / (1.0 - rho) * self.mean_service,
            self.mean_service,
            0.0,
            servers,
        );
        evaluation.checked()
    }
}

#[test]
fn gets_sizing_as_a_trait_object() -> Result<()> {
    let model: Box<dyn QueueModel> = Box::new(RandomRouting { arrival_rate: 1_000.5, mean_service: 2.0 });
    // ρ = 2001/n ≤ ¼.
    assert_eq!(model.dimension(&Goal::new().max(Metric::PWait, 0.25)?)?.resources, Resources::new(8_004));
    let absent = model.dimension(&Goal::new().max(Metric::WaitP99, 1.0)?);
    assert!(matches!(absent, Err(Error::Unsupported { .. })), "{absent:?}");
    Ok(())
}

#[test]
fn the_conformance_suite_passes_it_and_catches_a_wrong_model() -> Result<()> {
    let case = Case::new(3.0, 2.0, Resources::new(8)).with_goal(Goal::new().max(Metric::PWait, 0.3)?);
    let right = violations(|f| Ok(RandomRouting { arrival_rate: 3.0 / f, mean_service: 2.0 * f }), &case)?;
    assert_eq!(right, [""; 0]);
    let wrong = violations(|_| Ok(RandomRouting { arrival_rate: 3.5, mean_service: 2.0 }), &case)?.join("\n");
    assert!(wrong.contains("flow balance") && wrong.contains("time unit"), "{wrong}");
    Ok(())
}

#[test]
fn a_reference_and_an_arc_are_models_too() -> Result<()> {
    fn servers(model: impl QueueModel) -> Result<Option<u64>> {
        Ok(model.dimension(&Goal::new().max(Metric::PWait, 0.25)?)?.resources.servers())
    }
    let model = RandomRouting { arrival_rate: 1.0, mean_service: 2.0 };
    assert_eq!(servers(&model)?, Some(8));
    assert_eq!(servers(std::sync::Arc::new(model))?, Some(8));
    Ok(())
}

#[test]
fn a_missing_resource_is_an_error_of_its_own() {
    let refusal = RandomRouting { arrival_rate: 1.0, mean_service: 2.0 }.evaluate(Resources::default());
    assert!(matches!(refusal, Err(Error::Missing { name: "servers", .. })), "{refusal:?}");
}

#[test]
fn a_result_shows_only_what_it_has() -> Result<()> {
    let mut evaluation = Evaluation::new("mine", Accuracy::Exact);
    evaluation.set(Metric::MeanWait, 0.25);
    evaluation.approximate_as(WarningCode::Custom("guess"), "it is a guess");
    let text = "Method: mine. Accuracy: approximation.\nmean_wait        250ms\nwarning: it is a guess";
    assert_eq!(evaluation.to_string(), text);
    let fields =
        r#"method: "mine", accuracy: Approximation, mean_wait: 0.25, warnings: ["guess: it is a guess"]"#;
    assert_eq!(format!("{evaluation:?}"), format!("Evaluation {{ {fields} }}"));
    Ok(())
}
