//! A file of YAML documents, one of which is an autoscaler.

use std::str::FromStr;

use serde_json::Value as Json;
use sim_fleet::Spec;

use crate::read::{Reading, reading};
use crate::{Error, Result};

/// A file of YAML documents, one of which is an autoscaler. It parses from the file's text.
#[derive(Clone, Debug)]
pub struct Manifest {
    /// The text before and after that document, which is written back untouched.
    pub(crate) around: [String; 2],
    pub(crate) document: Json,
    pub(crate) reading: Reading,
}

/// Where each document starts and ends. YAML allows its marker nowhere else at the start of a line.
fn documents(text: &str) -> Vec<std::ops::Range<usize>> {
    let mut ranges = vec![0..0; 1];
    let mut end = 0;
    for line in text.split_inclusive('\n') {
        end += line.len();
        if line.strip_prefix("---").is_some_and(|rest| rest.trim().is_empty() || rest.trim().starts_with('#'))
        {
            ranges.push(end..end);
        } else if let Some(last) = ranges.last_mut() {
            last.end = end;
        }
    }
    ranges
}

impl FromStr for Manifest {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut found = Vec::new();
        for range in documents(text) {
            let own = &text[range.clone()];
            // Other documents need not be understood.
            let marks = ["HorizontalPodAutoscaler", "ScaledObject", "serving.knative.dev"];
            if !marks.iter().any(|mark| own.contains(mark)) {
                continue;
            }
            let line = 1 + text[..range.start].matches('\n').count();
            let document: Json = serde_saphyr::from_str(own).map_err(|error| {
                let error = error.to_string();
                let cause =
                    format!("the text is not valid YAML: {}", error.lines().next().unwrap_or_default());
                Error::Document { line, cause }
            })?;
            let reading = reading(&document).map_err(|cause| Error::Document { line, cause })?;
            found.extend(reading.map(|reading| (range, document, reading)));
        }
        let [(range, document, reading)] = found.try_into().map_err(|all: Vec<_>| Error::Count(all.len()))?;
        Ok(Self { around: [text[..range.start].to_owned(), text[range.end..].to_owned()], document, reading })
    }
}

impl Manifest {
    /// The policy that it describes.
    pub fn policy(&self) -> &Spec {
        &self.reading.policy
    }

    /// The servers in a replica, if it says.
    pub fn concurrency(&self) -> Option<u64> {
        self.reading.concurrency
    }

    /// The fields that change how it scales, and that the policy leaves out.
    pub fn unmodelled(&self) -> &[String] {
        &self.reading.unmodelled
    }

    /// Its policy, open to tuning. An HPA's window for scaling down can only be written within a `behavior`.
    ///
    /// # Errors
    /// As [`Spec::set`].
    pub fn loosened(&self) -> Result<Spec> {
        let mut policy = self.policy().loosened();
        if policy.name() == "hpa" {
            policy.set("behavior", "given")?;
        }
        Ok(policy)
    }
}
