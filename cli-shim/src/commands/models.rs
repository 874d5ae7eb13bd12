use crate::catalog::Model;
use crate::failure::flag;
use crate::report::{Report, Rows, Value};

pub fn run() -> Report {
    let mut rows = Rows::new("models", ["model", "use_when", "flags", "resources", "methods"]);
    for model in Model::all() {
        rows.push([
            Value::text(model.name),
            Value::text(model.use_when),
            Value::List(model.flags.iter().map(|name| Value::Text(flag(name))).collect()),
            Value::text(model.resources),
            Value::List(model.method_names().into_iter().map(Value::text).collect()),
        ]);
    }
    let notes = vec!["Every model takes --arrival-rate and --service, or --log FILE.".into()];
    Report { rows: vec![rows], notes, ..Report::default() }
}
