//! `servy restore`. It splits the file into steps of whole lines, and leaves parsing the lines to the application.

use super::progress::{Progress, format_bytes, print_line, show};
use super::server::{HttpError, Server, Size};
use super::{Options, with_suffix};
use anyhow::{Context, Result, bail, ensure};
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};

/// Slightly above the application's own limit, so that the application is the one to report which line is too long.
const MAX_LINE_BYTES: u64 = 17 << 20;

pub fn run(options: &Options) -> Result<()> {
    let mut server = Server::new(options)?;
    let name = options.file.display();
    let file = File::open(&options.file).with_context(|| format!("cannot read {name}"))?;
    let total = file.metadata()?.len();
    let mut file = BufReader::new(file);
    let head = read_head(&mut file).with_context(|| format!("cannot read {name}"))?;
    check_ends(&mut file, &head, total).with_context(|| format!("{name} cannot be restored"))?;

    let subject = format!(
        "{} {total} {}",
        options.url,
        String::from_utf8_lossy(&head).trim()
    );
    let mut progress = Progress::load(with_suffix(&options.file, ".restore-progress"), subject);
    if !options.start_over && progress.bytes > 0 {
        print_line(&format!("Going on after {}", format_bytes(progress.bytes)));
        match send_rest(
            &mut server,
            &mut file,
            &mut progress,
            total,
            "&resumed=true",
        ) {
            Err(error)
                if error
                    .downcast_ref::<HttpError>()
                    .is_some_and(|it| it.status == 409) =>
            {
                print_line("Starting over")
            }
            outcome => return outcome.map(|()| progress.finish()),
        }
    }
    progress.start_over();
    let mut answer = server.step("step=start", |_| Ok(Some(head.clone())))?;
    let no_steps = "this is no backup route, or its Servy is too old to take a backup in steps";
    while answer.body.starts_with(b"checking") {
        show("Checking that the application is empty");
        answer = server.step(&format!("step={}", answer.next.context(no_steps)?), |_| {
            Ok(Some(Vec::new()))
        })?;
    }
    progress.step = answer.next.context(no_steps)?;
    progress.bytes = head.len() as u64;
    send_rest(&mut server, &mut file, &mut progress, total, "").map(|()| progress.finish())
}

fn send_rest(
    server: &mut Server,
    file: &mut BufReader<File>,
    progress: &mut Progress,
    total: u64,
    mut note: &str,
) -> Result<()> {
    loop {
        let mut length = 0;
        let answer = server.step(
            &format!("step={}{}", progress.step, std::mem::take(&mut note)),
            |size| {
                file.seek(SeekFrom::Start(progress.bytes))?;
                let lines = read_step(file, size)?;
                length = lines.len();

                Ok(Some(lines))
            },
        )?;
        let actors = answer.actors.unwrap_or(0);
        ensure!(
            length > 0 || !answer.body.starts_with(b"ready"),
            "the file ends too soon"
        );
        let Some(next) = answer.next else {
            print_line(&format!(
                "Restored {actors} actors, {}",
                format_bytes(total)
            ));
            return Ok(());
        };
        progress.advance(next, length);
        show(&format!(
            "{}%: {actors} actors, {} of {}",
            progress.bytes * 100 / total,
            format_bytes(progress.bytes),
            format_bytes(total)
        ));
    }
}

/// Reads up to and including the first line that is not blank.
fn read_head(file: &mut impl BufRead) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    while !head.iter().any(u8::is_ascii_graphic)
        && file.take(4096).read_until(b'\n', &mut head)? > 0
    {}
    Ok(head)
}

/// Checks the file's first and last lines before anything is sent, since a restore that stops half-way leaves the data half restored.
fn check_ends(file: &mut BufReader<File>, head: &[u8], total: u64) -> Result<()> {
    match head {
        [0x1f, 0x8b, ..] | [b'P', b'K', ..] => bail!("it is compressed. Unpack it first"),
        _ if head.contains(&0) => {
            bail!("it is not UTF-8. Save a backup with servy backup or curl -o, not with >")
        }
        _ => ensure!(
            String::from_utf8_lossy(head).contains("\"servy_backup\""),
            "it is not a backup"
        ),
    }
    let mut tail = Vec::new();
    file.seek(SeekFrom::Start(total.saturating_sub(4096)))
        .and_then(|_| file.read_to_end(&mut tail))?;
    let is_end = |line: &[u8]| {
        serde_json::from_slice::<serde_json::Value>(line).is_ok_and(|line| line["end"].is_u64())
    };
    ensure!(
        tail.split(|byte| *byte == b'\n').any(is_end),
        "it is cut short: its last line is missing"
    );
    Ok(())
}

/// Reads whole lines for one step. Where possible, the step ends just after a line that names an actor, so that a small actor's data is not
/// split between two steps.
fn read_step(file: &mut impl BufRead, size: Size) -> Result<Vec<u8>> {
    let mut lines = Vec::new();
    let mut actors = 0;
    let mut last_actor = None;
    while lines.len() < size.bytes && actors < size.actors {
        let start = lines.len();
        if file.take(MAX_LINE_BYTES).read_until(b'\n', &mut lines)? == 0 {
            return Ok(lines);
        }
        // A stored file counts as an actor, since restoring it costs the application about as many calls.
        if [&br#"{"actor""#[..], br#"{"file""#]
            .iter()
            .any(|head| lines[start..].trim_ascii_start().starts_with(head))
        {
            actors += 1;
            last_actor = Some(lines.len());
        }
    }
    lines.truncate(last_actor.unwrap_or(lines.len()));
    Ok(lines)
}
