use std::fmt;

macro_rules! codes {
    ($($variant:ident $name:literal $meaning:literal,)*) => {
        /// The kind of a [`Warning`]. Programs should test this, since the wording may change.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum WarningCode {
            $(#[doc = $meaning] $variant,)*
            /// A kind that a model from another crate names for itself.
            Custom(&'static str),
        }

        impl WarningCode {
            /// Every code but the custom ones.
            pub const ALL: &'static [Self] = &[$(Self::$variant,)*];

            /// The name in JSON.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                    Self::Custom(name) => name,
                }
            }
        }
    };
}

codes! {
    ArrivalsAssumed "arrivals_assumed" "The arrivals were treated as Poisson, though they are not.",
    LawReplaced "law_replaced" "Another distribution stood in for that of the gaps, service, patience or hold.",
    SizesIgnored "sizes_ignored" "Requests that take several servers were given one.",
    FastRetries "fast_retries" "Retries are too fast for what the method assumes.",
    Unmeasured "unmeasured" "The system is outside the range where the method's error was measured.",
    Inaccurate "inaccurate" "The method is known to be inaccurate for some of these metrics.",
    DefaultBlocking "default_blocking" "No target limited blocking, so the default did.",
    SearchLimited "search_limited" "The search stopped at a limit, and a smaller answer may exist.",
    TargetMissed "target_missed" "The answer misses a target.",
    LogDisagrees "log_disagrees" "The log itself, replayed, fares worse than the model says.",
    HoldoutMissed "holdout_missed" "What was chosen on the earlier data misses a target on the later.",
    Marginal "marginal" "A target is met only within sampling error.",
    Imprecise "imprecise" "An estimate is less precise than was asked for.",
    RareEvent "rare_event" "An event was too rare to estimate.",
    Unsettled "unsettled" "A simulation may have been too short for the system to settle.",
    Stranded "stranded" "Requests were still waiting when a schedule's servers ran out.",
    NoAnswer "no_answer" "One model or point among several has no answer.",
    NoEffect "no_effect" "An option was given that changes nothing.",
    RowsSkipped "rows_skipped" "Rows of a file were left out or are incomplete.",
    MissingBuckets "missing_buckets" "Buckets of a series were missing, and were filled in.",
    RepeatedTimes "repeated_times" "Timestamps of a series repeat, or may cover a change of the clocks.",
    DoubtfulReading "doubtful_reading" "A file may not be what it was read as.",
    ShortLog "short_log" "A log holds too little to tell.",
    Drift "drift" "A log's load changes over time.",
    Bursts "bursts" "A log's arrivals come in bursts or clumps.",
    Other "other" "A warning that was given no code.",
    MetByAbandoning "met_by_abandoning" "A target on waiting is met because many requests give up.",
    HeavyTail "heavy_tail" "Requests too long for a simulation to have met add to the mean wait.",
    Contradicted "contradicted" "A log contradicts what was said of the machine that wrote it.",
    GrowsWithLoad "grows_with_load" "A log's durations grow with its load, so they hold more than each request's own work.",
    UnknownCores "unknown_cores" "The answer takes the cores to be ample, and nothing shows that they are.",
    LoadTest "load_test" "A log's arrivals are those of a load test, and not traffic.",
    ShortOfCores "short_of_cores" "The cores cannot keep up, or may not.",
    CheckMissed "check_missed" "What was fitted on a log's quiet stretches does not predict its busy ones.",
    Manifest "manifest" "A manifest is paused, breaks a rule, or had to change in more than its settings.",
    CannotGrow "cannot_grow" "An autoscaler's settings never add a replica, however busy the fleet is.",
    Assumed "assumed" "What an autoscaler measures, or the workers or the CPU of its replicas, had to be guessed.",
    Starved "starved" "A class of low priority waits far longer than the others, and than its own work takes.",
    ClassesGrouped "classes_grouped" "A column has so many values that the rarer ones were made one class.",
    BeyondBenchmark "beyond_benchmark" "An answer is for more load, or other lengths, than a benchmark measured.",
    PoorFit "poor_fit" "A model follows its benchmark only roughly, or the benchmark tells too little.",
    FailedRequests "failed_requests" "Requests of a benchmark failed, or were cut off.",
    SchedulerDiffers "scheduler_differs" "The waits that a cluster's log shows are far from those of its replay.",
}

impl WarningCode {
    /// How far it can leave the answer from the truth. The worst is 0.
    fn harm(self) -> u8 {
        match self {
            // The answer may be to another question.
            Self::DoubtfulReading | Self::Contradicted | Self::SizesIgnored => 0,
            // It is known to fail.
            Self::TargetMissed
            | Self::HoldoutMissed
            | Self::LogDisagrees
            | Self::CheckMissed
            | Self::CannotGrow
            | Self::Stranded
            | Self::ShortOfCores
            | Self::PoorFit => 1,
            // It only says how the work was done, or that the evidence is thin.
            Self::ShortLog
            | Self::Imprecise
            | Self::RareEvent
            | Self::Marginal
            | Self::ClassesGrouped
            | Self::NoEffect => 3,
            _ => 2,
        }
    }
}

impl fmt::Display for WarningCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Something that a reader should know before relying on a result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Warning {
    /// Its kind, for programs.
    pub code: WarningCode,
    /// Its wording, for people.
    pub text: String,
}

impl Warning {
    /// A warning of this kind.
    pub fn new(code: WarningCode, text: impl Into<String>) -> Self {
        Self { code, text: text.into() }
    }

    /// The same warning, said of one `subject` among several.
    #[must_use]
    pub fn about(self, subject: impl fmt::Display) -> Self {
        Self { text: format!("{subject}: {}", self.text), ..self }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

/// Warnings in the order that they arose, each of them once.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Warnings {
    codes: Vec<WarningCode>,
    texts: Vec<String>,
}

impl Warnings {
    /// Adds a warning, unless one with the same text is there.
    pub fn add(&mut self, code: WarningCode, text: impl Into<String>) {
        let text = text.into();
        if !self.texts.contains(&text) {
            self.codes.push(code);
            self.texts.push(text);
        }
    }

    /// Each warning.
    pub fn iter(&self) -> impl Iterator<Item = Warning> + '_ {
        self.codes.iter().zip(&self.texts).map(|(&code, text)| Warning::new(code, text))
    }

    /// The same with the most harmful first. What is said [about](Warning::about) several subjects is said once.
    #[must_use]
    pub fn by_harm(&self) -> Self {
        let mut merged: Vec<Warning> = Vec::new();
        for warning in self.iter() {
            let (subject, said) = warning.text.split_once(": ").unwrap_or_default();
            let says_the_same = |own: &&mut Warning| {
                own.code == warning.code && own.text.split_once(": ").is_some_and(|(_, other)| other == said)
            };
            match merged
                .iter_mut()
                .find(says_the_same)
                .filter(|_| said.contains(' ') && !subject.contains('('))
            {
                Some(first) => {
                    first.text.insert_str(first.text.len() - said.len() - 2, &format!(", {subject}"))
                }
                None => merged.push(warning),
            }
        }
        merged.sort_by_key(|warning| warning.code.harm());
        merged.into_iter().collect()
    }

    /// Their wording alone.
    pub fn texts(&self) -> &[String] {
        &self.texts
    }

    /// Whether any is of this kind.
    pub fn has(&self, code: WarningCode) -> bool {
        self.codes.contains(&code)
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.codes.is_empty()
    }
}

impl Extend<Warning> for Warnings {
    fn extend<I: IntoIterator<Item = Warning>>(&mut self, warnings: I) {
        for warning in warnings {
            self.add(warning.code, warning.text);
        }
    }
}

impl FromIterator<Warning> for Warnings {
    fn from_iter<I: IntoIterator<Item = Warning>>(warnings: I) -> Self {
        let mut all = Self::default();
        all.extend(warnings);
        all
    }
}

impl fmt::Debug for Warnings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter().map(|warning| format!("{}: {warning}", warning.code))).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worst_comes_first_and_repeats_are_merged() {
        let thin = |subject| Warning::new(WarningCode::Imprecise, "it is rough").about(subject);
        let all: Warnings = [thin("a"), thin("b"), Warning::new(WarningCode::DoubtfulReading, "no unit")]
            .into_iter()
            .collect();
        assert_eq!(all.by_harm().texts(), ["no unit", "a, b: it is rough"]);
    }
}
