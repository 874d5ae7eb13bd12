//! The files that a question's results go to.

use std::path::{Path, PathBuf};

use crate::{Controls, Error, Format, Report, Result, Scenario, files};

/// Where results are kept. That is no part of a question, so a scenario file cannot choose what is overwritten.
///
/// Needs the feature `charts`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Destinations {
    /// The question itself, as a scenario file.
    pub save: Option<PathBuf>,
    /// The chart, as SVG.
    pub plot: Option<PathBuf>,
    /// The result: a Kubernetes manifest for `.yaml`, and otherwise as [`Format::for_file`] says.
    pub output: Option<PathBuf>,
}

fn ends_in(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
}

impl Destinations {
    /// Refuses, before any work is done, what could not or should not be written.
    ///
    /// # Errors
    /// [`Error::Unreadable`] for a chart whose name does not end in `.svg`. [`Error::Usage`] for a result that the
    /// command does not have, a format that cannot be written, or a file that is an input or is named twice.
    pub fn check(&self, scenario: &Scenario) -> Result<()> {
        let question = &scenario.question;
        for (name, path, is_offered) in
            [("plot", &self.plot, question.has_chart()), ("output", &self.output, question.has_output())]
        {
            if path.is_some() && !is_offered {
                return Err(Error::usage(format!("{} takes no --{name}", question.command())));
            }
        }
        if let Some(path) = self.plot.as_ref().filter(|path| !ends_in(path, &["svg"])) {
            return Err(Error::Unreadable {
                key: "plot".into(),
                text: path.display().to_string(),
                reason: "charts are SVG, so the name must end in .svg".into(),
            });
        }
        self.output.as_deref().map(Format::for_file).transpose()?;
        let paths: Vec<&PathBuf> = [&self.save, &self.plot, &self.output].into_iter().flatten().collect();
        for (place, path) in paths.iter().enumerate() {
            files::check_distinct(path, &scenario.input_files())?;
            if paths[..place].contains(path) {
                return Err(Error::usage(format!("{} is named for two outputs", path.display())));
            }
        }
        Ok(())
    }

    /// Refuses to write a result over the scenario file that is being run. Saving it again is an edit, and is allowed.
    ///
    /// # Errors
    /// [`Error::Usage`] if a result would replace it.
    pub fn spare(&self, scenario: &Path) -> Result<()> {
        let inputs = [scenario.to_owned()];
        [&self.plot, &self.output]
            .into_iter()
            .flatten()
            .try_for_each(|path| files::check_distinct(path, &inputs))
    }

    fn has_page(&self, format: Format) -> bool {
        let kept = self.output.as_deref().and_then(|path| Format::for_file(path).ok());
        format == Format::Html || kept == Some(Format::Html)
    }

    /// Works out now the chart that these files and `format` will draw, so that writing them is quick.
    pub fn prepare(&self, format: Format, report: &Report) {
        match &report.chart {
            Some(chart) if self.has_page(format) => chart.prepare_page(),
            Some(chart) if self.plot.is_some() => _ = chart.shape(),
            _ => {}
        }
    }

    /// The controls that give a report all that these files need, and all that it needs to be shown in `format`.
    pub fn controls(&self, format: Format) -> Controls {
        let mut controls = Controls::new();
        if self.plot.is_some() {
            controls = controls.with_chart();
        }
        if self.has_page(format) {
            controls = controls.with_chart_if_any();
        }
        match &self.output {
            Some(path) if ends_in(path, &["yaml", "yml"]) => controls.with_manifest(),
            None if format == Format::Table => controls.without_steps(),
            _ => controls,
        }
    }

    /// Writes each file, whole or not at all.
    ///
    /// # Errors
    /// [`Error::Write`], and as [`Self::check`].
    pub fn write(&self, scenario: &Scenario, report: &Report) -> Result<()> {
        if let Some((path, chart)) = self.plot.as_ref().zip(report.chart.as_ref()) {
            files::write(path, chart.to_svg()?.as_bytes())?;
        }
        if let Some(path) = &self.output {
            let format = Format::for_file(path)?;
            files::write(path, report.manifest.clone().unwrap_or_else(|| report.render(format)).as_bytes())?;
        }
        self.save.as_ref().map_or(Ok(()), |path| scenario.save(path))
    }
}
