//! A backup in steps, as `servy backup` and `servy restore` take it.

use crate::subject::Subject;
use servy_harness::{Ask, Reply};

/// The lines of one step, and the next step.
pub fn export_step(subject: &Subject, step: &str, bytes: usize) -> (String, Option<String>) {
    let reply = subject.get(&format!("/backup?step={step}&bytes={bytes}&actors=5"));
    assert_eq!(reply.status, 200, "{}", reply.text());
    (
        reply.text().to_owned(),
        reply.header("servy-next-step").map(str::to_owned),
    )
}

/// Asks for each step twice, as after a lost answer.
pub fn export_from(subject: &Subject, mut step: Option<String>, bytes: usize) -> String {
    let mut file = String::new();
    while let Some(current) = step {
        export_step(subject, &current, bytes);
        let (lines, next) = export_step(subject, &current, bytes);
        file = file + &lines;
        step = next;
    }
    file
}

pub fn import_step(subject: &Subject, step: &str, lines: &str) -> Reply {
    subject.send(&Ask::post(
        &format!("/backup?step={step}&actors=5"),
        "",
        lines,
    ))
}

/// Sends each step twice, too.
pub fn import(subject: &Subject, file: &str, lines_per_step: usize) -> Reply {
    let lines: Vec<&str> = file.split_inclusive('\n').collect();
    let next = |reply: &Reply| {
        reply
            .header("servy-next-step")
            .unwrap_or_else(|| panic!("{}", reply.text()))
            .to_owned()
    };
    let mut reply = import_step(subject, "start", lines[0]);
    while reply.text() == "checking\n" {
        reply = import_step(subject, &next(&reply), "");
    }
    for some in lines[1..].chunks(lines_per_step) {
        let step = next(&reply);
        let first = import_step(subject, &step, &some.concat());
        if first.status != 200 {
            return first;
        }
        reply = import_step(subject, &step, &some.concat());
    }
    while reply.text() == "finishing\n" {
        reply = import_step(subject, &next(&reply), "");
    }
    reply
}
