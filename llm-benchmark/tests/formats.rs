//! Small files in each producer's shape. The keys are those of its source, and the values are made up.

use approx::assert_relative_eq;
use llm_benchmark::model_core::{Cancel, Metric};
use llm_benchmark::model_llm::{Benchmark, Level, Prefill};
use llm_benchmark::{Result, Source};
use serde_json::{Value, json};

fn try_read(text: impl ToString) -> Result<Benchmark> {
    llm_benchmark::read(&Source::Bytes(text.to_string().as_bytes().into()), &Cancel::new())
}

fn read(text: impl ToString) -> Benchmark {
    try_read(text).unwrap()
}

#[track_caller]
fn assert_measured(level: &Level, metric: Metric, seconds: f64) {
    assert_relative_eq!(level.measured().value(metric).unwrap(), seconds, max_relative = 1e-6);
}

fn spread(mean: f64) -> Value {
    json!({"mean": mean, "min": 0.9 * mean, "p25": mean, "median": mean, "p75": mean, "p95": 1.05 * mean, "max": 1.1 * mean})
}

#[test]
fn vllm_summaries_keep_their_spacing_and_their_failures() {
    let run = |rate: &str, burstiness: &str| {
        format!(
            r#"{{"num_prompts": 100, "completed": 99, "request_rate": {rate}, "burstiness": {burstiness}, "max_concurrency": 8,
            "total_input_tokens": 9900, "total_output_tokens": 1980, "mean_ttft_ms": 40, "p99_tpot_ms": 12}}"#
        )
    };
    let levels = read(run("2", "Infinity") + &run(r#""inf""#, "1.0") + &run("3", "0.25")).levels;
    assert!(levels[0].load().arrivals.as_ref().unwrap().is_constant());
    assert_eq!((levels[1].load().rate, levels[1].load().clients, levels[1].failed()), (None, Some(8), 1));
    assert_relative_eq!(levels[2].load().arrivals.as_ref().unwrap().cv(), 2.0);
    assert_eq!((levels[0].lengths().input.mean(), levels[0].lengths().output.mean()), (100.0, 20.0));
    assert_measured(&levels[0], Metric::TpotP99, 0.012);
}

#[test]
fn vllm_details_count_tokens_and_not_chunks() {
    let run = json!({
        "completed": 3, "total_input_tokens": 30, "request_rate": 1, "mean_ttft_ms": 1,
        "input_lens": [10, 10, 10, 10], "output_lens": [5, 0, 5, 3], "ttfts": [0.1, 0.0, 0.3, 9.0],
        "itls": [[0.02, 0.02], [], [0.04], [1.0]], "errors": ["", "", "", "time-out"], "start_times": [70.0, 70.5, 71.0, 71.5],
    });
    let level = &read(run).levels[0];
    assert_eq!((level.failed(), level.load().rate), (2, Some(2.0)));
    assert_measured(level, Metric::MeanTtft, 0.2);
    assert_measured(level, Metric::MeanTpot, 0.01);
}

#[test]
fn sglang_rows_have_their_own_data_sets() {
    let run = |name: &str| {
        json!({
            "backend": "sglang", "dataset_name": name, "request_rate": 1.0, "completed": 10, "total_input_tokens": 5000,
            "total_output_tokens": 5000, "random_input_len": 1000, "random_output_len": 1000, "random_range_ratio": 0.0,
            "median_ttft_ms": 80, "mean_e2e_latency_ms": 7000, "server_info": {"max_total_num_tokens": 9000, "chunked_prefill_size": -1},
        })
    };
    let benchmark = read(format!("{}\n{}\n", run("random"), run("sharegpt")));
    let [random, other] = [0, 1].map(|place| benchmark.levels[place].lengths().input.distribution().cv());
    assert_relative_eq!(random, 3f64.sqrt().recip(), max_relative = 1e-9);
    let known = benchmark.known;
    assert_eq!(
        (other, known.prefill, known.kv_tokens, known.step_tokens),
        (0.0, Some(Prefill::Apart), Some(9_000), None)
    );
}

#[test]
fn an_sglang_run_that_lasted_far_too_long_for_its_requests_lost_some() {
    let failed = |completed: u32| {
        let run = json!({
            "backend": "sglang", "request_rate": 6.0, "duration": 204.0, "completed": completed, "total_input_tokens": 90_000,
            "total_output_tokens": 90_000, "median_ttft_ms": 80, "mean_e2e_latency_ms": 1000,
        });
        read(run).levels[0].failed()
    };
    assert_eq!([failed(1_190), failed(720)], [0, 480]);
}

#[test]
fn guidellm_runs_drop_spoilt_means_and_keep_their_cut() {
    let metrics = json!({
        "time_to_first_token_ms": {"successful": {"mean": 3.0, "min": -900.0, "median": 40.0, "percentiles": {"p95": 60.0}}},
        "inter_token_latency_ms": {"successful": {"mean": 10.0}},
        "time_per_output_token_ms": {"successful": {"mean": 99.0}},
        "request_latency": {"successful": {"mean": 1.5}},
        "prompt_token_count": {"successful": spread(200.0)},
        "output_token_count": {"successful": spread(100.0)},
    });
    let totals = json!({"successful": 90, "errored": 0, "incomplete": 10});
    let old = json!({"args": {"strategy": {"type_": "constant", "rate": 2.0}}, "duration": 50.0, "request_totals": totals, "metrics": metrics});
    let mut new = json!({"config": {"strategy": {"type_": "synchronous"}}, "metrics": metrics});
    new["metrics"]["request_totals"] = json!({"successful": 5, "errored": 15});
    let levels = read(json!({"benchmarks": [old, new]})).levels;
    let load = levels[0].load();
    assert_eq!(
        (load.rate, load.clients, load.cut_after, levels[0].unfinished()),
        (Some(2.0), Some(512), Some(50.0), 10)
    );
    assert!(
        load.arrivals.as_ref().unwrap().is_constant() && levels[0].measured().get(Metric::MeanTtft).is_none()
    );
    assert_measured(&levels[0], Metric::TtftP95, 0.06);
    assert_measured(&levels[0], Metric::MeanTpot, 0.01);
    assert_measured(&levels[0], Metric::MeanResponse, 1.5);
    assert_eq!((levels[1].load().clients, levels[1].is_sound()), (Some(1), false));
}

#[test]
fn inference_perf_gets_its_true_time_per_token_and_its_workers() {
    let stage = |stated: f64, load: Value| {
        let latency = json!({"request_latency": spread(2.0), "time_to_first_token": spread(1.0), "time_per_output_token": spread(stated)});
        json!({"load_summary": load, "successes": {"count": 600, "latency": latency, "prompt_len": spread(200.0), "output_len": spread(101.0)}})
    };
    for stated in [0.005, 0.01] {
        let level = &read(stage(stated, json!({"requested_rate": 80.0, "achieved_rate": 50.0}))).levels[0];
        assert_measured(level, Metric::TpotP95, 0.0105);
        assert_eq!((level.load().clients, &level.load().arrivals), (Some(100), &None));
    }
    let concurrent = &read(stage(0.01, json!({"requested_rate": 600.0, "concurrency": 4}))).levels[0];
    assert_eq!((concurrent.load().rate, concurrent.load().clients), (None, Some(4)));
    assert!(try_read(stage(0.01, json!({"count": 600}))).unwrap_err().to_string().contains("stage_N"));

    let request = |start: f64| json!({"start_time": start, "end_time": 9.0, "info": {"input_tokens": 9, "output_tokens": 3, "output_token_times": [start + 0.1, start + 0.1, start + 0.3]}});
    assert_measured(&read(json!([request(1.0), request(2.0)])).levels[0], Metric::MeanTpot, 0.1);
}

#[test]
fn aiperf_has_a_summary_and_records_in_their_own_units() {
    let times = |avg: f64| json!({"unit": "ms", "avg": avg, "p50": avg});
    let phases =
        json!([{"kind": "warmup", "concurrency": 1}, {"kind": "profiling", "type": "constant", "rate": 4.0}]);
    let summary = json!({
        "request_count": {"avg": 50}, "error_request_count": {"avg": 1}, "input_config": {"phases": phases},
        "time_to_first_token": times(30.0), "inter_token_latency": times(8.0),
        "input_sequence_length": {"avg": 550}, "output_sequence_length": {"avg": 90},
    });
    let level = &read(summary).levels[0];
    assert_eq!((level.load().rate, level.load().requests), (Some(4.0), 51));
    assert_measured(level, Metric::TpotP50, 0.008);

    let metadata = |second: u64, phase: &str| json!({"request_start_ns": (1_760_000_000 + second) * 1_000_000_000, "benchmark_phase": phase});
    let record = |second: u64, phase: &str, first_token: f64| {
        let metrics = json!({
            "time_to_first_token": {"value": first_token, "unit": "ms"}, "request_latency": {"value": 1.03, "unit": "s"},
            "input_sequence_length": {"value": 550}, "output_token_count": {"value": 11}, "output_sequence_length": {"value": 101},
        });
        json!({"metadata": metadata(second, phase), "metrics": metrics})
    };
    let failure = json!({"metadata": metadata(3, "profiling"), "metrics": {}, "error": {"type": "Timeout"}});
    let rows =
        [record(0, "warmup", 900.0), record(1, "profiling", 30.0), record(2, "profiling", 30.0), failure];
    let level = &read(rows.map(|row| format!("{row}\n")).concat()).levels[0];
    assert_eq!((level.failed(), level.load().rate), (1, Some(1.0)));
    assert_measured(level, Metric::MeanTtft, 0.03);
    assert_measured(level, Metric::MeanTpot, 0.01);
}

#[test]
fn logs_use_one_clock() {
    let engine = |arrival: f64, queued: f64| json!({"input_toks": 9, "output_toks": 11, "arrival_time": arrival, "queued_ts": queued, "first_token_ts": queued + 0.25, "last_token_ts": queued + 1.25});
    let lmbenchmark = "prompt_tokens,generation_tokens,ttft,generation_time,launch_time,finish_time\n\
                       9,11,0.25,1,1746000000,1746000001.25\n9,11,0.25,1,1746000002,1746000003.25\n";
    for text in
        [format!("{}\n{}\n", engine(1.7e9, 500.0), engine(1.7e9 + 9.0, 502.0)), lmbenchmark.to_owned()]
    {
        let level = &read(text).levels[0];
        assert_eq!(level.load().rate, Some(0.5));
        assert_measured(level, Metric::MeanTtft, 0.25);
        assert_measured(level, Metric::MeanTpot, 0.1);
    }
}

#[test]
fn a_table_may_have_empty_cells_and_decimal_commas() {
    let levels = read("Rate;Clients;Input tokens;Output tokens;P95 TTFT (ms);median_tpot_ms\n1,5;;uniform:min=10,max=30;64;40,5;\ninf;4;20;64;;7\n").levels;
    assert_eq!(
        (levels[0].load().rate, levels[0].lengths().input.mean(), levels[1].load().rate),
        (Some(1.5), 20.0, None)
    );
    assert_measured(&levels[0], Metric::TtftP95, 0.0405);
    assert_measured(&levels[1], Metric::TpotP50, 0.007);
}

#[test]
fn what_is_no_benchmark_is_refused_with_its_cause() {
    let cases = [
        ("rate,input_tokens,output_tokens,mean_ttft_ms\n1,5,5,soon\n", "line 2"),
        ("rate,input_tokens,output_tokens,mean_ttft_ms\n-1,5,5,3\n", "rate -1"),
        ("rate,output_tokens,mean_ttft_ms\n1,5,3\n", "input_tokens"),
        ("time,prompt_tokens,output_tokens\n0,5,3\n1,5,3\n", "ttft"),
        (r#"{"completed": 0, "total_input_tokens": 0}"#, "every request failed"),
        ("", "no rows"),
    ];
    for (text, cause) in cases {
        let error = try_read(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
