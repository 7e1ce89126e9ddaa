//! What happened in a run, line by line.

use std::fmt::Write;
use std::rc::Rc;
use std::time::Duration;

const MAX_TEXT_CHARS: usize = 140;

/// The length of the short trace that is shown with a failure.
const MAX_SHORT_LINES: usize = 40;
const LINES_BEFORE_A_FAULT: usize = 4;
const LINES_AFTER_A_FAULT: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Weight {
    /// Servy's own bookkeeping, and what checks do.
    Detail,
    Call,
    Fault,
}

#[derive(PartialEq)]
pub(super) struct Line {
    pub(super) at: Duration,
    pub(super) cause: Rc<str>,
    pub(super) weight: Weight,
    /// The full text, so that two runs can be compared. Only its first line is ever shown.
    pub(super) text: String,
}

impl Line {
    fn write(&self, out: &mut String, cause_width: usize) {
        let shown = self.text.lines().next().unwrap_or_default();
        let mark = if self.weight == Weight::Fault {
            "FAULT: "
        } else {
            ""
        };
        let (most, cut) = match self.weight {
            Weight::Fault => (usize::from(u16::MAX), ""),
            _ => (
                MAX_TEXT_CHARS,
                shown.chars().nth(MAX_TEXT_CHARS).map_or("", |_| "…"),
            ),
        };
        let seconds = self.at.as_secs_f64();
        _ = writeln!(
            out,
            "{seconds:>9.3} s  {:cause_width$}  {mark}{shown:.most$}{cut}",
            self.cause
        );
    }
}

#[derive(Default)]
pub(super) struct Trace(pub(super) Vec<Line>);

impl Trace {
    pub(super) fn whole(&self) -> String {
        show(self.0.iter().map(Some).collect())
    }

    /// Without the details, and if that is still long, only the lines around each fault and at the end.
    pub(super) fn short(&self) -> String {
        let lines: Vec<_> = self
            .0
            .iter()
            .filter(|line| line.weight > Weight::Detail)
            .collect();
        let mut is_kept = vec![false; lines.len()];
        for (at, _) in lines
            .iter()
            .enumerate()
            .filter(|(_, line)| line.weight == Weight::Fault)
        {
            let end = lines.len().min(at + 1 + LINES_AFTER_A_FAULT);
            is_kept[at.saturating_sub(LINES_BEFORE_A_FAULT)..end].fill(true);
        }
        let room = MAX_SHORT_LINES.saturating_sub(is_kept.iter().filter(|it| **it).count());
        for last in is_kept.iter_mut().rev().filter(|it| !**it).take(room) {
            *last = true;
        }
        let mut shown: Vec<_> = lines
            .into_iter()
            .zip(is_kept)
            .map(|(line, is_kept)| is_kept.then_some(line))
            .collect();
        shown.dedup_by(|one, other| one.is_none() && other.is_none());
        show(shown)
    }

    /// Describes where two runs of one seed first differ, if they do.
    pub(super) fn difference(&self, other: &Self) -> Option<String> {
        let count = self.0.len().max(other.0.len());
        let at = (0..count).find(|&at| self.0.get(at) != other.0.get(at))?;
        let [first, second] = [self, other].map(|trace| trace.0.get(at));
        let mut text = show(vec![first, second]);
        if let Some((first, second)) = first.zip(second) {
            let pairs = first.text.chars().zip(second.text.chars());
            let same = pairs.take_while(|(one, other)| one == other).count();
            for (run, line) in [("first", first), ("second", second)] {
                let part: String = line
                    .text
                    .chars()
                    .skip(same.saturating_sub(30))
                    .take(90)
                    .collect();
                _ = writeln!(text, "  The {run} run has: {part:?}");
            }
        }
        Some(text)
    }
}

/// `None` stands for lines that are left out.
fn show(lines: Vec<Option<&Line>>) -> String {
    let width = lines
        .iter()
        .flatten()
        .map(|line| line.cause.chars().count())
        .max();
    let mut text = String::new();
    for line in lines {
        match line {
            Some(line) => line.write(&mut text, width.unwrap_or(0)),
            None => text += "        …\n",
        }
    }
    text
}

/// On one line, with single spaces.
pub(super) fn flat(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// For a long name, such as an account's key.
pub(super) fn abridged(name: &str) -> String {
    match name.chars().nth(40) {
        Some(_) => format!("{name:.32}…"),
        None => name.to_owned(),
    }
}
