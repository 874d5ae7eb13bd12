//! A policy with its settings, as text.

use std::fmt;
use std::str::FromStr;

use model_core::format::{hint, listed, percent};
use model_core::sim::Settings;
use model_core::units::{parse_duration, parse_number};
use model_core::{Error, Query, Result, Trace, check};

use crate::policy::{FAMILIES, Signal};
use crate::{Family, Fleet, Form, Knob, Outcome, Policy};

/// A policy with some or all of its settings. It parses from text such as `hpa:utilization=70%,min=3`.
#[derive(Clone)]
pub struct Spec {
    pub(crate) family: &'static Family,
    pub(crate) values: Vec<Option<f64>>,
}

impl PartialEq for Spec {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.family, other.family) && self.values == other.values
    }
}

impl Spec {
    /// A policy of this kind, with no settings.
    pub fn new(family: &'static Family) -> Self {
        Self { family, values: vec![None; family.knobs.len()] }
    }

    /// So many replicas, at all times.
    pub fn fixed(replicas: u64) -> Self {
        Self { family: &FAMILIES[0], values: vec![Some(replicas as f64)] }
    }

    /// Its name, without the settings.
    pub fn name(&self) -> &'static str {
        self.family.name
    }

    /// Whether it can be run as it is, without tuning.
    pub fn is_complete(&self) -> bool {
        self.values.first().is_none_or(Option::is_some)
    }

    /// The place of a setting. The first needs no name.
    fn place(&self, name: &str) -> Option<usize> {
        self.family.knobs.iter().position(|knob| name.is_empty() || knob.name == name)
    }

    /// Whether it has a setting of this name.
    pub fn takes(&self, name: &str) -> bool {
        self.place(name).is_some()
    }

    /// A setting as given or by default, or 0 if it has none of this name. The name "" stands for the first.
    pub fn value(&self, name: &str) -> f64 {
        self.place(name).map_or(0.0, |place| self.values[place].unwrap_or(self.family.knobs[place].default))
    }

    /// Its first setting, which is the value that it holds its metric at.
    pub fn target(&self) -> f64 {
        self.value("")
    }

    /// A setting that is one of some words, or "".
    pub fn word(&self, name: &str) -> &'static str {
        match self.place(name).map(|place| self.family.knobs[place].form) {
            Some(Form::Word(words)) => words.get(self.value(name) as usize).copied().unwrap_or_default(),
            _ => "",
        }
    }

    /// Gives a setting the value that this text stands for.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] if it has no such setting, or that takes no such value.
    pub fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let place = self.place(name).ok_or_else(|| {
            Error::invalid("setting", name, format!("{} has none of this name", self.name()))
        })?;
        let Knob { name, form, range, .. } = &self.family.knobs[place];
        let value = match form {
            Form::Seconds => parse_duration(name, text)?,
            Form::Word(words) => {
                let found = words.iter().position(|word| word.eq_ignore_ascii_case(text));
                found.ok_or_else(|| {
                    Error::invalid(name, text, format!("it must be one of {}", words.join(", ")))
                })? as f64
            }
            _ => parse_number(name, text)?,
        };
        if *form == Form::Replicas && value.fract() != 0.0 {
            return Err(Error::invalid(name, text, "it must be a whole number"));
        }
        self.values[place] = Some(check::within(name, value, range.clone())?);
        Ok(())
    }

    /// The same with a setting at this value, if it has one of this name.
    pub(crate) fn with(mut self, name: &str, value: f64) -> Self {
        if let Some(place) = self.place(name) {
            let range = &self.family.knobs[place].range;
            self.values[place] = Some(value.clamp(*range.start(), *range.end()));
        }
        self
    }

    pub(crate) fn with_target(self, value: f64) -> Self {
        self.with("", value)
    }

    /// As [`Self::with`], for a setting that is one of some words.
    pub(crate) fn with_word(mut self, name: &str, word: &str) -> Self {
        self.set(name, word).ok();
        self
    }

    /// The names of the settings whose values are not those of another policy of its kind.
    pub fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'static str> + 'a {
        self.family.knobs.iter().map(|knob| knob.name).filter(|name| self.value(name) != other.value(name))
    }

    /// The same, with the settings of `other` where it has none, if that is of its kind.
    #[must_use]
    pub fn or(mut self, other: &Self) -> Self {
        if std::ptr::eq(self.family, other.family) {
            self.values.iter_mut().zip(&other.values).for_each(|(own, other)| *own = own.or(*other));
        }
        self
    }

    /// The same policy without the settings that can be tuned.
    #[must_use]
    pub fn loosened(&self) -> Self {
        let kept = self
            .family
            .knobs
            .iter()
            .zip(&self.values)
            .map(|(knob, value)| value.filter(|_| knob.trials.is_empty()));
        Self { family: self.family, values: kept.collect() }
    }

    /// The fleet within the bounds that the settings add.
    pub(crate) fn bounded(&self, fleet: &Fleet) -> Result<Fleet> {
        let most = if self.takes("max") { self.value("max") as u64 } else { u64::MAX };
        let own =
            if self.word("sleeps") == "yes" { 0.0 } else { self.value("min").max(self.value("replicas")) };
        let fewest = u64::max(*fleet.bounds().start(), own as u64);
        let bounded = fleet.clone().with_bounds(fewest, most.min(*fleet.bounds().end()))?;
        if self.takes("replicas") { bounded.with_initial(fewest) } else { Ok(bounded) }
    }

    /// A fresh policy with these settings.
    pub(crate) fn build(&self, fleet: &Fleet) -> Box<dyn Policy> {
        (self.family.build)(self, fleet)
    }

    /// What it achieves on these requests.
    ///
    /// # Errors
    /// [`Error::Missing`] unless it [is complete](Self::is_complete), [`Error::InvalidParameter`] if it keeps more
    /// replicas than the fleet allows or aims at a utilization over 100% that no replica reaches, and as [`Fleet::run`].
    pub fn run(
        &self,
        fleet: &Fleet,
        traces: &[Trace],
        query: &Query,
        settings: &Settings,
    ) -> Result<Outcome> {
        if !self.is_complete() {
            return Err(Error::missing(
                self.family.knobs[0].name,
                "give it in the policy, or tune the policy",
            ));
        }
        let is_cpu = self.signal() == Some(Signal::Cpu);
        if is_cpu && self.target() > fleet.most_utilization().max(1.0) {
            let reason = format!(
                "a replica can use only {} of its CPU request; a higher target needs a request below its cores",
                percent(fleet.most_utilization())
            );
            return Err(Error::invalid("utilization", percent(self.target()), reason));
        }
        let fleet = self.bounded(fleet)?;
        fleet.run(|| self.build(&fleet), traces, query, settings)
    }

    /// Reads a policy of one of these kinds.
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] for an unknown name or setting, a repeated setting or a bad value.
    pub fn parse(text: &str, families: &[&'static Family]) -> Result<Self> {
        let (name, settings) = text.split_once(':').unwrap_or((text, ""));
        let items = settings
            .split(',')
            .filter(|item| !item.trim().is_empty())
            .map(|item| item.split_once('=').unwrap_or(("", item)));
        let named: Vec<Self> = families
            .iter()
            .filter(|family| family.name == name.trim())
            .map(|family| Self::new(family))
            .collect();
        let Some(mut spec) =
            named.iter().find(|spec| items.clone().all(|(key, _)| spec.takes(key.trim()))).cloned()
        else {
            return Err(refusal(text, &named, families));
        };
        for (key, value) in items {
            if spec.place(key.trim()).is_some_and(|place| spec.values[place].is_some()) {
                return Err(Error::invalid("policy", format!("{text:?}"), "a setting is given twice"));
            }
            spec.set(key.trim(), value.trim())?;
        }
        Ok(spec)
    }
}

/// Lists the settings of the policies that `text` has `named`, or all the policies if it names none.
fn refusal(text: &str, named: &[Spec], families: &[&'static Family]) -> Error {
    let (kind, words): (_, Vec<&str>) = match named {
        [] => ("the policies", families.iter().map(|family| family.name).collect()),
        _ => {
            ("its settings", named.iter().flat_map(|spec| spec.family.knobs).map(|knob| knob.name).collect())
        }
    };
    let mut known = Vec::new();
    for word in words {
        if !known.contains(&word) {
            known.push(word);
        }
    }
    let typed =
        text.split([':', ',']).skip(usize::from(!named.is_empty())).filter_map(|item| item.split('=').next());
    let unknown = typed.map(str::trim).find(|word| !known.contains(word)).unwrap_or_default();
    Error::invalid(
        "policy",
        format!("{text:?}"),
        format!("{kind} are {}{}", known.join(", "), hint(unknown, &known)),
    )
}

impl FromStr for Spec {
    type Err = Error;

    /// Reads one of the [built-in policies](FAMILIES).
    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text, &FAMILIES.each_ref())
    }
}

impl Spec {
    /// The first setting and those that are not at their defaults, each with its value as text.
    fn shown(&self) -> impl Iterator<Item = (&Knob, String)> {
        let given = self.family.knobs.iter().zip(&self.values).enumerate();
        given.filter_map(|(place, (knob, value))| {
            let value = value.filter(|value| place == 0 || *value != knob.default)?;
            let percent = (100.0 * value).round();
            let text = match knob.form {
                Form::Share if percent / 100.0 == value => format!("{percent}%"),
                Form::Seconds if value > 0.0 && value % 60.0 == 0.0 => format!("{}min", value / 60.0),
                Form::Seconds => format!("{value}s"),
                Form::Word(_) => self.word(knob.name).to_owned(),
                _ => value.to_string(),
            };
            Some((knob, text))
        })
    }

    /// Its kind within a sentence, as in `an HPA`.
    pub fn title(&self) -> String {
        self.family.title.map_or_else(|| format!("the policy {}", self.name()), String::from)
    }

    /// Its kind and main settings within a sentence, as in `an HPA with a CPU target of 80% and a minimum of 3`.
    pub fn in_words(&self) -> String {
        let said = self.shown().filter(|(knob, _)| !knob.words.is_empty());
        let settings: Vec<String> = said.map(|(knob, value)| knob.words.replace("{}", &value)).collect();
        if settings.is_empty() {
            self.title()
        } else {
            format!("{} with {}", self.title(), listed(&settings))
        }
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())?;
        for (index, (knob, value)) in self.shown().enumerate() {
            f.write_str(if index == 0 { ":" } else { "," })?;
            if !matches!(knob.name, "replicas" | "idle") {
                write!(f, "{}=", knob.name)?;
            }
            f.write_str(&value)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Spec({self})")
    }
}
