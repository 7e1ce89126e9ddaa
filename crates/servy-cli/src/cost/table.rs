//! The report as text.

use super::report::{Line, Report};
use std::fmt::Write;

/// Each unit that can have a column, with the two lines of its heading.
const COLUMNS: [(&str, [&str; 2]); 11] = [
    ("round trips", ["Round", "trips"]),
    ("subrequests", ["Sub-", "requests"]),
    ("repo rows read", ["Repo", "reads"]),
    ("repo rows written", ["Repo", "writes"]),
    ("object requests", ["Object", "requests"]),
    ("socket messages", ["Socket", "messages"]),
    ("object rows read", ["Object", "reads"]),
    ("object rows written", ["Object", "writes"]),
    ("milliseconds awake", ["Awake", "ms"]),
    ("storage reads", ["R2", "reads"]),
    ("storage writes", ["R2", "writes"]),
];

pub fn render(report: &Report) -> String {
    let mut lines = report.usual_lines();
    lines.sort_by(|one, other| place_of(&one.name).cmp(&place_of(&other.name)));
    let mut text = table(&lines);
    text += "\nEach line has the most that one run took. Reads and writes are rows, and grow with the data that the tests have.\n";
    if lines.iter().any(|line| mark(line) == " *") {
        text += "* It made a new actor each time, which costs more than using one.\n";
    }
    if lines.iter().any(|line| line.has_failed) {
        text += "! No test got a status below 400.\n";
    }
    let is_untested = |route: &&String| lines.iter().all(|line| line.name != **route);
    let mut untested: Vec<_> = report.routes.iter().filter(is_untested).collect();
    untested.sort_by(|one, other| place_of(one).cmp(&place_of(other)));
    list(&mut text, "No test has asked for", untested);
    list(
        &mut text,
        "Past the free plan's limits",
        &report.past_the_free_limits,
    );
    list(&mut text, "Queries that read a whole table", &report.scans);
    text
}

/// Routes come first, by their paths.
fn place_of(name: &str) -> (bool, &str, &str) {
    match name.split_once(' ') {
        Some((method, path)) if method.bytes().all(|byte| byte.is_ascii_uppercase()) => {
            (false, path, method)
        }
        _ => (true, name, ""),
    }
}

fn mark(line: &Line) -> &str {
    match (line.has_failed, line.has_made_an_actor) {
        (true, _) => " !",
        (false, true) => " *",
        (false, false) => "",
    }
}

fn table(lines: &[Line]) -> String {
    let amount = |line: &Line, unit: &str| line.amounts.get(unit).copied().unwrap_or(0);
    let is_used = |(unit, _): &&(&str, _)| lines.iter().any(|line| amount(line, unit) > 0);
    let columns: Vec<_> = COLUMNS.iter().filter(is_used).collect();
    let heading = |row: usize| {
        let units = columns.iter().map(|(_, heading)| heading[row]);
        let cells = ["", ["", "Runs"][row]].into_iter().chain(units);
        Vec::from_iter(
            cells
                .chain([["Fit in a", "free day"][row], ["", "Limited by"][row]])
                .map(str::to_owned),
        )
    };
    let mut rows = vec![heading(0), heading(1)];
    for line in lines {
        let mut row = vec![format!("{}{}", line.name, mark(line)), number(line.runs)];
        row.extend(columns.iter().map(|(unit, _)| number(amount(line, unit))));
        row.extend(match &line.per_free_day {
            Some((times, unit)) => [grouped(*times), unit.clone()],
            None => ["any".to_owned(), String::new()],
        });
        rows.push(row);
    }
    aligned(&rows)
}

/// The first column and the last go to the left, and numbers to the right.
fn aligned(rows: &[Vec<String>]) -> String {
    let width_of = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<_> = (0..rows[0].len()).filter_map(width_of).collect();
    let mut text = String::new();
    for row in rows {
        let cells =
            row.iter()
                .zip(&widths)
                .enumerate()
                .map(
                    |(column, (cell, &width))| match column == 0 || column + 1 == row.len() {
                        true => format!("{cell:<width$}"),
                        false => format!("{cell:>width$}"),
                    },
                );
        _ = writeln!(text, "{}", Vec::from_iter(cells).join("  ").trim_end());
    }
    text
}

fn number(amount: u64) -> String {
    if amount == 0 {
        "-".to_owned()
    } else {
        grouped(amount)
    }
}

fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

fn list<'a>(text: &mut String, heading: &str, items: impl IntoIterator<Item = &'a String>) {
    for (index, item) in items.into_iter().enumerate() {
        if index == 0 {
            _ = writeln!(text, "\n{heading}:");
        }
        _ = writeln!(text, "  {item}");
    }
}
