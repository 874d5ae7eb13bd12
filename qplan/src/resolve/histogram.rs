//! A Prometheus histogram in place of the service time.

use std::borrow::Cow;

use model_core::WarningCode;
use model_core::format::percent;
use workload::Histogram;

use super::WorkloadOptions;
use crate::context::Context;
use crate::parameter::SERVICE;
use crate::report::{Report, Value};
use crate::{Error, Result};

/// Beyond the last bound, more than this share of the requests reaches into the p99. It allows for rounding.
const MANY_BEYOND: f64 = 0.010_001;
/// Past this share of the work, how those requests vary bears on the waits of all.
const MUCH_WORK: f64 = 0.05;

impl WorkloadOptions {
    /// The same with the durations of its histogram as the service, if it names one.
    pub(super) fn with_histogram(&self, context: &Context) -> Result<Cow<'_, Self>> {
        let Some(path) = &self.histogram else { return Ok(Cow::Borrowed(self)) };
        let source = context.source(path);
        let wanted = self.select.clone().unwrap_or_default();
        let read =
            Histogram::read(&source, &wanted, self.file.duration_unit).map_err(Error::in_file(&source))?;
        let mut options = self.clone();
        options.file.duration_unit = None;
        options.parameters.set(&SERVICE, context.histogram.get_or_init(|| read).durations.clone());
        Ok(Cow::Owned(options))
    }
}

/// Says which histogram was read, and what it cannot show.
pub(crate) fn describe(context: &Context, report: &mut Report) {
    let Some(histogram) = context.histogram.get() else { return };
    // Its text would list more buckets than the file has.
    report.inputs.retain(|name, _| name != SERVICE.name());
    report.inputs.push("histogram", Value::text(&histogram.name));
    report.inputs.push("histogram_series", Value::Count(histogram.series as u64));
    report.inputs.push("histogram_requests", Value::Number(histogram.requests));
    report.notes.push(format!(
        "{} is taken as the time at a server. If it includes waiting for one, the answer is on the safe side.",
        histogram.name.replace(char::is_control, " ")
    ));
    if histogram.share_beyond > MANY_BEYOND || histogram.work_beyond > MUCH_WORK {
        let text = format!(
            "{} of the requests, with {} of the work, lie beyond the histogram's last bound, so the longest times are a \
             guess; add longer buckets",
            percent(histogram.share_beyond),
            percent(histogram.work_beyond)
        );
        report.warnings.add(WarningCode::DoubtfulReading, text);
    }
    if !histogram.has_sum {
        let text = format!(
            "the file has no {}_sum, so the durations were spread evenly in each bucket, which usually overstates their mean",
            histogram.name
        );
        report.warnings.add(WarningCode::DoubtfulReading, text);
    }
}
