//! `servy backup`. It writes to a `.partial` file, and renames that only once the backup is complete.

use super::progress::{Progress, format_bytes, print_line, show};
use super::server::{Answer, HttpError, Server};
use super::{Options, private_file, with_suffix};
use anyhow::{Context, Result, ensure};
use std::fs;
use std::io::{Seek, SeekFrom, Write};

pub fn run(options: &Options) -> Result<()> {
    let mut server = Server::new(options)?;
    let partial = with_suffix(&options.file, ".partial");
    ensure!(
        !options.file.is_dir(),
        "{} is a folder. Name the file to write",
        options.file.display()
    );
    let unwritable = || format!("cannot write {}", partial.display());
    let mut file = private_file()
        .truncate(false)
        .open(&partial)
        .with_context(unwritable)?;
    file.try_lock()
        .with_context(|| format!("another backup is writing {}", partial.display()))?;
    let mut progress = Progress::load(with_suffix(&options.file, ".progress"), options.url.clone());
    if options.start_over || file.metadata()?.len() < progress.bytes {
        progress.start_over();
    } else if progress.bytes > 0 {
        print_line(&format!("Going on after {}", format_bytes(progress.bytes)));
    }
    file.set_len(progress.bytes)
        .and_then(|()| file.seek(SeekFrom::End(0)))
        .with_context(unwritable)?;

    let actors = loop {
        let answer = server
            .step(&format!("step={}", progress.step), |_| Ok(None))
            .and_then(|answer| {
                let is_a_backup =
                    progress.bytes > 0 || answer.body.starts_with(br#"{"servy_backup":"#);
                ensure!(
                    is_a_backup,
                    "{} gives no backup. Give the URL of the application's backup route",
                    options.url
                );
                Ok(answer)
            });
        let Answer { body, next, actors } = match answer {
            Ok(answer) => answer,
            // This run cannot be resumed, so its partial file and its progress are removed.
            Err(error)
                if progress.bytes == 0
                    || error
                        .downcast_ref::<HttpError>()
                        .is_some_and(|it| it.status == 409) =>
            {
                _ = fs::remove_file(&partial);
                progress.finish();
                return Err(error);
            }
            Err(error) => return Err(error),
        };
        file.write_all(&body)
            .and_then(|()| file.sync_data())
            .with_context(unwritable)?;
        let Some(next) = next else {
            // A release that writes format 1 (see docs/backups.md) sends the whole backup in one response.
            let last_line = body
                .trim_ascii_end()
                .rsplit(|byte| *byte == b'\n')
                .next()
                .unwrap_or_default();
            break serde_json::from_slice::<serde_json::Value>(last_line)
                .ok()
                .and_then(|line| line["end"].as_u64());
        };
        progress.advance(next, body.len());
        show(&format!(
            "{} actors, {}",
            actors.unwrap_or(0),
            format_bytes(progress.bytes)
        ));
    };
    let actors = actors.context("the backup was cut short. Run the command again")?;
    let size = file.metadata()?.len();
    fs::rename(&partial, &options.file)
        .with_context(|| format!("cannot write {}", options.file.display()))?;
    progress.finish();
    print_line(&format!(
        "Saved {actors} actors, {}, in {}",
        format_bytes(size),
        options.file.display()
    ));
    Ok(())
}
