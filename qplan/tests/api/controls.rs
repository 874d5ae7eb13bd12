//! Cancelling, progress, charts, and files in memory.

use std::sync::{Arc, Mutex};

use qplan::model_core::{self, Cancel};
use qplan::{Controls, Error, Registry};

use crate::scenario;

#[test]
fn every_kind_of_work_can_be_cancelled() {
    let log = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/requests.csv");
    let mut fit = scenario("fit");
    fit.set(&Registry::new(), "log", [log]).unwrap();
    let lines = [
        "size model=mmc arrival-rate=8 service=1 max=p_wait=0.1",
        "compare arrival-rate=8 service=1 servers=10",
        "sweep model=mmc service=1 servers=10 vary=arrival-rate=1..9",
        "plan sine=mean=10,amplitude=5,period=1h service=1 max=p_wait=0.1",
    ];
    let cancel = Cancel::new();
    cancel.cancel();
    for question in lines.map(scenario).into_iter().chain([fit]) {
        let answer = Registry::new().run_with(&question, &Controls::new().with_cancel(cancel.clone()));
        assert!(matches!(answer, Err(Error::Model(model_core::Error::Cancelled))), "{answer:?}");
    }
}

#[test]
fn progress_only_goes_forward_over_a_whole_question() {
    for line in [
        "sweep model=mmc method=simulation service=1 servers=10 vary=arrival-rate=5..9:5 customers=1e5",
        "size model=mg1 method=simulation service=1 max=mean_wait=1 customers=1e5",
        "compare arrival-rate=8 service=1 max=p_wait=0.2 customers=1e5",
        "plan sine=mean=10,amplitude=5,period=1h service=1 max=p_wait=0.1 verify=true",
    ] {
        let reports = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&reports);
        let controls =
            Controls::new().with_progress(move |done, planned| log.lock().unwrap().push((done, planned)));
        Registry::new().run_with(&scenario(line), &controls).unwrap();
        let reports = reports.lock().unwrap();
        let shares: Vec<f64> = reports.iter().map(|&(done, planned)| done as f64 / planned as f64).collect();
        assert!(reports.is_sorted_by_key(|report| report.0) && shares.is_sorted(), "{line}: {shares:?}");
        assert!(shares.len() > 5 && shares.last() == Some(&1.0), "{line}: {shares:?}");
    }
}

#[test]
fn bytes_stand_in_for_files() {
    let controls = Controls::new()
        .with_input("log", &b"time,duration\n2026-05-04T10:00:00Z,3\n2026-05-04T10:00:01Z,1\n"[..])
        .with_input("shifts", &b"start,end,servers\n2020-01-01T00:00:00Z,2020-01-02T00:00:00Z,1\n"[..]);
    for line in ["replay log=log schedule=shifts", "autoscale log=log schedule=shifts policy=fixed:1"] {
        let report = Registry::new().run_with(&scenario(line), &controls).unwrap();
        // The second request waits for the first.
        assert_eq!(report.to_json()["metrics"]["mean_wait"], 1.0, "{line}");
        assert!(report.warnings.texts().iter().any(|text| text.contains("was moved")), "{line}");
    }
}

#[test]
fn nothing_to_draw_is_refused_only_if_a_chart_must_be_drawn() {
    let no_queue = scenario("eval model=mmc arrival-rate=1 service=1 servers=2 capacity=2");
    let registry = Registry::new();
    assert!(registry.run_with(&no_queue, &Controls::new().with_chart_if_any()).unwrap().chart.is_none());
    assert!(registry.run_with(&no_queue, &Controls::new().with_chart().with_chart_if_any()).is_err());
}
