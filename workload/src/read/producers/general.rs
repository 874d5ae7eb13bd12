//! Rules for any file with the columns that they need, whoever wrote it.

use std::collections::HashSet;

use super::Test::{AsksFor, AsksForKind, Is, StartsWith};
use super::rules::Effect::{Doubted, Preferred, Suspect};
use super::rules::Rule;
use crate::read::{Row, Table, text_of};

const STATUS: &str = "status|status_code|statusCode|sc-status|response_code|responseCode|DownstreamStatus|http_status|\
                      res.statusCode|response.status|httpRequest.status|http.status_code|elb_status_code";
const AGENT: &str = "agent|user_agent|userAgent|http_user_agent|ua|cs(User-Agent)|request_User-Agent|\
                     req.headers.user-agent|httpRequest.userAgent";
const PATH: &str = "path|url|uri|request_uri|request|req|cs-uri-stem|cs-uri|RequestPath|request.uri|req.url|url.path|\
                    httpRequest.requestUrl|endpoint|route";

const PROBES: &[&str] = &[
    "kube-probe",
    "ELB-HealthChecker",
    "GoogleHC",
    "Envoy/HC",
    "Consul Health Check",
    "Amazon-Route53-Health-Check",
    "Azure Traffic Manager",
    "Edge Health Probe",
    "GoogleStackdriverMonitoring-UptimeChecks",
    "Uptime-Kuma",
];
const HEALTH: &[&str] = &[
    "/health",
    "/healthz",
    "/healthcheck",
    "/health-check",
    "/_health",
    "/livez",
    "/readyz",
    "/actuator/health",
    "/api/health",
    "/api/healthz",
    "/health/live",
    "/health/ready",
    "/ping",
];

const STATIC: &[&str] =
    &["css", "gif", "ico", "jpeg", "jpg", "js", "png", "svg", "ttf", "webp", "woff", "woff2"];

const WEB: [Rule; 7] = [
    Rule(STATUS, Is(&["101"]), Suspect("upgraded connections, such as WebSockets, which time a whole visit")),
    Rule(AGENT, StartsWith(PROBES), Suspect("health checks, by their agent")),
    Rule(PATH, AsksFor(HEALTH), Suspect("health checks, by their path")),
    Rule("upstream_addr", Is(&["-", ""]), Suspect("requests that reached no upstream server")),
    Rule("direction", Is(&["outbound", "outgoing", "egress"]), Suspect("outbound calls")),
    Rule(
        "upstream_response_time",
        Is(&["-", ""]),
        Doubted("without an upstream time; unless their clients gave up, no worker served them"),
    ),
    Rule(
        PATH,
        AsksForKind(STATIC),
        Doubted(
            "for static files; if no worker serves those, leave them out by a part of their path, with `filters` and !~",
        ),
    ),
];

const TRACE: &str = "traceId|trace_id|trace.trace_id|context.trace_id|trace.id";
const SPAN: &str = "spanId|span_id|trace.span_id|context.span_id|span.id|id";
const PARENT: &str = "parentSpanId|parent_span_id|parentId|parent_id|trace.parent_id|parent.id|references";
const KIND: &str = "kind|tags.span.kind|span.kind|span_kind|spanKind";
const SERVICE: &str =
    "resource.attributes.service.name|localEndpoint.serviceName|service.name|service_name|serviceName";

const SERVED: Rule = Rule(
    KIND,
    Is(&[
        "2",
        "5",
        "server",
        "consumer",
        "SPAN_KIND_SERVER",
        "SPAN_KIND_CONSUMER",
        "SpanKind.SERVER",
        "SpanKind.CONSUMER",
    ]),
    Preferred("spans within a request or calls out of one, since they are not server spans"),
);
const ROOT: Rule = Rule(PARENT, Is(&["", "0", "0000000000000000"]), Preferred("spans that have a parent"));

/// A request is a server span. Where each trace has one at its root, the others are calls that it made.
fn of_spans(table: &Table, rows: &[&Row], is_filtered: bool) -> Vec<Rule> {
    let cell = |name: &str| {
        let column = table.find(name);
        move |row: &&'_ Row| column.map_or(Vec::new(), |column| row.cell(column).to_vec())
    };
    let passes = |Rule(name, test, _): Rule| {
        let cell = cell(name);
        move |row: &&Row| test.judges(&cell(row)) == Some(true)
    };
    let served: Vec<&Row> = rows.iter().copied().filter(passes(SERVED)).collect();
    if served.is_empty() {
        return Vec::from_iter((!is_filtered).then_some(ROOT));
    }
    let roots: Vec<&Row> = served.iter().copied().filter(passes(ROOT)).collect();
    let distinct = |rows: &[&Row], name| rows.iter().map(cell(name)).collect::<HashSet<_>>();
    // Between services, a few traces may lack their roots only because the file starts or ends within them.
    let enough = if distinct(&served, SERVICE).len() > 1 { 0.9 } else { 1.0 };
    let has_roots = distinct(&roots, TRACE).len() as f64 >= enough * distinct(&served, TRACE).len() as f64;
    let services = distinct(if has_roots { &roots } else { &served }, SERVICE);
    if let Some(column) = table.find(SERVICE).filter(|_| services.len() > 1) {
        let first = services.iter().min().map(|name| text_of(name).into_owned()).unwrap_or_default();
        let filter = format!("{}={first}", table.columns[column]);
        let count = services.len();
        table.notes.doubt(format!(
            "the spans of {count} services were taken as one; choose with `filters`, as in {filter:?}"
        ));
    }
    [SERVED].into_iter().chain(has_roots.then_some(ROOT)).collect()
}

/// `rows` are the sampled ones that the user chose.
pub fn rules(table: &Table, rows: &[&Row], is_filtered: bool) -> Vec<Rule> {
    let has = |names| table.find(names).is_some();
    let cells =
        |names| table.find(names).into_iter().flat_map(|column| table.sampled(column).map(|(_, cell)| cell));
    // An application's log may carry these ids too, but its rows are not each other's parents.
    let has_parents = || {
        let spans: HashSet<&[u8]> = cells(SPAN).collect();
        cells(PARENT).any(|parent| spans.contains(parent))
    };
    if table.producer.is_of_spans || has(TRACE) && has(SPAN) && (has(KIND) && has(PARENT) || has_parents()) {
        return of_spans(table, rows, is_filtered);
    }
    // A load test asks only for what it is meant to, and a job's exit status may be 101.
    let is_web = !table.producer.is_load_test && (has(PATH) || has(AGENT) || has("method|cs-method|backend"));
    if is_web { WEB.to_vec() } else { Vec::new() }
}
