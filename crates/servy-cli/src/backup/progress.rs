//! The progress of a backup or a restore. It is shown on the screen, and saved in a file so that an interrupted run can be resumed.

use serde::{Deserialize, Serialize};
use std::io::{IsTerminal, Write};
use std::{fs, path::PathBuf};

#[derive(Serialize, Deserialize)]
pub struct Progress {
    /// Identifies the backup or the restore. Saved progress with another subject is ignored.
    subject: String,
    /// The token by which the server names the next step.
    pub step: String,
    /// How much of the file is done.
    pub bytes: u64,
    #[serde(skip)]
    path: PathBuf,
}

impl Progress {
    pub fn load(path: PathBuf, subject: String) -> Self {
        let saved = fs::read(&path)
            .ok()
            .and_then(|json| serde_json::from_slice::<Self>(&json).ok());
        let (step, bytes) = saved
            .filter(|it| it.subject == subject)
            .map_or(("start".into(), 0), |it| (it.step, it.bytes));
        Self {
            subject,
            step,
            bytes,
            path,
        }
    }

    pub fn start_over(&mut self) {
        self.step = "start".to_owned();
        self.bytes = 0;
    }

    /// Records a finished step. A failure to save the progress is ignored, since it only means that the run cannot be resumed.
    pub fn advance(&mut self, step: String, bytes: usize) {
        self.step = step;
        self.bytes += bytes as u64;
        let draft = super::with_suffix(&self.path, ".new");
        let written = super::private_file()
            .truncate(true)
            .open(&draft)
            .and_then(|mut file| {
                file.write_all(&serde_json::to_vec(self)?)
                    .and_then(|()| file.sync_data())
            });
        _ = written.and_then(|()| fs::rename(draft, &self.path));
    }

    pub fn finish(self) {
        _ = fs::remove_file(self.path);
    }
}

/// Shows a line of progress. On a terminal, it overwrites the previous one.
pub fn show(line: &str) {
    if std::io::stderr().is_terminal() {
        eprint!("{line}\x1b[K\r")
    } else {
        eprintln!("{line}")
    }
}

pub fn print_line(line: &str) {
    eprintln!(
        "{line}{}",
        if std::io::stderr().is_terminal() {
            "\x1b[K"
        } else {
            ""
        }
    );
}

pub fn format_bytes(bytes: u64) -> String {
    if bytes < 1_000_000 {
        format!("{} KB", bytes.div_ceil(1000))
    } else {
        format!("{:.1} MB", bytes as f64 / 1e6)
    }
}
