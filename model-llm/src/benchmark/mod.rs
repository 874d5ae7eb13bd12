//! What was measured of one replica.

mod level;

pub use level::{Level, Load, Record, Times};
use model_core::{WarningCode, Warnings};

use crate::{Known, Lengths};

/// Mean lengths within this factor of each other are the same mix.
const SAME_MIX: f64 = 1.25;

/// Measurements of one replica at one or more levels of load.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Benchmark {
    /// Its levels.
    pub levels: Vec<Level>,
    /// The name of the model that was served, if its files say.
    pub model: Option<String>,
    /// What its files say of the server's settings.
    pub known: Known,
    /// What was doubtful in reading them.
    pub warnings: Warnings,
}

/// The larger of the factors between two mixes' mean lengths.
pub(crate) fn apart(one: &Lengths, other: &Lengths) -> f64 {
    let ratios = [one.input.mean() / other.input.mean(), one.output.mean() / other.output.mean()];
    ratios.into_iter().map(|ratio| ratio.max(ratio.recip())).fold(1.0, f64::max)
}

impl Benchmark {
    /// The most levels that can be fitted.
    pub const MOST_LEVELS: usize = 500;

    /// A benchmark of these levels.
    pub fn new(levels: Vec<Level>) -> Self {
        Self { levels, ..Self::default() }
    }

    /// Adds the levels of another benchmark of the same replica.
    pub fn extend(&mut self, other: Self) {
        if let Some((one, another)) = self.model.as_ref().zip(other.model.as_ref()).filter(|(x, y)| x != y) {
            let text = format!(
                "the benchmark is of both {one:?} and {another:?}, which were fitted as one; keep only one's runs"
            );
            self.warnings.add(WarningCode::PoorFit, text);
        }
        self.model = self.model.take().or(other.model);
        self.levels.extend(other.levels);
        self.known = self.known.or(other.known);
        self.warnings.extend(other.warnings.iter());
    }

    /// The place of the first level of each level's mix of lengths.
    pub fn mixes(&self) -> Vec<usize> {
        let first_like = |level: &Level| {
            self.levels
                .iter()
                .position(|other| apart(level.lengths(), other.lengths()) <= SAME_MIX)
                .unwrap_or(0)
        };
        self.levels.iter().map(first_like).collect()
    }

    /// The lengths of the longest run in the mix that has the most levels, unless there are no levels.
    pub fn usual_lengths(&self) -> Option<&Lengths> {
        let mixes = self.mixes();
        let usual = mixes.iter().rev().max_by_key(|mix| mixes.iter().filter(|other| other == mix).count())?;
        let levels = self.levels.iter().zip(&mixes).filter(|(_, mix)| *mix == usual);
        levels.map(|(level, _)| level).max_by_key(|level| level.load().requests).map(Level::lengths)
    }
}
