#![doc = include_str!("../README.md")]

mod aiperf;
mod guidellm;
mod inference_perf;
mod json;
mod requests;
mod table;
mod vllm;

use std::io::BufReader;

use model_core::Cancel;
use model_llm::Benchmark;
use serde_json::{Deserializer, Value};
use table_read::Lenient;
pub use workload::{Error, Result, Source};
pub use {model_core, model_llm};

/// The largest file, once it is unpacked.
pub const MAX_BYTES: usize = 1 << 29;

/// The reader of one JSON document, which it calls by this name.
type Reader = fn(&Value, &str) -> Result<Benchmark>;

/// The reader for the program that wrote a document, if that is known.
fn reader_of(document: &Value) -> Option<Reader> {
    let has = |pointer: &str| document.pointer(pointer).is_some();
    let known: [(bool, Reader); 5] = [
        (has("/completed") && has("/total_input_tokens"), vllm::read),
        (has("/benchmarks"), guidellm::read),
        (has("/load_summary"), inference_perf::read_stage),
        (has("/0/start_time") && has("/0/end_time") && has("/0/info"), inference_perf::read_requests),
        (has("/request_count/avg"), aiperf::read),
    ];
    known.into_iter().find_map(|(is_it, reader)| is_it.then_some(reader))
}

/// The benchmark in JSON from a known program, if the text is that. It may hold several documents, or a list of them.
fn read_json(text: &str, name: &str, cancel: &Cancel) -> Result<Option<Benchmark>> {
    let mut all: Option<Benchmark> = None;
    let mut count = 0;
    for document in Deserializer::from_reader(BufReader::new(Lenient::new(text.as_bytes()))).into_iter() {
        cancel.check()?;
        let documents = match document {
            Ok(Value::Array(list)) if list.first().and_then(reader_of).is_some() => list,
            Ok(document) if all.is_some() || reader_of(&document).is_some() => vec![document],
            Err(error) if all.is_some() => {
                return Err(Error::Content(format!("this is not valid JSON: {error}")));
            }
            _ => return Ok(None),
        };
        for document in &documents {
            count += 1;
            let name = if count == 1 { name.to_owned() } else { format!("{name} #{count}") };
            let unknown = || Error::Content(format!("its document {count} is not the result of a run"));
            all.get_or_insert_default().extend(reader_of(document).ok_or_else(unknown)?(document, &name)?);
        }
    }
    Ok(all)
}

/// Reads the measurements in one file, whichever program wrote it.
///
/// # Errors
/// [`Error::Io`] if it cannot be read. [`Error::Content`], [`Error::Row`] or [`Error::Model`] if it is no benchmark,
/// is damaged, or is over [`MAX_BYTES`].
pub fn read(source: &Source, cancel: &Cancel) -> Result<Benchmark> {
    let whole = source.to_string();
    let name = whole.rsplit(['/', '\\']).next().unwrap_or_default();
    let source = source.rereadable()?;
    let text = source.text(MAX_BYTES)?;
    let of_json =
        if text.trim_start().starts_with(['{', '[']) { read_json(&text, name, cancel)? } else { None };
    let benchmark = match of_json {
        Some(benchmark) => benchmark,
        None => table::read(&source, name)?.map_or_else(|| requests::read(&source, name, cancel), Ok)?,
    };
    if benchmark.levels.is_empty() {
        let causes: String = benchmark.warnings.iter().map(|warning| format!("; {warning}")).collect();
        return Err(Error::Content(format!("it has no run that can be used{causes}")));
    }
    Ok(benchmark)
}
