//! The examples under each command's help. A test runs them. They are broken to fit 80 columns.

use qplan::Question;

pub const ROOT: &str = "\
Examples:
  qplan models
  qplan fit examples/week.csv
  qplan size examples/access.log --max p95=300ms
  qplan size --arrival-rate 100rps --service lognormal:p50=20ms,p99=400ms
  qplan eval mmc --arrival-rate 200/h --service 3min --servers 14
  qplan size jackson --arrival-rate 30/min --service 40s --hold 40min \\
      --max p_wait=0.2 --max p_block=0.01

Exit status: 0 answered, 1 no answer exists or can be computed, 2 bad input.";

pub const RUN: &str = "\
Write one by adding --save FILE.toml to any command.

Examples:
  qplan run examples/cloud.toml
  qplan run examples/cloud.toml --arrival-rate 45/min --format json";

const MODELS: &str = "Example:\n  qplan models --format json";

const EVAL: &str = "\
Examples:
  qplan eval mmc --arrival-rate 200/h --service 3min --servers 14 \\
      --patience 5min --wait-over 20s
  qplan eval jackson --arrival-rate 0.5 --service 40s --hold 10min \\
      --hold 30min --servers 25 --capacity 1260
  qplan eval mg1 --arrival-rate 1.6 --service det:0.5
  qplan eval --arrival-rate 50 --service 100ms --cpu-share 15% --servers 12 \\
      --cores 1
  qplan eval --log examples/week.csv --servers 20 --patience 2min";

const SIZE: &str = "\
Resources that are given stay fixed. The answer has the fewest servers, then the least capacity or buffer.

Examples:
  qplan size examples/access.log --max p95=300ms
  qplan size --arrival-rate 100rps --service lognormal:p50=20ms,p99=400ms
  qplan size --arrival-rate 100rps --service lognormal:p50=20ms,p99=400ms \\
      --concurrency 4 --survive 1 --max p99=500ms
  qplan size --arrival-rate 100rps --histogram examples/metrics.txt \\
      --max p95=300ms
  qplan size examples/access.log --logged-on cores=2 --scale 3 --solve cores \\
      --max p95=300ms
  qplan size examples/week.csv --scale 3 --max p_wait=5%
  qplan size examples/tasks.csv --class-col queue --priority mail \\
      --max wait_p95@mail=2s --max wait_p95=1min
  qplan size --benchmark examples/llm-sweep.csv \\
      --log examples/llm-traffic.csv --max ttft_p95=500ms \\
      --max tpot_p95=40ms
  qplan size mmc --arrival-rate 200/h --service 3min --max wait_p95=20s
  qplan size jackson --arrival-rate 30/min --service 40s --hold 40min \\
      --max p_wait=0.2 --max p_block=0.01
  qplan size jackson --arrival-rate 30/min --service 40s --hold 40min \\
      --cost server=0.4/h,slot=0.01/h,wait=2/h,block=0.05
  qplan size ghn --class mwt --arrival-rate 150 \\
      --service hyperexp:mean=1,cv=3 --max p_wait=0.005
  qplan size jackson --log examples/requests.csv --service 2s \\
      --max p_wait=0.1
  qplan size jackson --solve arrival-rate --service 40s --hold 40min \\
      --servers 25 --capacity 1250 --max p_block=1%";

const SIMULATE: &str = "\
Examples:
  qplan simulate mg1 --arrival-rate 1.6 --arrivals erlang:k=2 \\
      --service lognormal:mean=0.5,cv=2 --precision 2%
  qplan simulate jackson --arrival-rate 0.5 --service det:40s --hold 40min \\
      --servers 25 --capacity 1260 --customers 2e6";

const PLAN: &str = "\
The table is a summary. The schedule itself comes with --format csv or json, or with --output.

Examples:
  qplan plan examples/week.csv --step 1h --no-capacity --max p_wait=5% \\
      --verify
  qplan plan examples/history.csv --ahead 1w --service 3min --no-capacity \\
      --max p_wait=5% --plot next.svg
  qplan plan examples/forecast.csv --service 40s --hold 40min --retry 1min \\
      --max p_wait=0.2 --verify --plot plan.svg
  qplan plan examples/forecast.csv --service 40s --retry 1min \\
      --max wait_p95=10s --lead-time 15min --output schedule.csv
  qplan plan --sine mean=1000,amplitude=500,period=100 --step 0.05 \\
      --service 1 --hold 5 --retry 100 --max p_wait=0.25 --method qed \\
      --eta 2";

const FIT: &str = "\
It reads tables (CSV, JSON, Parquet, xlsx), and knows the files of web servers, load tests, CI systems, tracers and Slurm. They may be compressed.

Examples:
  qplan fit examples/requests.csv --plot fit.svg
  qplan fit examples/requests.csv --time-col timestamp \\
      --duration-col duration_ms --duration-unit ms";

const REPLAY: &str = "\
Requests are served in order of arrival, unless you give --priority or --scheduler. Each holds its servers until it ends.

Examples:
  qplan replay examples/requests.csv --servers 20 --plot waits.svg
  qplan replay examples/requests.csv --max p_wait=0.01
  qplan replay examples/sacct.txt --servers 64 --scheduler backfill
  qplan replay examples/week.csv --schedule examples/shifts.csv \\
      --plot steps.svg";

const AUTOSCALE: &str = "\
Durations stretch with load only on shared cores. A CPU target is raised only if --cpu-share or the log gives that share.

Examples:
  qplan autoscale examples/requests.csv --policy hpa:utilization=70% \\
      --concurrency 4 --startup 60s --plot fleet.svg
  qplan autoscale examples/render.log --concurrency 2 --startup 45s \\
      --max p_wait=5%
  qplan autoscale examples/render.log --manifest examples/hpa.yaml \\
      --concurrency 2 --cpu-share 90% --max p_wait=5% --output tuned.yaml";

const COMPARE: &str = "\
With targets it compares sizes, and otherwise performance. The model that ignores the least is also simulated, and a log is also replayed.

Examples:
  qplan compare --arrival-rate 18 --service hyperexp:mean=1,cv=3 \\
      --servers 22 --precision 3% --plot compare.svg
  qplan compare --log examples/requests.csv --max wait_p95=2s --precision 3%";

const SPLIT: &str = "\
The formulas find the best division of the servers. Both layouts are then simulated, and that decides.

Example:
  qplan split --servers 60 --buffer 48 \\
      --class 'name=web rate=200 batch=1 service=0.1' \\
      --class 'name=jobs rate=0.25 batch=8 service=10' --customers 2e6";

const SWEEP: &str = "\
With targets, every point is sized. A chart has one line for each value of a second parameter, or is a heat map if there are more than six.

Examples:
  qplan sweep --log examples/week.csv --vary scale=1..4:4 --max p_wait=5%
  qplan sweep mmc --arrival-rate 10 --service 1 --vary servers=9..20 \\
      --plot servers.svg
  qplan sweep jackson --service 40s --hold 40min \\
      --vary arrival-rate=0.1..100:7:log --max p_wait=0.2 --format csv
  qplan sweep mmc --service 1 --vary arrival-rate=5..20 \\
      --vary servers=10..25 --metric p_wait --plot map.svg";

const COMPLETIONS: &str = "Example:\n  qplan completions bash";

pub fn examples(question: &Question) -> &'static str {
    match question {
        Question::Models(_) => MODELS,
        Question::Eval(_) => EVAL,
        Question::Size(_) => SIZE,
        Question::Simulate(_) => SIMULATE,
        Question::Plan(_) => PLAN,
        Question::Fit(_) => FIT,
        Question::Replay(_) => REPLAY,
        Question::Autoscale(_) => AUTOSCALE,
        Question::Compare(_) => COMPARE,
        Question::Split(_) => SPLIT,
        Question::Sweep(_) => SWEEP,
        Question::Completions(_) => COMPLETIONS,
        _ => "",
    }
}
