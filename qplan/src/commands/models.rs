//! The commands that describe qplan itself.

use model_core::Room;

use crate::error::flag;
use crate::options::options;
use crate::options::syntax::TEXT;
use crate::report::{Report, Table, Value};
use crate::{Model, Registry};

options! {
    /// `models`: which models and methods exist, and when to use each.
    pub struct Models under "" {}
}

fn resources(model: &Model) -> &'static str {
    match model.room() {
        _ if model.has_one_server => "none",
        Room::OptionalCapacity => "--servers, optional --capacity",
        Room::Capacity => "--servers, --capacity",
        Room::Buffer => "--servers, optional --buffer",
        _ => "--servers",
    }
}

impl Models {
    pub(crate) fn report(registry: &Registry) -> Report {
        let mut table = Table::new("models", ["model", "use_when", "flags", "resources", "methods"]);
        for model in registry.models() {
            table.push([
                Value::text(model.name()),
                Value::text(model.use_when()),
                Value::list(model.parameter_names().map(flag), Value::Text),
                Value::text(resources(model)),
                Value::list(model.methods(), |method| Value::text(method.name())),
            ]);
        }
        let notes = vec!["Every model takes --arrival-rate and --service, or --log FILE.".into()];
        Report { tables: vec![table], notes, ..Report::default() }
    }
}

options! {
    /// `completions`: a scenario file can hold it, but only the command line can answer it.
    pub struct Completions under "" {
        /// The shell: bash, elvish, fish, powershell or zsh.
        shell: Option<String> = TEXT.shown_as("SHELL").positional().required(),
    }
}
