//! The usual names of columns, in lower-case letters and digits. Earlier ones are preferred.

/// A job that waits for another does not yet want a server, so the first two come before its submission.
pub const ARRIVAL: &[&str] = &[
    "eligible",
    "runnableat",
    "arrival",
    "arrivaltime",
    "arrived",
    "arrivedat",
    "submit",
    "submittime",
    "submitted",
    "submittedat",
    "submissiontime",
    "queuedat",
    "enqueuedat",
    "timestamp",
    "creationtime",
    "created",
    "createdat",
    "received",
    "receivedat",
    "datetime",
    "ts",
    "time",
    "date",
    "t",
    "timeiso8601",
    "timelocal",
    "eventtime",
    "msec",
    "loggedat",
];
/// Those that say only that a time is the row's own.
pub const OWN_TIME: &[&str] = &["timestamp", "datetime", "ts", "time", "eventtime", "loggedat"];
pub const GAP: &[&str] = &["gap", "interarrival", "interarrivaltime", "iat"];
pub const START: &[&str] =
    &["start", "starttime", "started", "startedat", "starttimestamp", "begin", "begintime", "scheduledtime"];
pub const WAIT: &[&str] = &[
    "waittime",
    "wait",
    "queuetime",
    "queueduration",
    "queuedduration",
    "waitingtime",
    "queuewait",
    "queuedtime",
];
/// The time from the proxy to the server and back, which leaves out a slow client.
pub const UPSTREAM: &[&str] =
    &["upstreamresponsetime", "upstreamservicetime", "upstreamtime", "apptime", "urt"];
/// The time in the application, as it reports that itself.
pub const OWN: &[&str] = &["upstreamhttpxruntime", "senthttpxruntime", "xruntime"];
pub const CPU: &[&str] = &["cputime", "cpuduration", "cpuseconds"];
pub const REPLICA: &[&str] = &[
    "upstreamaddr",
    "upstreamaddress",
    "upstreamhost",
    "serviceaddr",
    "replica",
    "pod",
    "podname",
    "instance",
];
/// Durations that run from a request's arrival, and so hold any wait.
pub const WHOLE_DURATION: &[&str] = &["latency", "requesttime", "responsetime", "timetaken"];
pub const END: &[&str] = &[
    "end",
    "endtime",
    "ended",
    "endedat",
    "finish",
    "finishtime",
    "finished",
    "finishedat",
    "completedat",
    "completiontime",
    "endtimestamp",
    "deletiontime",
];
pub const DURATION: &[&str] = &[
    "duration",
    "service",
    "servicetime",
    "runtime",
    "elapsedraw",
    "elapsed",
    "processingtime",
    "latency",
    "elapsedtime",
    "exectime",
    "executiontime",
    "requesttime",
    "responsetime",
    "timetaken",
    "handletime",
    "took",
    "requestduration",
    "responseduration",
    "totaltime",
];
/// The first so many of those are preferred to a start and an end. The others are often in milliseconds.
pub const PLAIN_DURATIONS: usize = 8;
pub const SIZE: &[&str] = &[
    "servers",
    "nnodes",
    "nodes",
    "tasks",
    "batchsize",
    "nodenum",
    "numnodes",
    "requestednumberofresources",
    "resourcelistnodect",
];
/// The time that a job asked for. Slurm gives the first in minutes.
pub const LIMIT: &[&str] =
    &["timelimitraw", "timelimit", "requestedtime", "wallclockreq", "reqwalltime", "walltime"];
/// Whether a server is one of these depends on the question, so they are only pointed out.
pub const POSSIBLE_SIZE: &[&str] = &[
    "nodesreq",
    "reqnodes",
    "allocnodes",
    "alloccpus",
    "ncpus",
    "reqcpus",
    "cpus",
    "cores",
    "processors",
    "gpus",
    "numgpu",
];
pub const INPUT_TOKENS: &[&str] = &[
    "inputtokens",
    "prompttokens",
    "contexttokens",
    "requesttokens",
    "inputtoks",
    "inputlen",
    "inputlength",
    "inputsequencelength",
    "inputtokencount",
    "promptlen",
    "promptlength",
    "prompttokencount",
    "numprompttokens",
    "numinputtokens",
    "numprefilltokens",
    "tokensin",
    "isl",
];
/// AIPerf's sequence length takes in the tokens of reasoning, and its count does not.
pub const OUTPUT_TOKENS: &[&str] = &[
    "outputtokens",
    "completiontokens",
    "generatedtokens",
    "generationtokens",
    "responsetokens",
    "outputtoks",
    "outputlen",
    "outputlength",
    "outputsequencelength",
    "outputtokencount",
    "numoutputtokens",
    "numgeneratedtokens",
    "numdecodetokens",
    "tokensout",
    "osl",
];
pub const TTFT: &[&str] = &["ttft", "timetofirsttoken", "firsttokenlatency"];
pub const FIRST_TOKEN: &[&str] = &["firsttokents", "firsttokentime", "firsttokenat", "firsttokentimestamp"];
pub const BUCKET: &[&str] = &[
    "timestamp",
    "time",
    "datetime",
    "date",
    "ts",
    "ds",
    "t",
    "start",
    "bucket",
    "interval",
    "intervalstart",
    "starttime",
    "period",
];
pub const VALUE: &[&str] = &[
    "value",
    "count",
    "requests",
    "arrivals",
    "rate",
    "calls",
    "load",
    "forecast",
    "yhat",
    "y",
    "requestcount",
    "offered",
    "callsoffered",
    "volume",
];
/// In a series, the mean duration in each bucket.
pub const MEAN_DURATION: &[&str] = &[
    "aht",
    "averagehandletime",
    "avghandletime",
    "meanduration",
    "avgduration",
    "averageduration",
    "meanservice",
    "meanlatency",
    "avglatency",
    "averagelatency",
    "avgresponsetime",
    "averageresponsetime",
];
/// Columns that mark a log of web requests, which seldom last a minute.
pub const WEB: &[&str] = &[
    "method",
    "requestmethod",
    "path",
    "url",
    "uri",
    "endpoint",
    "route",
    "statuscode",
    "responsecode",
    "latency",
    "responsetime",
];
/// Columns that mark the log of an application, which writes a line for each event.
pub const EVENT: &[&str] = &["level", "msg", "lvl", "severity", "loglevel", "levelname"];
/// What a column of a job's width may count.
pub const COUNTED: &[&str] = &[
    "node",
    "cpu",
    "core",
    "gpu",
    "proc",
    "processor",
    "resource",
    "slot",
    "rank",
    "machine",
    "executor",
    "worker",
    "host",
    "inst",
    "instance",
    "container",
    "task",
    "server",
    "vm",
];
