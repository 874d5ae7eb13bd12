//! The columns of a request to a language model: its lengths, its first token, and whether it failed.

use model_core::Tokens;

use super::LogOptions;
use super::origin::part_of;
use crate::read::is_absent;
use crate::read::{Clock, Row, Span, Stamp, Table, names, parse_number, simplify, text_of};
use crate::{DecimalMark, Result};

/// A larger number is a mark for "unknown", or no count of tokens.
const MOST_TOKENS: f64 = 1e7;

enum FirstToken {
    /// The seconds from the arrival.
    After(Span),
    At(Box<Clock>),
}

/// How a column shows that its request failed.
#[derive(Clone, Copy)]
enum Sign {
    /// It holds anything.
    Error,
    Success,
    Status,
}

const SIGNS: [(&str, Sign); 3] = [
    ("error|error.type|error.message|error.error_type|error_message|metadata.was_cancelled", Sign::Error),
    ("success|succeeded|ok", Sign::Success),
    ("status|status_code|http_status", Sign::Status),
];

impl Sign {
    fn shows_failure(self, cell: &[u8]) -> bool {
        let word = simplify(&text_of(cell));
        let is_no = matches!(word.as_str(), "false" | "0" | "no");
        match self {
            Self::Error => !is_no && !is_absent(cell),
            Self::Success => is_no,
            Self::Status => match word.parse::<u32>() {
                Ok(code) => code >= 400,
                Err(_) => ["err", "fail", "timeout", "timedout", "cancel", "abort"]
                    .iter()
                    .any(|own| word.starts_with(own)),
            },
        }
    }
}

pub(super) struct TokenColumns {
    pub input: Option<usize>,
    pub output: Option<usize>,
    first_token: Option<FirstToken>,
    signs: Vec<(usize, Sign)>,
    mark: DecimalMark,
}

/// Whether the rows are requests to a language model.
pub(super) fn has_tokens(table: &Table) -> bool {
    table.guess_nested(names::INPUT_TOKENS).and(table.guess_nested(names::OUTPUT_TOKENS)).is_some()
}

impl TokenColumns {
    pub fn new(
        table: &Table,
        options: &LogOptions,
        duration: Option<Span>,
        mark: DecimalMark,
    ) -> Result<Self> {
        let after = table
            .guess_nested(names::TTFT)
            .map(|column| FirstToken::After(part_of(table, column, duration, mark)));
        let at = || {
            Some(FirstToken::At(Box::new(
                Clock::new(table, table.guess(names::FIRST_TOKEN)?, &options.dialect, mark).ok()?,
            )))
        };
        let signs = SIGNS
            .iter()
            .flat_map(|(names, sign)| names.split('|').filter_map(|name| Some((table.find(name)?, *sign))));
        Ok(Self {
            input: table.named(options.input_col.as_ref())?.or(table.guess_nested(names::INPUT_TOKENS)),
            output: table.named(options.output_col.as_ref())?.or(table.guess_nested(names::OUTPUT_TOKENS)),
            first_token: after.or_else(at),
            signs: signs.collect(),
            mark,
        })
    }

    /// A row's lengths, or the column that lacks one. Those of a column that the table lacks are 1.
    pub fn lengths(&self, row: &Row) -> Result<Tokens, usize> {
        let count = |column: Option<usize>, least: f64| {
            let Some(column) = column else { return Ok(1) };
            let number = parse_number(row.cell(column), self.mark);
            number
                .filter(|number| (least..=MOST_TOKENS).contains(number) && number.fract() == 0.0)
                .map(|number| number as u32)
                .ok_or(column)
        };
        Ok(Tokens { input: count(self.input, 0.0)?, output: count(self.output, 1.0)? })
    }

    /// The seconds from a row's `arrival`, which counts from `origin`, to its first token.
    pub fn first_token(&mut self, row: &Row, origin: Option<Stamp>, arrival: f64) -> Option<f64> {
        match self.first_token.as_mut()? {
            FirstToken::After(span) => span.read(row),
            FirstToken::At(clock) => Some(clock.read(row)?.since(origin?) - arrival),
        }
    }

    pub fn has_failed(&self, row: &Row) -> bool {
        self.signs.iter().any(|(column, sign)| sign.shows_failure(row.cell(*column)))
    }

    pub fn choices(&self, table: &Table) -> impl Iterator<Item = (&'static str, String)> {
        let name = |column: usize| table.columns[column].clone();
        let first_token = self.first_token.as_ref().map(|own| match own {
            FirstToken::After(span) => table.name_with_unit(span.column, Some(span.unit)),
            FirstToken::At(clock) => name(clock.column),
        });
        let all = [
            ("input_col", self.input.map(name)),
            ("output_col", self.output.map(name)),
            ("first_token_col", first_token),
        ];
        all.into_iter().filter_map(|(role, choice)| Some((role, choice?)))
    }
}
