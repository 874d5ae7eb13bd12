//! Any text as the value of a flag.

#![no_main]

use model_batch::BatchSize;
use model_core::units::{parse_duration, parse_number, parse_rate, parse_unit};
use model_core::{Bound, Distribution, Prices, Target};

libfuzzer_sys::fuzz_target!(|text: &str| {
    for parse in [parse_duration, parse_number, parse_rate, parse_unit] {
        assert!(parse("value", text).ok().is_none_or(f64::is_finite));
    }
    assert!(Target::parse(Bound::Max, text).ok().is_none_or(|target| target.limit().is_finite()));
    assert!(text.parse::<Prices>().ok().is_none_or(|prices| !format!("{prices:?}").contains("NaN")));
    for law in [text.parse(), Distribution::parse_shape(text)].into_iter().flatten() {
        assert!(law.mean() > 0.0 && law.mean().is_finite() && law.scv().is_finite(), "{law:?}");
        assert!((law.cdf(law.mean()) + law.survival(law.mean()) - 1.0).abs() < 1e-6, "{law:?}");
    }
    assert!(text.parse::<workload::Filter>().ok().is_none_or(|filter| !filter.to_string().is_empty()));
    for pattern in [workload::Pattern::regex(text), workload::Pattern::nginx(text)].into_iter().flatten() {
        assert_eq!(pattern.to_string(), text);
    }
    if let Ok(batch) = text.parse::<BatchSize>() {
        assert!(batch.mean() > 0.999 && batch.mean() < 1.001 * f64::from(batch.max()));
    }
});
