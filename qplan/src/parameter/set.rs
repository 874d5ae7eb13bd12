//! Values for parameters of any types.

use std::any::Any;
use std::fmt::{self, Debug};

use model_core::Result;

use super::{Dimension, Parameter};
use crate::options::{Arity, Declared, Field, Options, Slot};
use crate::values::Fields;

/// A parameter with its values, which may be none.
pub(crate) trait Argument: Any + Send + Sync {
    fn name(&self) -> &'static str;
    fn values(&self) -> Vec<&dyn Debug>;
    fn duplicate(&self) -> Box<dyn Argument>;
    fn visit(&mut self, each: &mut dyn FnMut(Declared, &mut dyn Slot));
    fn describe(&self, inputs: &mut Fields);
    fn dimensions(&self) -> Vec<Dimension>;
    /// Sets the dimension at this place among its [`dimensions`](Self::dimensions).
    fn turn(&mut self, place: usize, value: f64) -> Result<()>;

    fn is_given(&self) -> bool {
        !self.values().is_empty()
    }
}

#[derive(Clone)]
struct Typed<T: 'static> {
    parameter: &'static Parameter<T>,
    values: Vec<T>,
}

impl<T: Clone + Debug + Send + Sync> Argument for Typed<T> {
    fn name(&self) -> &'static str {
        self.parameter.name()
    }

    fn values(&self) -> Vec<&dyn Debug> {
        self.values.iter().map(|value| value as &dyn Debug).collect()
    }

    fn duplicate(&self) -> Box<dyn Argument> {
        Box::new(self.clone())
    }

    fn visit(&mut self, each: &mut dyn FnMut(Declared, &mut dyn Slot)) {
        let Parameter { help, syntax, repeats, .. } = self.parameter;
        let arity = if *repeats { Arity::Many } else { Arity::One };
        let mut field = Field { holder: &mut self.values, syntax };
        each(Declared { name: self.parameter.name(), help, heading: "Workload", arity }, &mut field);
    }

    fn describe(&self, inputs: &mut Fields) {
        if self.is_given() {
            (self.parameter.describe)(self.parameter, &self.values, inputs);
        }
    }

    fn dimensions(&self) -> Vec<Dimension> {
        self.parameter.knobs.iter().map(|knob| self.parameter.dimension(knob)).collect()
    }

    fn turn(&mut self, place: usize, value: f64) -> Result<()> {
        self.values = (self.parameter.knobs[place].turn)(&self.values, value)?;
        Ok(())
    }
}

/// Values for [`Parameter`]s, each reached in its own type.
///
/// ```
/// use qplan::parameter::{ARRIVAL_RATE, HOLD, PATIENCE, Parameters};
///
/// let mut parameters = Parameters::default();
/// parameters.set(&ARRIVAL_RATE, 0.5).set_all(&HOLD, vec!["10min".parse()?, "30min".parse()?]);
/// assert_eq!(parameters.get(&ARRIVAL_RATE), Some(&0.5));
/// assert_eq!((parameters.all(&HOLD).len(), parameters.get(&PATIENCE)), (2, None));
/// # Ok::<(), qplan::model_core::Error>(())
/// ```
#[derive(Default)]
pub struct Parameters(Vec<Box<dyn Argument>>);

impl Parameters {
    /// Those that have values, as a report shows them.
    pub(crate) fn inputs(&self) -> Fields {
        let mut inputs = Fields::default();
        self.iter().for_each(|argument| argument.describe(&mut inputs));
        inputs
    }

    /// Gives a parameter one value, in place of any that it had.
    pub fn set<T: Clone + Debug + Send + Sync>(
        &mut self,
        parameter: &'static Parameter<T>,
        value: T,
    ) -> &mut Self {
        self.set_all(parameter, vec![value])
    }

    /// Gives a parameter these values, in place of any that it had.
    pub fn set_all<T: Clone + Debug + Send + Sync>(
        &mut self,
        parameter: &'static Parameter<T>,
        values: Vec<T>,
    ) -> &mut Self {
        self.put(Box::new(Typed { parameter, values }))
    }

    fn put(&mut self, argument: Box<dyn Argument>) -> &mut Self {
        match self.0.iter_mut().find(|own| own.name() == argument.name()) {
            Some(own) => *own = argument,
            None => self.0.push(argument),
        }
        self
    }

    /// A parameter's value, if it has one.
    pub fn get<T>(&self, parameter: &Parameter<T>) -> Option<&T> {
        self.all(parameter).first()
    }

    /// All the values of a parameter that may be repeated.
    pub fn all<T>(&self, parameter: &Parameter<T>) -> &[T] {
        let typed = self.find(parameter.name()).and_then(|own| (own as &dyn Any).downcast_ref::<Typed<T>>());
        typed.map_or(&[], |typed| &typed.values)
    }

    pub(crate) fn find(&self, name: &str) -> Option<&dyn Argument> {
        self.iter().find(|own| own.name() == name)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &dyn Argument> {
        self.0.iter().map(AsRef::as_ref)
    }

    /// The name of one of `others` that is here with another type.
    pub(crate) fn clash(&self, others: &Self) -> Option<&'static str> {
        let kind = |argument: &dyn Argument| (argument as &dyn Any).type_id();
        let clashes =
            |other: &&dyn Argument| self.find(other.name()).is_some_and(|own| kind(own) != kind(*other));
        others.iter().find(clashes).map(Argument::name)
    }

    /// Puts the `declared` parameters first and in their order, adding those that are not here yet.
    pub(crate) fn declare(&mut self, declared: &Self) {
        for (place, argument) in declared.iter().enumerate() {
            match self.0[place..].iter().position(|own| own.name() == argument.name()) {
                Some(0) => {}
                Some(further) => self.0[place..=place + further].rotate_right(1),
                None => self.0.insert(place, argument.duplicate()),
            }
        }
    }

    pub(crate) fn dimensions(&self) -> impl Iterator<Item = Dimension> {
        self.iter().flat_map(Argument::dimensions)
    }

    /// Sets the dimension of this name, if there is one.
    pub(crate) fn turn(&mut self, name: &str, value: f64) -> Result<()> {
        for argument in self.0.iter_mut().filter(|argument| name.starts_with(argument.name())) {
            if let Some(place) = argument.dimensions().iter().position(|dimension| dimension.name == name) {
                argument.turn(place, value)?;
            }
        }
        Ok(())
    }
}

impl Options for Parameters {
    fn visit(&mut self, each: &mut dyn FnMut(Declared, &mut dyn Slot)) {
        self.0.iter_mut().for_each(|argument| argument.visit(each));
    }
}

impl Clone for Parameters {
    fn clone(&self) -> Self {
        Self(self.iter().map(Argument::duplicate).collect())
    }
}

impl Debug for Parameters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let given = self.iter().filter(|argument| argument.is_given());
        f.debug_map().entries(given.map(|argument| (argument.name(), argument.values()))).finish()
    }
}
