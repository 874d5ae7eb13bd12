//! The flags that say where results go, and printing them.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgMatches, value_parser};
use console::Term;
use qplan::options::Choice;
use qplan::report::wrapped;
use qplan::{Destinations, Error, Format, Question, Report, Result, Scenario};

const HEADING: &str = "Output";

fn path_flag(name: &'static str, placeholder: &'static str, help: &'static str) -> Arg {
    Arg::new(name)
        .long(name)
        .value_name(placeholder)
        .help(help)
        .help_heading(HEADING)
        .value_parser(value_parser!(PathBuf))
}

/// The flags of every command.
pub fn common_flags() -> [Arg; 2] {
    let format = Arg::new("format")
        .long("format")
        .value_name("FORMAT")
        .help("How to print the result (default: table); html is one page to share, with its chart")
        .help_heading(HEADING)
        .value_parser(PossibleValuesParser::new(Format::ALL.iter().map(|(_, word, _)| word)))
        .overrides_with("format");
    let save = path_flag("save", "FILE.toml", "Also keep these flags as a scenario, for `qplan run`");
    [format, save].map(|arg| arg.global(true))
}

/// The flags for what only some commands have.
pub fn own_flags(question: &Question) -> impl Iterator<Item = Arg> {
    let plot = path_flag("plot", "FILE.svg", "Also draw a chart");
    let help = "Also write the result to a file: a Kubernetes manifest for .yaml, JSON for .json, a page for .html, and otherwise CSV";
    let output = path_flag("output", "FILE", help);
    question.has_chart().then_some(plot).into_iter().chain(question.has_output().then_some(output))
}

#[derive(Default)]
pub struct Output {
    pub format: Format,
    pub files: Destinations,
}

impl Output {
    /// Takes what these flags name, in place of anything named before.
    pub fn take(&mut self, matches: &ArgMatches) {
        if let Some(format) = matches.get_one::<String>("format").and_then(|word| Format::from_word(word)) {
            self.format = format;
        }
        let files = &mut self.files;
        for (name, path) in
            [("save", &mut files.save), ("plot", &mut files.plot), ("output", &mut files.output)]
        {
            if let Ok(Some(given)) = matches.try_get_one::<PathBuf>(name) {
                *path = Some(given.clone());
            }
        }
    }

    pub fn deliver(&self, scenario: &Scenario, mut report: Report) -> Result<()> {
        self.files.write(scenario, &report)?;
        if matches!(scenario.question, Question::Plan(_)) && report.tables.is_empty() {
            report.notes.push("For the schedule, add --output FILE.csv or --format csv.".into());
        }
        let is_script = matches!(scenario.question, Question::Completions(_));
        let width = columns(&Term::stdout()).or_else(stated_columns);
        let text = match width.filter(|_| self.format == Format::Table && !is_script) {
            Some(width) => format!("{report:width$}"),
            None => report.render(self.format),
        };
        let printed = io::stdout().lock().write_all(text.as_bytes());
        for warning in report.warnings.texts() {
            tell("warning", warning);
        }
        match printed {
            // The reader has all it wants, as with `| head`.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            other => other.map_err(|error| Error::write("standard output", error)),
        }
    }
}

/// The width of a stream that is a terminal.
fn columns(stream: &Term) -> Option<usize> {
    stream.size_checked().map(|(_, columns)| columns.into())
}

/// The width that the environment asks for. Messages ignore it, since programs search them.
fn stated_columns() -> Option<usize> {
    std::env::var("COLUMNS").ok()?.parse::<u16>().ok().filter(|columns| *columns > 0).map(usize::from)
}

/// Unlike `eprintln!`, this does not panic when standard error is closed.
pub fn tell(kind: &str, message: &str) {
    let line = format!("{kind}: {message}");
    let text = columns(&Term::stderr()).map_or_else(|| line.clone(), |width| wrapped(&line, width));
    let _ = writeln!(io::stderr(), "{text}");
}
