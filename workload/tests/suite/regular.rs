//! A long, regular CSV file is parsed in chunks. It must read as it does row by row.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use workload::{LogOptions, LogReader, Source};

const ROWS: usize = 60_000;

type Stamp = fn(u64) -> String;

fn clock(ms: u64) -> String {
    let seconds = ms / 1_000;
    format!(
        "2024-02-{:02}T{:02}:{:02}:{:02}",
        20 + seconds / 86_400,
        seconds / 3_600 % 24,
        seconds / 60 % 60,
        seconds % 60
    )
}

const STAMPS: [Stamp; 5] = [
    |ms| format!("{}.{:03}Z", clock(ms), ms % 1_000),
    |ms| format!("{}.{:06}-05:30", clock(ms), ms % 1_000 * 999),
    |ms| clock(ms).replace('T', " "),
    |ms| (1_700_000_000_000 + ms).to_string(),
    |ms| format!("{}", 1.7e9 + ms as f64 / 1e3),
];

/// Every request and warning, or the error.
fn read(text: String) -> String {
    let mut reader = LogReader::open(&Source::Bytes(text.as_bytes().into()), &LogOptions::default()).unwrap();
    let requests: workload::Result<Vec<_>> = reader.by_ref().collect();
    format!("{requests:?} {:?}", reader.warnings())
}

#[test]
fn chunks_give_what_rows_do_around_anything_unusual() {
    let oddities = [
        None,
        Some("@,/a,"),
        Some("@,/a,-3"),
        Some("@,/a,1e-3"),
        Some("@, /a , 7 "),
        Some(""),
        Some("soon,/a,1"),
        Some("@,\"/a,\nb\",2"),
        Some("@,/a"),
        Some("@,/healthz,1"),
    ];
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    for (round, oddity) in oddities.into_iter().cycle().take(2 * oddities.len()).enumerate() {
        let stamp = STAMPS[round % STAMPS.len()];
        let place = generator.random_range(ROWS / 2..ROWS);
        let mut text = "timestamp,route,duration_ms\n".to_owned();
        let mut now = 0;
        for row in 0..ROWS {
            now += generator.random_range(0..9_000);
            let usual = format!("@,/items,{}", f64::from(generator.random_range(0..1_000_000)) / 100.0);
            text += &oddity.filter(|_| row == place).unwrap_or(&usual).replace('@', &stamp(now));
            text += if round % 4 == 3 { "\r\n" } else { "\n" };
        }
        // A quoted cell is never regular.
        let quoted = text.replace("/items", "\"/items\"");
        assert!(read(text) == read(quoted), "round {round}");
    }
}
