//! What must hold for any bytes at all.

use workload::model_core::{Cancel, Metric, QueueModel, Resources};
use workload::{
    Histogram, Log, LogOptions, LoggedOn, Pattern, Replay, Selector, Series, SeriesOptions, Source, Summary,
    Times,
};

/// Reads `bytes` in every way, panics if a result is not lawful, and returns how many readers accepted them.
pub fn check(bytes: &[u8]) -> usize {
    let source = Source::Bytes(bytes.into());
    let options = LogOptions::default();
    let summary = Summary::read(&source, &options).map(|summary| {
        let figures = [summary.arrival_rate(), summary.interarrival_scv(), summary.span(), summary.bucket()];
        assert!(
            figures.into_iter().chain(summary.service_scv()).all(|x| x.is_finite() && x >= 0.0),
            "{figures:?}"
        );
        assert!(summary.findings().iter().all(|finding| !finding.to_string().contains("NaN")));
        assert!(summary.demand().ok().is_none_or(|demand| demand.load().is_finite()));
    });
    let replay = Replay::read(&source, &options).map(|replay| {
        let fewest = Resources::new(*replay.info().servers.start());
        assert!(replay.evaluate(fewest).unwrap().value(Metric::MeanWait).unwrap().is_finite());
    });
    if let Ok(log) = Log::read(&source, &options) {
        let mut stated = LoggedOn::default();
        stated.servers = Some(2);
        stated.cores = Some(1.0);
        let recovery = log.recover(&stated, &Cancel::new()).unwrap();
        assert!(recovery.warnings().texts().iter().all(|text| !text.contains("NaN")));
    }
    // The first line also serves as a pattern, a format and a path.
    let first = String::from_utf8_lossy(bytes.split(|byte| *byte == b'\n').next().unwrap_or_default());
    if first.len() < 60 {
        for pattern in [Pattern::regex(&first).ok(), Pattern::nginx(&first).ok(), None] {
            let mut told = LogOptions::default();
            told.times = Times::Optional;
            told.dialect.rows = pattern.is_none().then(|| "data.jobs".to_owned());
            told.dialect.pattern = pattern;
            assert!(Log::read(&source, &told).ok().is_none_or(|log| log.span().is_finite()));
        }
    }
    let series = Series::read(&source, &SeriesOptions::default()).map(|series| {
        assert!(series.bucket() > 0.0 && series.rates().iter().all(|rate| rate.is_finite() && *rate >= 0.0));
        assert!(series.label(0.0).is_none_or(|label| label.contains('T')));
    });
    if let Ok(histogram) = Histogram::read(&source, &Selector::default(), None) {
        let durations = histogram.durations;
        assert!(durations.scv().is_finite() && durations.quantile(0.99).unwrap().is_finite());
    }
    [summary, replay, series].iter().flatten().count()
}
