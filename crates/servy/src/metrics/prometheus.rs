//! Prometheus's text format, version 0.0.4.

use super::counts::{ActorCounts, BUCKETS, Series, Snapshot};
use std::collections::BTreeMap;
use std::fmt::{self, Write};

pub(super) const CONTENT_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

pub(super) fn write(out: &mut String, counts: &Snapshot) -> fmt::Result {
    let name = family(out, "http_requests_total", "counter", "Requests answered.")?;
    for (route, counts) in &counts.routes {
        for (method, status, count) in &counts.answers {
            writeln!(
                out,
                "{name}{{route=\"{}\",method=\"{method}\",status=\"{status}\"}} {count}",
                label(route)
            )?;
        }
    }

    let name = family(
        out,
        "http_request_duration_seconds",
        "histogram",
        "Time until a response begins.",
    )?;
    for (route, counts) in &counts.routes {
        let route = label(route);
        let mut so_far = 0;
        for (bound, count) in BUCKETS.into_iter().zip(counts.buckets) {
            so_far += count;
            let bound = if bound == u64::MAX {
                "+Inf".to_owned()
            } else {
                seconds(bound)
            };
            writeln!(
                out,
                "{name}_bucket{{route=\"{route}\",le=\"{bound}\"}} {so_far}"
            )?;
        }
        writeln!(
            out,
            "{name}_sum{{route=\"{route}\"}} {}",
            seconds(counts.micros)
        )?;
        writeln!(out, "{name}_count{{route=\"{route}\"}} {so_far}")?;
    }

    let mut by_kind = |name, help, of: fn(&ActorCounts) -> u64| {
        let name = family(out, name, "counter", help)?;
        counts.actors.iter().try_for_each(|(kind, counts)| {
            writeln!(out, "{name}{{kind=\"{kind}\"}} {}", of(counts))
        })
    };
    by_kind(
        "actor_messages_total",
        "Messages and timers handled.",
        ActorCounts::messages,
    )?;
    by_kind(
        "actor_errors_total",
        "Messages and timers that were rolled back.",
        ActorCounts::errors,
    )?;
    by_kind(
        "actor_restarts_total",
        "Restarts after a panic.",
        ActorCounts::restarts,
    )?;

    let name = family(
        out,
        "sql_statements_total",
        "counter",
        "Statements that actors and the repo ran.",
    )?;
    writeln!(out, "{name} {}", counts.statements)?;
    let name = family(
        out,
        "fetches_total",
        "counter",
        "Requests to other servers.",
    )?;
    ["ok", "error"]
        .iter()
        .zip(counts.fetches)
        .try_for_each(|(outcome, count)| {
            writeln!(out, "{name}{{outcome=\"{outcome}\"}} {count}")
        })?;
    write_own(out, &counts.own)
}

/// The map is sorted by key, so all series of one name are adjacent.
fn write_own(out: &mut String, all: &BTreeMap<String, Series>) -> fmt::Result {
    let mut last = "";
    for (
        key,
        Series {
            help,
            bounds,
            counts,
            sum,
        },
    ) in all
    {
        let (name, label) = key.split_once(' ').unwrap_or_default();
        if std::mem::replace(&mut last, name) != name {
            let kind = if bounds.is_empty() {
                "counter"
            } else {
                "histogram"
            };
            let help = help.replace(['\\', '\n'], " ");
            writeln!(out, "# HELP {name} {help}\n# TYPE {name} {kind}")?;
        }
        let (braced, comma) = if label.is_empty() {
            (String::new(), "")
        } else {
            (format!("{{{label}}}"), ",")
        };
        let mut so_far = 0;
        for (index, count) in counts.iter().enumerate() {
            so_far += count;
            match bounds
                .get(index)
                .map_or("+Inf".to_owned(), |bound| number(*bound))
            {
                _ if bounds.is_empty() => writeln!(out, "{name}{braced} {so_far}")?,
                bound => writeln!(
                    out,
                    "{name}_bucket{{{label}{comma}le=\"{bound}\"}} {so_far}"
                )?,
            }
        }
        if !bounds.is_empty() {
            writeln!(
                out,
                "{name}_sum{braced} {}\n{name}_count{braced} {so_far}",
                number(*sum)
            )?;
        }
    }
    Ok(())
}

/// Formats a number with the JSON serializer, whose code for floats a Worker already links.
pub(crate) fn number(value: f64) -> String {
    serde_json::to_string(&value)
        .unwrap_or_default()
        .trim_end_matches(".0")
        .to_owned()
}

fn family(out: &mut String, name: &str, kind: &str, help: &str) -> Result<String, fmt::Error> {
    writeln!(
        out,
        "# HELP servy_{name} {help}\n# TYPE servy_{name} {kind}"
    )
    .map(|()| format!("servy_{name}"))
}

pub(super) fn label(value: &str) -> String {
    value
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('\n', "\\n")
}

fn seconds(micros: u64) -> String {
    format!("{}.{:06}", micros / 1_000_000, micros % 1_000_000)
        .trim_end_matches('0')
        .trim_end_matches('.')
        .to_owned()
}
