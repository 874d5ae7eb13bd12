//! A file that may be a log or a series, read alike by every command that takes both.

use model_core::{Cancel, Class, Distribution, Warning, WarningCode, Warnings};
use workload::{Log, LongGaps, Repeats, Series, Source, Summary, Traffic};

use crate::options::FileOptions;

/// The scv of gaps that are equal but for a few missing rows. That of random arrivals is 1.
const EVEN_GAPS: f64 = 0.1;

/// What a question says of its file.
pub(crate) struct TrafficKeys<'a> {
    pub file: &'a FileOptions,
    /// Whether it was given as a log.
    pub is_log: bool,
    /// Whether it is for a language model.
    pub has_tokens: bool,
    pub value_col: Option<&'a String>,
    pub rates: Option<f64>,
    pub repeats: Option<Repeats>,
    pub long_gaps: Option<LongGaps>,
}

impl TrafficKeys<'_> {
    /// A key that only one kind of file has settles it. Otherwise the rows do.
    pub fn read(
        &self,
        source: &Source,
        kept_classes: &[Class],
        cancel: &Cancel,
    ) -> workload::Result<Traffic> {
        let mut as_log = self.file.log_options(cancel);
        as_log.kept_classes = kept_classes.to_vec();
        as_log.reads_tokens = self.has_tokens;
        let mut as_series = self.file.series_options(cancel);
        as_series.value_col = self.value_col.cloned();
        as_series.rate_unit = self.rates;
        as_series.repeats = self.repeats;
        as_series.long_gaps = self.long_gaps.unwrap_or_default();
        if self.is_log || self.file.describe_a_log() {
            Ok(Traffic::Log(Box::new(Log::read(source, &as_log)?)))
        } else if self.value_col.is_some() || self.rates.is_some() {
            Ok(Traffic::Series(Series::read(source, &as_series)?))
        } else {
            Traffic::read(source, &as_series, &as_log)
        }
    }

    /// Counts keep the name of the column that was counted, which may be that of a duration.
    pub fn if_like_counts(&self, summary: &Summary) -> Option<Warning> {
        let is_guessed = !self.is_log && !self.has_tokens && self.file.duration_col.is_none();
        let text = "the rows are evenly spaced, as counts are, but each was taken as one request; \
                if they are counts, name their column with --value-col";
        (is_guessed && summary.interarrival_scv() < EVEN_GAPS)
            .then(|| Warning::new(WarningCode::DoubtfulReading, text))
    }
}

/// A series' rates times a `factor`, and its service: the one that is `given`, or else that of its mean durations.
pub(crate) fn rates_and_service(
    series: &Series,
    factor: f64,
    given: Option<&Distribution>,
    warnings: &mut Warnings,
) -> (Vec<f64>, Option<Distribution>) {
    if given.is_some() && series.loads().is_some() {
        warnings
            .add(WarningCode::NoEffect, "the file's mean durations are not used, since --service is given");
    }
    let (rates, service) = series.with_one_service().filter(|_| given.is_none()).unzip();
    let rates = rates.as_deref().unwrap_or(series.rates());
    (rates.iter().map(|rate| factor * rate).collect(), service.or(given.cloned()))
}
