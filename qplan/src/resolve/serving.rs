//! The replica of a language model and the lengths of its requests, settled once for every command.

use model_core::{Error as ModelError, Target, Trace, WarningCode, Warnings};
use model_llm::{Benchmark, Fit, Gpu, Lengths, Replicas};
use sim_fleet::{Fleet, Routing};
use workload::Log;

use crate::context::Context;
use crate::error::with_flags;
use crate::options::{LlmOptions, Options, missing_replica};
use crate::parameter::{
    BENCHMARK, ENGINE, INPUT_TOKENS, KV_TOKENS, MAX_SEQUENCES, OUTPUT_TOKENS, PREFILL, Parameters, ROUTING,
    STEP_TOKENS,
};
use crate::{Error, Result};

/// A step of more seconds than this is a mistake of units.
const LONGEST_STEP: f64 = 5.0;

/// What a question's keys, its benchmark and its log come to.
#[derive(Clone, Debug)]
pub(crate) struct Serving {
    pub gpu: Gpu,
    pub lengths: Lengths,
    /// Those of the log's own requests, if there is a log.
    pub logged: Option<Lengths>,
    pub fit: Option<Fit>,
    pub warnings: Warnings,
    benchmark: Vec<std::path::PathBuf>,
}

/// Refuses a target on tokens, unless the question `has_tokens`.
pub(crate) fn check_token_targets(targets: &[Target], has_tokens: bool) -> Result<()> {
    match targets.iter().find(|target| target.metric().is_of_tokens() && !has_tokens) {
        Some(target) => Err(Error::usage(format!(
            "{} is a metric of a language model; give --benchmark or --engine to size, plan or autoscale",
            target.metric()
        ))),
        None => Ok(()),
    }
}

impl LlmOptions {
    /// Whether the question is about a language model. Its keys alone make no sense without a replica.
    pub(crate) fn is_asked(&self) -> Result<bool> {
        if self.engine.is_some() && !self.benchmark.is_empty() {
            return Err(Error::usage("--engine takes the place of --benchmark; give one of them"));
        }
        if !self.has_replica() && !self.given().is_empty() {
            return Err(missing_replica().into());
        }
        Ok(self.has_replica())
    }

    fn read_benchmark(&self, context: &Context) -> Result<Option<Benchmark>> {
        let mut all: Option<Benchmark> = None;
        for path in &self.benchmark {
            let source = context.source(path);
            let one = llm_benchmark::read(&source, context.cancel()).map_err(Error::in_file(&source))?;
            all.get_or_insert_default().extend(one);
        }
        Ok(all)
    }

    /// The lengths that are given, or else those of the log, or else those of the benchmark.
    fn lengths_among(
        &self,
        log: Option<(&Log, &Lengths)>,
        benchmark: Option<&Benchmark>,
        warnings: &mut Warnings,
    ) -> Result<Lengths> {
        let logged = |role: &str| {
            log.filter(|(log, _)| log.columns().iter().any(|(own, _)| *own == role)).map(|(_, own)| own)
        };
        let mut keys = self.clone();
        keys.input_tokens = keys.input_tokens.or(logged("input_col").map(|own| own.input.clone()));
        keys.output_tokens = keys.output_tokens.or(logged("output_col").map(|own| own.output.clone()));
        let (Err(_), Some(benchmark)) = (keys.lengths(), benchmark) else { return Ok(keys.lengths()?) };
        let usual = benchmark.usual_lengths().cloned().ok_or_else(missing_replica)?;
        let mut taken = Vec::new();
        taken.extend(keys.input_tokens.is_none().then(|| format!("{:.0} tokens in", usual.input.mean())));
        taken.extend(keys.output_tokens.is_none().then(|| format!("{:.0} tokens out", usual.output.mean())));
        let taken = taken.join(" and ");
        if log.is_some() {
            let text = format!(
                "the log lacks a column of tokens, so the benchmark's {taken} were taken; name it with --input-col or --output-col"
            );
            warnings.add(WarningCode::Assumed, text);
        } else if benchmark.mixes().iter().any(|mix| *mix > 0) {
            let text = format!(
                "the benchmark has several mixes of lengths, and the answer is for {taken}; give --input-tokens and --output-tokens for others"
            );
            warnings.add(WarningCode::Assumed, text);
        }
        Ok(Lengths {
            input: keys.input_tokens.unwrap_or(usual.input),
            output: keys.output_tokens.unwrap_or(usual.output),
        })
    }

    /// Fits any benchmark, and settles the lengths. The context keeps the result, for the report.
    pub(crate) fn serving<'a>(&self, log: Option<&Log>, context: &'a Context) -> Result<&'a Serving> {
        let benchmark = self.read_benchmark(context)?;
        let arrivals = log.map(Log::arrivals).transpose().map_err(workload::Error::into_model)?;
        let logged =
            arrivals.map(|trace| Lengths::of(trace.jobs().iter().map(|job| job.tokens()))).transpose()?;
        let mut warnings = Warnings::default();
        let lengths = self.lengths_among(log.zip(logged.as_ref()), benchmark.as_ref(), &mut warnings)?;
        let fit = benchmark.map(|own| own.fit(self.known(), context.cancel())).transpose()?;
        let gpu = fit.as_ref().map_or_else(|| self.gpu(), |fit| Ok(fit.gpu()))?;
        if gpu.costs().step() > LONGEST_STEP {
            return Err(Error::invalid("engine", gpu.costs(), "a bare number is seconds; write step=15ms"));
        }
        let benchmark = self.benchmark.clone();
        Ok(context.serving.get_or_init(|| Serving { gpu, lengths, logged, fit, warnings, benchmark }))
    }
}

impl Serving {
    /// A refusal with any doubt about the replica that it rests on.
    pub fn qualify(&self, error: ModelError) -> ModelError {
        let mut warnings = self.fit.iter().flat_map(|fit| fit.warnings().iter());
        match (&error, warnings.find(|own| own.code == WarningCode::PoorFit)) {
            (ModelError::Infeasible { target, reason, .. }, Some(doubt)) => {
                ModelError::infeasible(target, format!("{reason}; but {}", with_flags(&doubt.text)))
            }
            _ => error,
        }
    }

    /// Gives every parameter of the model its value.
    pub fn put_in(&self, parameters: &mut Parameters) {
        let Self { gpu, lengths, .. } = self;
        parameters
            .set_all(&BENCHMARK, self.benchmark.clone())
            .set(&ENGINE, gpu.costs())
            .set(&MAX_SEQUENCES, gpu.max_sequences())
            .set_all(&KV_TOKENS, gpu.kv_tokens().into_iter().collect())
            .set(&STEP_TOKENS, gpu.step_tokens())
            .set(&PREFILL, gpu.prefill())
            .set(&INPUT_TOKENS, lengths.input.clone())
            .set(&OUTPUT_TOKENS, lengths.output.clone());
        if parameters.get(&ROUTING).is_none() {
            parameters.set(&ROUTING, Replicas::USUAL_ROUTING);
        }
    }

    /// The same as a report's inputs.
    pub fn inputs(&self, routing: Routing) -> crate::report::Fields {
        let mut parameters = Parameters::default();
        self.put_in(parameters.set(&ROUTING, routing));
        parameters.inputs()
    }

    /// These arrivals with their lengths, and with their times alone.
    pub fn requests(&self, arrivals: &Trace, seed: u64) -> model_core::Result<Trace> {
        self.gpu.timed(&self.lengths.give_to(arrivals, self.logged.as_ref(), seed)?)
    }

    /// Its replicas, for requests that it has made.
    pub fn fleet(&self, routing: Option<Routing>, requests: &Trace) -> model_core::Result<Fleet> {
        self.gpu.fleet(routing.unwrap_or(Replicas::USUAL_ROUTING), requests)
    }
}
