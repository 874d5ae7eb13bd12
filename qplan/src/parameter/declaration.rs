use model_core::format::capitalized;
use model_core::{Distribution, Result, Unit};
use model_llm::Length;
use planning::Loss;

use crate::options::syntax::{COUNT, CPU, DURATION, LAW, NUMBER, RATE, SHAPE, SHARE};
use crate::options::{Choice, Kind, LENGTH, Syntax};
use crate::values::{Fields, Value};

/// A number that a sweep can vary.
#[derive(Clone, Debug)]
pub(crate) struct Dimension {
    /// Its name in results, with underscores.
    pub name: String,
    /// The label of its axis.
    pub label: String,
    pub unit: Unit,
    pub is_whole: bool,
}

/// One way to set a parameter from a number.
#[derive(Debug)]
pub(super) struct Knob<T> {
    /// What follows the parameter's name in the name of the dimension.
    suffix: &'static str,
    /// What stands before and after the parameter in the label of its axis.
    label: [&'static str; 2],
    unit: Unit,
    is_whole: bool,
    /// The new values, from the present ones, which may be none.
    pub turn: fn(&[T], f64) -> Result<Vec<T>>,
}

impl Knob<f64> {
    const fn plain(unit: Unit, in_words: &'static str) -> Self {
        Self { suffix: "", label: ["", in_words], unit, is_whole: false, turn: |_, value| Ok(vec![value]) }
    }
}

/// Stretches the stages of a distribution to this total mean.
fn stretch(stages: &[Distribution], mean: f64) -> Result<Vec<Distribution>> {
    if stages.is_empty() {
        return Ok(vec![Distribution::exponential(mean)?]);
    }
    let total: f64 = stages.iter().map(Distribution::mean).sum();
    stages.iter().map(|stage| stage.with_mean(stage.mean() / total * mean)).collect()
}

const MEAN: Knob<Distribution> =
    Knob { suffix: "", label: ["mean ", " (seconds)"], unit: Unit::Seconds, is_whole: false, turn: stretch };
const CV: Knob<Distribution> = Knob {
    suffix: "_cv",
    label: ["coefficient of variation of ", ""],
    unit: Unit::Count,
    is_whole: false,
    turn: |stages, cv| stages.iter().map(|stage| Distribution::gamma(stage.mean(), cv)).collect(),
};
const SHAPE_CV: Knob<Distribution> = Knob { turn: |_, cv| Ok(vec![Distribution::gamma(1.0, cv)?]), ..CV };
const TOKENS: Knob<Length> = Knob {
    suffix: "",
    label: ["mean ", ""],
    unit: Unit::Count,
    is_whole: false,
    turn: |lengths, mean| {
        Ok(vec![lengths.first().map_or_else(|| Length::fixed(mean), |own| own.with_mean(mean))?])
    },
};
const SECONDS: Knob<f64> = Knob::plain(Unit::Seconds, " (seconds)");
const PER_SECOND: Knob<f64> = Knob::plain(Unit::PerSecond, " (per second)");
const BARE: Knob<f64> = Knob::plain(Unit::Count, "");
const WHOLE: Knob<u64> = Knob {
    suffix: "",
    label: ["", ""],
    unit: Unit::Count,
    is_whole: true,
    turn: |_, count| Ok(vec![count as u64]),
};
const LOST: Knob<Loss> = Knob {
    suffix: "",
    label: ["", ""],
    unit: Unit::Count,
    is_whole: true,
    turn: |_, count| Ok(vec![Loss::replicas(count as u64)]),
};

/// Adds a parameter's values, of which there is at least one, to a report's inputs.
type Describe<T> = fn(&Parameter<T>, &[T], &mut Fields);

/// A parameter of a workload, whose values are of type `T`.
///
/// | Constructor | Takes | A sweep can vary |
/// | --- | --- | --- |
/// | [`law`](Self::law) | `40s`, `gamma:mean=1,cv=2` | Its mean, and as `NAME-cv` the cv of a gamma distribution |
/// | [`duration`](Self::duration), [`rate`](Self::rate) | `2min`, `30/min` | It |
/// | [`number`](Self::number), [`share`](Self::share), [`count`](Self::count) | `0.5` or `50%`, `25` | It |
/// | [`choice`](Self::choice), [`new`](Self::new) | One of a few words; whatever its [`Syntax`] reads | |
///
/// ```
/// use qplan::Parameter;
/// use qplan::model_core::Distribution;
///
/// static WARM_UP: Parameter<Distribution> = Parameter::law("warm_up", "Time that an idle server takes to wake");
/// ```
#[derive(Debug)]
pub struct Parameter<T: 'static> {
    name: &'static str,
    pub(super) help: &'static str,
    /// What it is called on the axis of a chart.
    noun: &'static str,
    pub(super) syntax: Syntax<T>,
    pub(super) repeats: bool,
    pub(super) knobs: &'static [Knob<T>],
    pub(super) describe: Describe<T>,
}

impl<T> Parameter<T> {
    /// A parameter of any type, which is reported as its text. `name` is lower-case words joined by underscores.
    pub const fn new(name: &'static str, help: &'static str, syntax: Syntax<T>) -> Self {
        let describe: Describe<T> = |parameter, values, inputs| {
            parameter.report(values, |value| Value::text(parameter.syntax.write(value).display()), inputs);
        };
        Self { name, help, noun: name, syntax, repeats: false, knobs: &[], describe }
    }

    /// Lets it be given several times.
    #[must_use]
    pub const fn repeated(mut self) -> Self {
        self.repeats = true;
        self
    }

    /// Sets what a chart's axis calls it, in place of its name.
    #[must_use]
    pub const fn called(mut self, noun: &'static str) -> Self {
        self.noun = noun;
        self
    }

    /// Its name, with underscores.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// What it means.
    pub const fn help(&self) -> &'static str {
        self.help
    }

    const fn turned_by(mut self, knobs: &'static [Knob<T>]) -> Self {
        self.knobs = knobs;
        self
    }

    pub(super) const fn described_by(mut self, describe: Describe<T>) -> Self {
        self.describe = describe;
        self
    }

    /// Reports it under its own name: as a list if it may be repeated.
    fn report(&self, values: &[T], show: impl Fn(&T) -> Value, inputs: &mut Fields) {
        let value =
            if self.repeats { Value::List(values.iter().map(show).collect()) } else { show(&values[0]) };
        inputs.push(self.name, value);
    }

    pub(super) fn dimension(&self, knob: &Knob<T>) -> Dimension {
        let [before, after] = knob.label;
        let label = capitalized(&format!("{before}{}{after}", self.noun.replace('_', " ")));
        Dimension {
            name: format!("{}{}", self.name, knob.suffix),
            label,
            unit: knob.unit,
            is_whole: knob.is_whole,
        }
    }
}

impl Parameter<Distribution> {
    /// The distribution of a time. Its mean is reported beside it, as `mean_NAME`.
    pub const fn law(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, LAW).turned_by(&[MEAN, CV]).described_by(|parameter, stages, inputs| {
            let mean = stages.iter().map(Distribution::mean).sum();
            inputs.push(format!("mean_{}", parameter.name), Value::Seconds(mean));
            parameter.report(stages, |law| Value::Law(law.clone()), inputs);
        })
    }

    /// A distribution with a mean of 1, which is reported unless it is exponential.
    pub(super) const fn shape(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, SHAPE).turned_by(&[SHAPE_CV]).described_by(|parameter, shapes, inputs| {
            if !shapes[0].is_exponential() {
                parameter.report(shapes, |shape| Value::Law(shape.unit()), inputs);
            }
        })
    }
}

impl Parameter<Length> {
    /// A number of tokens. Its mean is reported, and a distribution too unless that is a long list of values.
    pub(super) const fn length(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, LENGTH).turned_by(&[TOKENS]).described_by(|parameter, lengths, inputs| {
            inputs.push(format!("mean_{}", parameter.name), Value::Number(lengths[0].mean()));
            let text = format!("{:.4}", lengths[0]);
            let is_shown = !lengths[0].distribution().is_constant() && text.len() < 80;
            inputs.push_if_any(parameter.name, is_shown.then_some(Value::Text(text)));
        })
    }
}

impl Parameter<f64> {
    /// A time, in seconds.
    pub const fn duration(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, DURATION).turned_by(&[SECONDS]).described_by(|parameter, values, inputs| {
            parameter.report(values, |x| Value::Seconds(*x), inputs)
        })
    }

    /// A rate, per second.
    pub const fn rate(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, RATE)
            .turned_by(&[PER_SECOND])
            .described_by(|parameter, values, inputs| parameter.report(values, |x| Value::Rate(*x), inputs))
    }

    /// A finite number.
    pub const fn number(name: &'static str, help: &'static str) -> Self {
        Self::bare(name, help, NUMBER)
    }

    pub(crate) const fn cores(name: &'static str, help: &'static str) -> Self {
        Self::bare(name, help, CPU)
    }

    const fn bare(name: &'static str, help: &'static str, syntax: Syntax<f64>) -> Self {
        Self::new(name, help, syntax)
            .turned_by(&[BARE])
            .described_by(|parameter, values, inputs| parameter.report(values, |x| Value::Number(*x), inputs))
    }

    /// A share, such as `0.15` or `15%`.
    pub const fn share(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, SHARE)
            .turned_by(&[BARE])
            .described_by(|parameter, values, inputs| parameter.report(values, |x| Value::Share(*x), inputs))
    }
}

impl Parameter<Loss> {
    /// A count or a share of replicas. A sweep varies the count.
    pub(super) const fn loss(name: &'static str, help: &'static str) -> Self {
        let syntax = Syntax::new("N|SHARE", str::parse, Loss::to_string).of_kind(Kind::Number);
        Self::new(name, help, syntax).turned_by(&[LOST]).described_by(|parameter, losses, inputs| {
            let show = |loss: &Loss| match loss.number() {
                count if count.fract() == 0.0 => Value::Count(count as u64),
                share => Value::Share(share),
            };
            parameter.report(losses, show, inputs);
        })
    }
}

impl Parameter<u64> {
    /// A whole number.
    pub const fn count(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, COUNT)
            .turned_by(&[WHOLE])
            .described_by(|parameter, values, inputs| parameter.report(values, |n| Value::Count(*n), inputs))
    }
}

impl<T: Choice> Parameter<T> {
    /// One of a few words.
    pub const fn choice(name: &'static str, help: &'static str) -> Self {
        Self::new(name, help, Syntax::choice("HOW"))
    }
}
