//! Putting a question to a registry, and adding to one.

use std::sync::OnceLock;

use model_core::{Class, Target, Warning};

use crate::commands::Models;
use crate::context::Context;
use crate::error::{flag, with_flags};
use crate::options::{Key, Options};
use crate::parameter::PRIORITY;
use crate::registry::common_parameters;
use crate::{Controls, Error, Model, Question, Registry, Report, Result, Scenario, evidence, resolve};

/// Words that a scenario file or the command line keeps for itself.
const RESERVED: [&str; 7] = ["version", "command", "format", "plot", "output", "save", "help"];

fn is_word(name: &str, joiner: char) -> bool {
    name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == joiner)
}

/// Refuses keys that cannot be used together, or one without another that it needs.
fn check_together(given: &[Key]) -> Result<()> {
    let has = |name: &str| given.iter().find(|key| key.name == name);
    let shown = |key: &Key| if key.is_positional { key.placeholder.to_owned() } else { flag(&key.name) };
    for key in given {
        if let Some(other) = key.form.excludes.iter().find_map(|name| has(name)) {
            return Err(Error::usage(format!("{} cannot be used with {}", shown(key), shown(other))));
        }
        if let Some(needed) = key.form.needs.filter(|name| has(name).is_none()) {
            return Err(Error::missing(needed, &format!("{} needs it", shown(key))));
        }
    }
    Ok(())
}

fn named_classes(question: &Question) -> Vec<Class> {
    let (mut classes, targets) = match question {
        Question::Replay(own) => (own.order.priority.clone(), own.targets.all()),
        Question::Autoscale(own) => (own.priority.clone(), own.targets.all()),
        Question::Size(own) => (Vec::new(), own.targets.all()),
        Question::Sweep(own) => (Vec::new(), own.targets.all()),
        Question::Compare(own) => (Vec::new(), own.targets.all()),
        _ => Default::default(),
    };
    classes.extend(
        question.clone().workload().into_iter().flat_map(|own| own.parameters.all(&PRIORITY).to_vec()),
    );
    classes.extend(targets.iter().filter_map(Target::class));
    classes
}

fn answer(question: &Question, context: &Context) -> Result<Report> {
    match question {
        Question::Models(_) => Ok(Models::report(context.registry)),
        Question::Eval(command) => command.run(context),
        Question::Size(command) => command.run(context),
        Question::Simulate(command) => command.run(context),
        Question::Plan(command) => command.run(context),
        Question::Fit(command) => command.run(context),
        Question::Replay(command) => command.run(context),
        Question::Autoscale(command) => command.run(context),
        Question::Compare(command) => command.run(context),
        Question::Split(command) => command.run(context),
        Question::Sweep(command) => command.run(context),
        Question::Completions(_) => Err(Error::usage("only the command line can print its completions")),
    }
}

/// A wrong unit spoils all that follows, so it comes right after the answer.
fn say_assumed_unit(report: &mut Report) {
    if let Some(columns) = report.inputs.get("assumed_seconds") {
        report.say_after_answer(&format!("The file gives no unit for {columns}, so seconds were assumed."));
    }
}

impl Registry {
    /// Adds a model, which then appears in `models`, `eval`, `size`, `compare`, `sweep` and scenarios. The built-in models
    /// `machine`, `priority` and `llm` give way to one that has their name, or a parameter of theirs with another type.
    ///
    /// # Errors
    /// [`Error::Usage`] if its name is taken or is not a lower-case word, if it has no methods or two of one name, or
    /// if a parameter's name is not such a word, or is that of a key or of a parameter of another type.
    pub fn register(&mut self, model: Model) -> Result<&mut Self> {
        let refuse =
            |cause: String| Err(Error::usage(format!("cannot register {:?}: {cause}", model.name())));
        let is_kept = |own: &&Model| !own.gives_way_to(&model);
        let kept = || self.models().iter().filter(is_kept);
        if kept().any(|own| own.name() == model.name()) || !is_word(model.name(), '-') {
            return refuse("its name must be new, and made of lower-case letters, digits and hyphens".into());
        }
        let mut methods: Vec<_> = model.methods().iter().map(|method| method.name()).collect();
        methods.sort_unstable();
        if methods.is_empty() || methods.windows(2).any(|pair| pair[0] == pair[1]) {
            return refuse("it needs at least one method, and a different name for each".into());
        }
        let clash = kept().find_map(|own| own.parameters.clash(&model.parameters));
        if let Some(name) = clash.or(common_parameters().clash(&model.parameters)) {
            return refuse(format!("another model's parameter {name:?} has another type"));
        }
        let questions = Question::all().into_iter().filter(|question| question.clone().workload().is_some());
        let keys: Vec<Key> = questions.flat_map(|question| Scenario::new(question).keys(self)).collect();
        for name in model.parameter_names().filter(|name| self.parameters().find(name).is_none()) {
            let is_taken =
                RESERVED.contains(&name) || keys.iter().any(|key| key.name == name.replace('_', "-"));
            if is_taken || !is_word(name, '_') {
                return refuse(format!(
                    "the name of its parameter {name:?} must be no other key's, and made of lower-case letters, \
                     digits and underscores"
                ));
            }
        }
        self.add(model);
        Ok(self)
    }

    /// Answers a question.
    ///
    /// # Errors
    /// Any [`Error`] but those of scenario files and of writing. [`Error::is_bad_input`] tells a question that was
    /// badly put from one that has no answer.
    pub fn run(&self, scenario: &Scenario) -> Result<Report> {
        self.run_with(scenario, &Controls::new())
    }

    /// As [`Self::run`], with a chart, progress or a way to stop.
    ///
    /// # Errors
    /// As [`Self::run`], and [`Cancelled`](model_core::Error::Cancelled) inside [`Error::Model`].
    pub fn run_with(&self, scenario: &Scenario, controls: &Controls) -> Result<Report> {
        let given: Vec<Key> = scenario.question.given().into_iter().map(|(key, _)| key).collect();
        check_together(&given)?;
        let context = Context {
            registry: self,
            controls,
            scenario,
            named_classes: named_classes(&scenario.question),
            recovered: OnceLock::new(),
            calibrated: OnceLock::new(),
            serving: OnceLock::new(),
            histogram: OnceLock::new(),
        };
        let answer = answer(&scenario.question, &context);
        // Several answers may stand for one question, and each takes an error as its own.
        context.cancel().check()?;
        let mut report = answer.map_err(|error| match error {
            Error::Model(error) => context.blame(error),
            other => other,
        })?;
        evidence::describe_logged(&context, &mut report);
        evidence::cluster::describe(&context, &mut report);
        evidence::benchmark::describe(&context, &mut report)?;
        evidence::classes::describe_columns(&mut report);
        resolve::histogram::describe(&context, &mut report);
        let reworded = |warning: Warning| Warning::new(warning.code, with_flags(&warning.text));
        report.warnings = report.warnings.by_harm().iter().map(reworded).collect();
        // These come straight after the answer, and the last comes first.
        if let Some(margins) = report.margins.take() {
            report.say_after_answer(&margins);
        }
        say_assumed_unit(&mut report);
        report.shows_all_metrics = given.iter().any(|key| key.name == "all-metrics");
        report.scenario = Some(scenario.clone());
        report.held_inputs = context.held_inputs();
        Ok(report)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_programs_own_names_displace_the_newer_models() -> Result<()> {
        static CORES: crate::Parameter<u64> = crate::Parameter::count("cores", "Its own kind of cores");
        let own = |name| {
            Model::new(name, "")
                .with_method("exact", |setup| Ok(model_core::mmc::Queue::new(setup.demand()).exact()))
        };
        let mut registry = Registry::new();
        registry.register(own("priority"))?.register(own("mine").with_parameter(&CORES))?;
        assert_eq!(registry.model("priority")?.methods().len(), 1);
        assert!(registry.model("machine").is_err() && registry.register(own("mmc")).is_err());
        Ok(())
    }

    #[test]
    fn keys_exclude_and_need_only_keys_that_exist() {
        let registry = Registry::new();
        for question in Question::all() {
            let keys = Scenario::new(question).keys(&registry);
            for name in keys.iter().flat_map(|key| key.form.excludes.iter().chain(&key.form.needs)) {
                assert!(keys.iter().any(|key| key.name == *name), "{name}");
            }
        }
    }
}
