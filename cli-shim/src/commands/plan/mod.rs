//! `plan`: servers and capacity over time.

mod forecast;
mod output;

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use model_core::{MAX_COUNT, Resources};
use model_retrial_mol::plan::{Limits, Planner, Rule};

use crate::chart::PlotFlag;
use crate::failure::{Failure, Outcome};
use crate::files;
use crate::flags::{QueryFlags, SimulationFlags, TargetFlags, parse};
use crate::report::{Format, Report};
use forecast::ForecastFlags;

const EXAMPLES: &str = "\
The table is a summary. The schedule itself comes with --format csv or json, or with --output.

Examples:
  qplan plan examples/forecast.csv --service 40s --hold 40min --retry 1min --max p_wait=0.2 --verify --plot plan.svg
  qplan plan examples/forecast.csv --service 40s --retry 1min --max wait_p95=10s --lead-time 15min --output schedule.csv
  qplan plan --sine mean=1000,amplitude=500,period=100 --step 0.05 --service 1 --hold 5 --retry 100 \\
      --max p_wait=0.25 --method qed --eta 2";

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
enum Method {
    /// Finite-size formulas on the offered load; right at any size
    #[default]
    FiniteSize,
    /// The paper's square-root rule (Algorithm 2)
    Qed,
    /// Ignores that load lingers; for comparison
    #[value(alias = "psa")]
    PiecewiseStationary,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Operating limits")]
struct LimitFlags {
    /// Time between changes of level [default: one bucket, or 1% of the period]
    #[arg(long, value_name = "DURATION", value_parser = parse::duration)]
    step: Option<f64>,
    /// The fewest servers to keep
    #[arg(long, value_name = "N", value_parser = parse::count)]
    min_servers: Option<u64>,
    /// The most servers available
    #[arg(long, value_name = "N", value_parser = parse::count)]
    max_servers: Option<u64>,
    /// The least capacity to keep
    #[arg(long, value_name = "N", value_parser = parse::count)]
    min_capacity: Option<u64>,
    /// The most capacity available
    #[arg(long, value_name = "N", value_parser = parse::count)]
    max_capacity: Option<u64>,
    /// Time from starting a server until it can take work
    #[arg(long, value_name = "DURATION", value_parser = parse::duration)]
    lead_time: Option<f64>,
    /// Time to keep a level after it was last needed
    #[arg(long, value_name = "DURATION", value_parser = parse::duration)]
    scale_down_delay: Option<f64>,
}

impl LimitFlags {
    fn limits(&self) -> model_core::Result<Limits> {
        Limits::default()
            .with_servers(self.min_servers.unwrap_or(0)..=self.max_servers.unwrap_or(MAX_COUNT))?
            .with_capacity(self.min_capacity.unwrap_or(0)..=self.max_capacity.unwrap_or(MAX_COUNT))?
            .with_lead_time(self.lead_time.unwrap_or(0.0))?
            .with_scale_down_delay(self.scale_down_delay.unwrap_or(0.0))
    }
}

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
#[command(mut_arg("precision", |arg| arg.hide(true)), mut_arg("warmup", |arg| arg.hide(true)))]
pub struct Plan {
    /// How to choose each step's levels
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// The capacity margin η* of the qed method [default: 2]
    #[arg(long, value_name = "X", value_parser = parse::number)]
    eta: Option<f64>,
    /// Simulate the schedule, and report what it achieves
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    forecast: ForecastFlags,
    #[command(flatten)]
    targets: TargetFlags,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
    #[command(flatten)]
    query: QueryFlags,
    #[command(flatten)]
    plot: PlotFlag,
    /// Also write the schedule to a file: JSON if its name ends in .json, and otherwise CSV
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Plan {
    pub fn run(&self) -> Outcome<Report> {
        let rule = match (self.method, self.eta) {
            (Method::Qed, eta) => Rule::Qed { eta: eta.unwrap_or(2.0) },
            (_, Some(_)) => {
                return Err(Failure::usage("--eta needs --method qed; otherwise use --max p_block=SHARE"));
            }
            (Method::FiniteSize, None) => Rule::FiniteSize,
            (Method::PiecewiseStationary, None) => Rule::PiecewiseStationary,
        };
        if self.simulation.precision.is_some() || self.simulation.warmup.is_some() {
            return Err(Failure::usage(
                "plan sets its own precision and warm-up; for a longer check, give --customers",
            ));
        }
        let ending =
            self.output.as_ref().and_then(|path| path.extension()).unwrap_or_default().to_ascii_lowercase();
        if ["xlsx", "xls", "ods"].iter().any(|spreadsheet| ending == *spreadsheet) {
            return Err(Failure::usage(format!(
                "--output cannot write .{}; spreadsheets open .csv",
                ending.display()
            )));
        }
        files::check_distinct(self.output.as_deref(), self.forecast.file())?;
        let (limits, settings) = (self.limits.limits()?, self.simulation.settings()?);
        let mut report = Report::default();
        let (forecast, series) = self.forecast.read(self.limits.step, &mut report)?;
        let planner = Planner::new(forecast).with_rule(rule).with_limits(limits);
        let planner = self.limits.step.into_iter().try_fold(planner, Planner::with_step)?;
        let schedule = planner.plan(&self.targets.goal(Resources::default(), &self.query)?)?;
        let verification = self.verify.then(|| schedule.verify(&settings)).transpose()?;

        let planned = output::Planned {
            schedule: &schedule,
            series: series.as_ref(),
            verification: verification.as_ref(),
        };
        planned.describe(&mut report);
        if !self.verify && self.simulation != SimulationFlags::default() {
            report.warnings.push("the simulation flags have no effect without --verify".into());
        }
        if let Some(path) = &self.plot.plot {
            planned.plot(path)?;
        }
        if let Some(path) = &self.output {
            let format = if ending == "json" { Format::Json } else { Format::Csv };
            let mut bytes = Vec::new();
            report
                .write(format, &mut bytes)
                .map_err(|error| Failure::Write(path.display().to_string(), error))?;
            files::write(path, &bytes)?;
        } else {
            report.notes.push("For the schedule, add --output FILE.csv or --format csv.".into());
        }
        Ok(report)
    }
}
