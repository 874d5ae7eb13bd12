//! Web servers, proxies and databases.

use super::{MS, NS, US, columns, laid_out, lines};
use crate::read::producers::Moment::{End, Start, Written};
use crate::read::producers::Test::{Contains, HasFraction, Is, StartsWith};
use crate::read::producers::rules::Effect::{Doubted, Only, Preferred, Signs, Suspect, TimedOut};
use crate::read::producers::rules::Rule;
use crate::read::producers::{Layout, Producer};

/// The common log format, perhaps after a virtual host, and then `$rest`.
macro_rules! access_log {
    ($rest:literal) => {
        concat!(
            r"^(?:(?<host>\S+) )??(?<client>\S+) \S+ (?<user>[^\[]+) \[(?<time>\d[^\]]+)\] ",
            r#""(?<method>[^ "\\]*) ?(?<path>[^ "\\]*)(?:[^"\\]|\\.)*" (?<status>\d{3}|-) (?<bytes>\d+|-)"#,
            r#"(?: "(?:[^"\\]|\\.)*" "(?<agent>(?:[^"\\]|\\.)*)")?"#,
            $rest
        )
    };
}

const NO_SERVER: &str = "requests that reached no server";
/// A sidecar also logs the calls that its own pod makes. A gateway logs nothing else.
const INBOUND: Rule = Rule("upstream_cluster", StartsWith(&["inbound"]), Preferred("outbound calls"));
const W3C: &[&str] = &["date", "time", "cs-method|cs-uri-stem|cs-uri|sc-status"];

pub static PRODUCERS: &[Producer] = &[
    // The next two are told by the unit after their number, so they come first.
    Producer {
        times: &[("time", Start)],
        durations: &[("duration", 1.0)],
        replica: Some("server"),
        cuts_times: true,
        ..lines("Traefik", access_log!(r#"(?: \d+ "[^"]*" "(?<server>[^"]*)" (?<duration>\d+ms)$)?"#))
    },
    Producer {
        times: &[("time", Written)],
        durations: &[("duration", 1.0)],
        cuts_times: true,
        ..lines(
            "an access log with units, as morgan writes",
            access_log!(
                r#"(?:(?:[^"]|"[^"]*")* (?:(?:(?:response_|request_)?time|duration|took|total|latency|elapsed|rt)[=:])?["(\[]?(?<duration>\d+(?:\.\d+)? ?(?:ms|us|\xc2\xb5s|ns|s|millis|msecs?|secs?|seconds))\b)?"#
            ),
        )
    },
    // nginx writes its line when a request ends, and Apache notes when it began.
    Producer {
        times: &[("time", End)],
        durations: &[("request_time", 1.0)],
        cuts_times: true,
        ..lines(
            "nginx",
            access_log!(r#"(?:.*? "?(?:rt|request_time|reqtime)[=:] ?"?(?<request_time>\d+\.\d+))?"#),
        )
    },
    Producer {
        times: &[("time", End)],
        durations: &[("request_time", 1.0)],
        cuts_times: true,
        // Timings of the upstream may stand beside it, and are parts of it.
        lists_timings: true,
        ..lines(
            "nginx",
            access_log!(r#"(?:(?: \S+| "[^"]*")*? "?(?<request_time>\d{1,6}\.\d{3}(?:[", ].*)?$))?"#),
        )
    },
    Producer {
        times: &[("time", End)],
        durations: &[("seconds", 1.0)],
        cuts_times: true,
        ..lines("gunicorn", access_log!(r#"(?:(?: "[^"]*")* (?<seconds>\d+\.\d{6})$)?"#))
    },
    Producer {
        times: &[("time", Start)],
        durations: &[("taken", US)],
        cuts_times: true,
        doubt: Some(
            "the number that ends each line was taken as Apache's %D, in microseconds; if it is not, set `duration_unit`",
        ),
        ..lines("Apache", access_log!(r#"(?:(?: "[^"]*")* (?<taken>\d+)$)?"#))
    },
    Producer {
        times: &[("time", Start)],
        cuts_times: true,
        ..lines("nginx or Apache", access_log!(r"(?:.*[ /](?<last>[^ /]+)$)?"))
    },
    Producer {
        times: &[("time", Start)],
        durations: &[("Ta", MS), ("Tr", MS)],
        // No server is held while the client sends its request.
        adjustment: Some(("client_time", -1.0)),
        queued: Some("Tw"),
        rules: &[
            Rule("server", Is(&["<NOSRV>", "<STATS>"]), Suspect(NO_SERVER)),
            Rule("Tc", Is(&["-1"]), Suspect("requests that never got a connection to their server")),
            Rule(
                "early",
                Is(&["+"]),
                Doubted(
                    "logged before the answer was sent, by option logasap, so the durations are too short",
                ),
            ),
        ],
        replica: Some("server"),
        ..lines(
            "HAProxy",
            concat!(
                r"(?<client>\S+):\d+ \[(?<time>\d[^\]]+)\] (?<frontend>\S+) (?<backend>[^/ ]+)/(?<server>\S+) ",
                r"(?:(?<client_time>-?\d+)/)?(?<Tw>-?\d+)/(?<Tc>-?\d+)/(?:(?<Tr>-?\d+)/)?(?<early>\+)?(?<Ta>-?\d+) ",
                // In TCP's layout this is a count of bytes.
                r#"(?:(?<status>\d{3}) \+?\d+ \S+ \S+ \S{4} (?:.*"(?<method>[A-Z]+) (?<path>[^ "]+))?|\+?-?\d+)"#,
            ),
        )
    },
    Producer {
        times: &[("request_creation_time", Start), ("time", End)],
        durations: &[("target_processing_time", 1.0)],
        ends: &["time"],
        replica: Some("target"),
        rules: &[
            Rule("target", Is(&["-"]), Suspect(NO_SERVER)),
            Rule("target_processing_time", Is(&["-1"]), TimedOut),
        ],
        ..lines(
            "AWS Application Load Balancer",
            concat!(
                r"^(?<type>[a-z0-9]+) (?<time>\d{4}-\S+Z) (?<elb>\S+) (?<client>\S+) (?<target>\S+) \S+ ",
                r#"(?<target_processing_time>-1|[\d.]+) \S+ (?<status>\S+) \S+ \d+ \d+ "(?<method>\S+) (?<url>\S+)"#,
                r#"(?:[^"]*" "(?<agent>[^"]*)")?"#,
                r"(?:.* (?<request_creation_time>\d{4}-\d\d-\d\dT[\d:.]+Z)(?: |$))?",
            ),
        )
    },
    Producer {
        times: &[("time", Start)],
        durations: &[("backend_processing_time", 1.0)],
        replica: Some("backend"),
        rules: &[Rule("backend_processing_time", Is(&["-1"]), TimedOut)],
        ..lines(
            "AWS Classic Load Balancer",
            concat!(
                r"^(?<time>\d{4}-\S+Z) (?<elb>\S+) (?<client>\S+:\d+) (?<backend>\S+) \S+ ",
                r#"(?<backend_processing_time>-1|[\d.]+) \S+ (?<status>\S+) \S+ \d+ \d+ "(?<method>\S+) (?<url>\S+)"#,
            ),
        )
    },
    Producer {
        times: &[("start_time", Start)],
        durations: &[("duration", MS)],
        rules: &[INBOUND],
        ..lines(
            "Envoy",
            concat!(
                r#"^\[(?<start_time>\d{4}-[^\]]+)\] "(?<method>\S+) (?<path>\S+) [^"]*" (?<status>\d+) \S+ "#,
                // Istio adds three fields here.
                r#"(?:\S+ \S+ "[^"]*" )?\d+ \d+ (?<duration>\d+) "#,
                r#"(?:\S+ "[^"]*" "(?<agent>[^"]*)"(?:(?: "[^"]*"){3} (?<upstream_cluster>\S+))?)?"#,
            ),
        )
    },
    Producer {
        times: &[("start_time", Start)],
        durations: &[("duration", MS), ("upstream_service_time", MS)],
        rules: &[INBOUND],
        ..columns("Envoy", &["start_time", "duration", "response_flags|upstream_cluster|upstream_host"])
    },
    Producer {
        times: &[("ts", End)],
        durations: &[("duration", 1.0)],
        rules: &[Rule("logger", StartsWith(&["http.log.access"]), Only("other entries"))],
        ..columns("Caddy", &["ts", "duration", "request.method", "request.uri"])
    },
    Producer {
        times: &[("time", End)],
        durations: &[("time-taken", 1.0)],
        cuts_times: true,
        ..columns("CloudFront", &["date", "time", "x-edge-location"])
    },
    Producer {
        times: &[("time", Written)],
        durations: &[
            ("time-taken-ns", NS),
            ("time-taken-us", US),
            ("time-taken-ms", MS),
            ("time-taken-fracsec|time-taken", 1.0),
        ],
        cuts_times: true,
        ..laid_out("Tomcat", Layout::Tomcat)
    },
    // The format has seconds, and IIS alone writes whole milliseconds.
    Producer {
        times: &[("time", Written)],
        durations: &[("time-taken", 1.0)],
        cuts_times: true,
        rules: &[Rule("time-taken", HasFraction, Signs)],
        ..columns("a W3C log in seconds", W3C)
    },
    Producer {
        times: &[("time", End)],
        durations: &[("time-taken", MS)],
        cuts_times: true,
        ..columns("IIS", W3C)
    },
    Producer {
        times: &[("time", Start)],
        durations: &[("reqtime_microsec", US)],
        cuts_times: true,
        ..columns("Apache, with labels", &["time", "reqtime_microsec"])
    },
    Producer {
        times: &[("msec", End), ("time_iso8601|time_local|time|timestamp|@timestamp", End)],
        durations: &[("request_time|reqtime", 1.0), ("upstream_response_time|apptime", 1.0)],
        cuts_times: true,
        ..columns(
            "nginx, with labels",
            &[
                "request_time|reqtime",
                "msec|time_iso8601|time_local|time|timestamp|@timestamp",
                "remote_addr|body_bytes_sent|req|reqtime|time_iso8601|time_local|upstream_addr|upstream_response_time",
            ],
        )
    },
    Producer {
        times: &[("msec", End)],
        durations: &[("request_time|reqtime", 1.0), ("upstream_response_time|apptime", 1.0)],
        ..columns("nginx, with labels", &["msec", "request_time|reqtime|upstream_response_time|apptime"])
    },
    Producer {
        times: &[("time_iso8601|time_local", End)],
        durations: &[("upstream_response_time", 1.0)],
        cuts_times: true,
        ..columns("nginx, with labels", &["time_iso8601|time_local", "upstream_response_time"])
    },
    Producer {
        times: &[("StartUTC|StartLocal", Start), ("time", End)],
        durations: &[("Duration", NS), ("OriginDuration", NS)],
        ..columns(
            "Traefik",
            &[
                "Duration",
                "StartUTC|StartLocal|OriginDuration|entryPointName",
                "DownstreamStatus|RequestPath",
            ],
        )
    },
    Producer {
        times: &[("time", End)],
        durations: &[("responseTime", MS)],
        ..columns(
            "pino, as in Fastify",
            &["level", "time", "responseTime", "pid|reqId|res.statusCode|req.method"],
        )
    },
    Producer {
        times: &[("logged_at", End)],
        durations: &[("service", MS)],
        replica: Some("dyno"),
        rules: &[Rule("service", Contains("ms"), Only("other lines"))],
        ..columns("Heroku router", &["dyno", "connect", "service"])
    },
    Producer {
        times: &[("time", Start)],
        durations: &[("duration", 1.0)],
        cuts_times: true,
        is_among_others: true,
        ..lines(
            "uWSGI",
            concat!(
                r"\[pid: \d+\|app: [^\]]*\] (?<client>\S*) .*?\} \[(?<time>[^\]]+)\] (?<method>\S+) (?<path>\S+) ",
                r"=> generated \d+ bytes in (?<duration>\d+ (?:msecs|micros)).*?\(HTTP/\S+ (?<status>\d+)\)",
            ),
        )
    },
    Producer {
        times: &[("time", End)],
        durations: &[("duration", MS)],
        is_among_others: true,
        rules: &[Rule(
            "step",
            Is(&["", "statement", "execute"]),
            Preferred("the parsing, binding or plan of a statement"),
        )],
        doubt: Some(
            "PostgreSQL logs only the statements that outlast log_min_duration_statement; unless that is 0, the quick ones are missing",
        ),
        ..lines(
            "PostgreSQL",
            concat!(
                r"^(?<time>\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d+)?(?: UTC)?).*?LOG: +(?:00000: )?duration: (?<duration>[\d.]+) ms",
                r"(?: +(?<step>[a-z]+))?",
            ),
        )
    },
];
