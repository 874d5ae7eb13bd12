//! Where results go. That is no part of a question, so a scenario file cannot choose what is overwritten.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgMatches, value_parser};
use qplan::options::Choice;
use qplan::{Error, Format, Question, Report, Result, Scenario, files};

const HEADING: &str = "Output";

fn path_flag(name: &'static str, placeholder: &'static str, help: &'static str) -> Arg {
    Arg::new(name)
        .long(name)
        .value_name(placeholder)
        .help(help)
        .help_heading(HEADING)
        .value_parser(value_parser!(PathBuf))
}

fn svg_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    let is_svg = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg"));
    is_svg.then_some(path).ok_or("charts are SVG, so the name must end in .svg")
}

/// The flags of every command.
pub fn common_flags() -> [Arg; 2] {
    let format = Arg::new("format")
        .long("format")
        .value_name("FORMAT")
        .help("How to print the result (default: table)")
        .help_heading(HEADING)
        .value_parser(PossibleValuesParser::new(Format::ALL.iter().map(|(_, word, _)| word)))
        .overrides_with("format");
    let save = path_flag("save", "FILE.toml", "Also keep these flags as a scenario, for `qplan run`");
    [format, save].map(|arg| arg.global(true))
}

/// The flags for what only some commands have.
pub fn own_flags(question: &Question) -> impl Iterator<Item = Arg> {
    let plot = path_flag("plot", "FILE.svg", "Also draw a chart").value_parser(svg_path);
    let help =
        "Also write the result to a file: a Kubernetes manifest for .yaml, JSON for .json, and otherwise CSV";
    let output = path_flag("output", "FILE", help);
    question.has_chart().then_some(plot).into_iter().chain(question.has_output().then_some(output))
}

#[derive(Default)]
pub struct Destinations {
    format: Format,
    save: Option<PathBuf>,
    plot: Option<PathBuf>,
    output: Option<PathBuf>,
}

impl Destinations {
    /// Takes those that these flags name, in place of any named before.
    pub fn take(&mut self, matches: &ArgMatches) {
        let word = matches.get_one::<String>("format");
        if let Some((format, ..)) =
            Format::ALL.iter().find(|(_, own, _)| word.is_some_and(|word| word == own))
        {
            self.format = *format;
        }
        for (name, path) in [("save", &mut self.save), ("plot", &mut self.plot), ("output", &mut self.output)]
        {
            if let Ok(Some(given)) = matches.try_get_one::<PathBuf>(name) {
                *path = Some(given.clone());
            }
        }
    }

    pub fn wants_manifest(&self) -> bool {
        let ending = self.output.as_ref().and_then(|path| path.extension());
        ending.is_some_and(|ending| ending.eq_ignore_ascii_case("yaml") || ending.eq_ignore_ascii_case("yml"))
    }

    pub fn wants_steps(&self) -> bool {
        self.format != Format::Table || self.output.is_some()
    }

    pub fn wants_chart(&self) -> bool {
        self.plot.is_some()
    }

    /// Refuses, before any work is done, what could not or should not be written.
    pub fn check(&self, scenario: &Scenario) -> Result<()> {
        self.output.as_deref().map(Format::for_file).transpose()?;
        let inputs = scenario.input_files();
        let paths: Vec<&PathBuf> = [&self.save, &self.plot, &self.output].into_iter().flatten().collect();
        for (place, path) in paths.iter().enumerate() {
            files::check_distinct(path, &inputs)?;
            if paths[..place].contains(path) {
                return Err(Error::usage(format!("{} is named for two outputs", path.display())));
            }
        }
        Ok(())
    }

    /// Refuses to write a result over the scenario that is being run. Saving it again is an edit, and is allowed.
    pub fn spare(&self, scenario: PathBuf) -> Result<()> {
        let inputs = [scenario];
        [&self.plot, &self.output]
            .into_iter()
            .flatten()
            .try_for_each(|path| files::check_distinct(path, &inputs))
    }

    pub fn deliver(&self, scenario: &Scenario, mut report: Report) -> Result<()> {
        if let Some((path, chart)) = self.plot.as_ref().zip(report.chart.as_ref()) {
            files::write(path, chart.to_svg()?.as_bytes())?;
        }
        if let Some(path) = &self.output {
            let format = Format::for_file(path)?;
            files::write(path, report.manifest.take().unwrap_or_else(|| report.render(format)).as_bytes())?;
        } else if matches!(scenario.question, Question::Plan(_)) {
            report.notes.push("For the schedule, add --output FILE.csv or --format csv.".into());
        }
        if let Some(path) = &self.save {
            scenario.save(path)?;
        }
        let printed = io::stdout().lock().write_all(report.render(self.format).as_bytes());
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

/// Unlike `eprintln!`, this does not panic when standard error is closed.
pub fn tell(kind: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{kind}: {message}");
}
