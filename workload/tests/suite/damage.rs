//! Damaged files of every format give finite figures or an error. The fuzzer runs the same check.

#[path = "../support/lawful.rs"]
mod lawful;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const SCRAPS: [&str; 25] = [
    "]",
    "}",
    "\t",
    "\\",
    "",
    ",",
    ";",
    "\"",
    "\n",
    "\r",
    "-",
    "e308",
    "e-320",
    "NaN",
    "é",
    ":",
    ".",
    "/",
    "|",
    "\0",
    "99999999999",
    " ",
    "{",
    "[",
    "#",
];

fn samples() -> Vec<Vec<u8>> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples")).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

#[test]
fn every_sample_is_read_before_it_is_damaged() {
    for sample in samples() {
        assert!(lawful::check(&sample) > 0, "{}", String::from_utf8_lossy(&sample));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn damaged_files_give_finite_figures_or_an_error(
        mut file in prop::sample::select(samples()),
        edits in prop::collection::vec((0..10_000usize, prop::sample::select(&SCRAPS[..])), 1..6),
    ) {
        for (at, scrap) in edits {
            let at = at % file.len();
            file.splice(at..=at, scrap.bytes());
        }
        lawful::check(&file);
    }
}
