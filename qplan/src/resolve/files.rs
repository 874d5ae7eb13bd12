//! Reading the files that a question names.

use std::path::PathBuf;

use model_core::{Warning, WarningCode};
use workload::{Alignment, LevelsFile, Log, Source, Times};

use super::{Usage, own_work};
use crate::context::Context;
use crate::options::FileOptions;
use crate::{Error, Result};

/// The log of a command that cannot do without one.
pub(crate) fn named_log(paths: &[PathBuf], context: &Context) -> Result<Source> {
    context
        .sources(paths)
        .ok_or_else(|| Error::usage("no log is named; give its file, or - for standard input"))
}

/// Reads a whole log as its requests' own work, with `scale` times its traffic.
pub(crate) fn read_log(
    source: &Source,
    file: &FileOptions,
    usage: Usage,
    scale: Option<f64>,
    context: &Context,
) -> Result<Log> {
    let factor = crate::registry::scale(scale)?;
    let mut options = file.log_options(context.cancel());
    options.kept_classes.clone_from(&context.named_classes);
    options.reads_tokens = usage.has_tokens;
    if usage.has_rate && options.times == Times::Needed {
        options.times = Times::Optional;
    }
    let log = Log::read(source, &options);
    log.and_then(|log| own_work(log, file, usage, context)?.scaled(factor)).map_err(Error::in_file(source))
}

/// Reads a schedule, whose dates and numbers are written as the log's are.
pub(crate) fn read_levels(source: &Source, file: &FileOptions) -> Result<LevelsFile> {
    LevelsFile::read(source, &file.notation()).map_err(Error::in_file(source))
}

/// A warning for a schedule that had to be moved to meet its log.
pub(crate) fn if_moved(alignment: Alignment) -> Option<Warning> {
    let text = "the schedule's dates do not meet the log's, so its first step was moved to the first arrival";
    (alignment == Alignment::Moved).then(|| Warning::new(WarningCode::DoubtfulReading, text))
}
