//! Which program `servy dev` runs. tests/e2e tries the edit loop.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use tempfile::TempDir;

/// What `servy dev` says first, past Cargo's progress, in a package whose programs say their names.
fn first_line(settings: &str) -> String {
    let folder = TempDir::new().unwrap();
    let root = folder.path();
    fs::create_dir_all(root.join("src/bin")).unwrap();
    fs::write(
        root.join("Cargo.toml"),
        format!("[package]\nname = 'den'\nedition = '2024'\n{settings}"),
    )
    .unwrap();
    for (file, name) in [("src/main.rs", "den"), ("src/bin/clean.rs", "clean")] {
        fs::write(
            root.join(file),
            format!("fn main() {{ eprintln!(\"{name} runs\") }}"),
        )
        .unwrap();
    }
    let mut servy = Command::new(env!("CARGO_BIN_EXE_servy"));
    servy
        .arg("dev")
        .current_dir(root)
        .env("CARGO_TARGET_DIR", root.join("target"));
    let mut servy = servy
        .env("CARGO_TERM_QUIET", "true")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let line = BufReader::new(servy.stderr.take().unwrap()).lines().next();
    servy.kill().unwrap();
    servy.wait().unwrap();
    line.unwrap().unwrap()
}

#[test]
fn of_several_programs_it_runs_the_default() {
    assert_eq!(first_line("default-run = 'den'"), "den runs");
}

#[test]
fn with_no_default_it_runs_none() {
    assert_eq!(
        first_line(""),
        "error: the package has several programs: clean, den. \
         Name the server with default-run, under [package] in Cargo.toml"
    );
}
