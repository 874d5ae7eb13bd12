//! Build systems and batch schedulers.

use super::{MS, columns, laid_out};
use crate::read::producers::Moment::Start;
use crate::read::producers::Test::{Absent, Is, Repeats, SlurmStep, StartsWith};
use crate::read::producers::rules::Effect::{NeverRan, Only, Skipped, Suspect, Unfinished};
use crate::read::producers::rules::Rule;
use crate::read::producers::{Layout, Producer, Signature};

const NEVER_RAN: &str = "jobs that never ran";
const TWICE: &str = "jobs that are listed twice";

/// A job in any of these states that ran for no time did not run. One that completed or failed may just be brief.
const NOT_STARTED: &[&str] = &[
    "PENDING",
    "CANCEL",
    "DEADLINE",
    "BOOT_FAIL",
    "NODE_FAIL",
    "REVOKED",
    "REQUEUE",
    "PREEMPT",
    "TIMEOUT",
    "RESV_DEL",
];

/// The rule that tells steps from jobs, and then those on a job's state.
const fn sacct_rules(steps: Rule) -> [Rule; 8] {
    [
        steps,
        Rule("JobID|JobIDRaw", Repeats(&["Submit", "Start"]), Suspect(TWICE)),
        Rule("Eligible", Is(&["Unknown", "None"]), Suspect("jobs that were held, and never free to run")),
        Rule("State", StartsWith(&["RUNNING", "SUSPENDED"]), Unfinished),
        Rule("End", Is(&["Unknown"]), Unfinished),
        Rule("State", StartsWith(NOT_STARTED), NeverRan),
        Rule("Start", Is(&["Unknown", "None"]), NeverRan),
        Rule("State", Absent, NeverRan),
    ]
}

pub static PRODUCERS: &[Producer] = &[
    Producer {
        rules: &[
            Rule("conclusion", Is(&["skipped"]), Skipped("skipped jobs")),
            Rule("runner_name", Is(&[""]), Suspect("jobs that never got a runner")),
            // A second attempt lists the jobs that passed in the first again.
            Rule("started_at", Repeats(&["run_id", "name", "completed_at", "runner_name"]), Suspect(TWICE)),
        ],
        ..columns("GitHub Actions jobs", &["started_at", "completed_at", "run_id|workflow_name|runner_name"])
    },
    Producer {
        rules: &[Rule("conclusion", Is(&["skipped"]), Skipped("skipped jobs"))],
        ..columns("GitHub Actions jobs", &["startedAt|started_at", "completedAt|completed_at", "conclusion"])
    },
    Producer {
        durations: &[("duration", 1.0)],
        rules: &[
            Rule("status", Is(&["skipped", "manual", "created"]), Skipped(NEVER_RAN)),
            Rule("id", Repeats(&["started_at"]), Suspect(TWICE)),
            Rule("status", Is(&["running"]), Unfinished),
        ],
        ..columns("GitLab jobs", &["started_at", "finished_at", "stage", "ref|queued_duration"])
    },
    Producer {
        durations: &[("ElapsedRaw", 1.0)],
        rules: &sacct_rules(Rule("JobID|JobIDRaw", SlurmStep, Skipped("job steps"))),
        ..columns("Slurm sacct", &["JobID|JobIDRaw", "Submit|Elapsed|ElapsedRaw|NNodes|AllocCPUS|State"])
    },
    Producer {
        durations: &[("ElapsedRaw", 1.0)],
        rules: &sacct_rules(Rule("Job_ID", SlurmStep, Skipped("job steps"))),
        ..columns("Slurm sacct", &["Job_ID", "Submit", "Elapsed", "NNodes|N_Nodes|AllocCPUS|Alloc_CPUS"])
    },
    // Without ids, only the two steps that every job has can be told.
    Producer {
        durations: &[("ElapsedRaw", 1.0)],
        rules: &sacct_rules(Rule("JobName", Is(&["batch", "extern"]), Skipped("job steps"))),
        ..columns("Slurm sacct", &["JobName", "Submit", "Elapsed|ElapsedRaw|NNodes|AllocCPUS"])
    },
    Producer {
        name: "Slurm sacct, without a header",
        signature: Signature::Headless(b'|'),
        rules: &[Rule("1", SlurmStep, Skipped("job steps")), Rule("State", Absent, NeverRan)],
        ..Producer::UNKNOWN
    },
    Producer {
        times: &[("submit_time", Start)],
        time_unit: Some(1.0),
        durations: &[("run_time", 1.0)],
        rules: &[Rule("status", Is(&["5"]), NeverRan)],
        ..laid_out("Standard Workload Format", Layout::WorkloadFormat)
    },
    Producer {
        times: &[("etime", Start), ("qtime", Start), ("ctime", Start)],
        time_unit: Some(1.0),
        rules: &[
            Rule("source", StartsWith(&["E;"]), Only("records of other events than a job's end")),
            Rule("start", Is(&["", "0"]), Suspect(NEVER_RAN)),
        ],
        ..columns("PBS accounting", &["source", "qtime|ctime", "start", "end"])
    },
    // Its `duration` holds the wait.
    Producer {
        times: &[("submit", Start)],
        durations: &[("realtime", MS)],
        rules: &[Rule("status", Is(&["CACHED"]), Suspect("tasks whose result was cached"))],
        ..columns("Nextflow trace", &["task_id", "submit", "realtime"])
    },
];
