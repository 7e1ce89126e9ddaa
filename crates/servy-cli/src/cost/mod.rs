//! `servy cost`: runs the tests with the cost meter on, and prints what they found.

mod report;
mod table;

use crate::{project::Project, tools};
use anyhow::{Context, Result, ensure};
use report::Report;
use std::ffi::OsString;
use std::fs;

#[derive(clap::Args)]
pub struct Options {
    /// Arguments for `cargo test`, such as the name of a test
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    tests: Vec<OsString>,
}

pub fn run(options: &Options) -> Result<()> {
    Project::find()?;
    let folder = tempfile::tempdir().context("cannot make a folder for the tests' reports")?;
    let mut tests = tools::cargo();
    tests
        .args(["test", "--quiet"])
        .args(&options.tests)
        .env("SERVY_COST_REPORTS", folder.path())
        // Simulations are not metered.
        .env("SERVY_SEEDS", "1")
        .stdout(std::io::stderr());
    let status = tests.status().context("cannot run cargo")?;
    ensure!(
        status.success(),
        "the tests do not pass, so their costs would mislead"
    );

    let mut report = Report::default();
    for file in fs::read_dir(folder.path())? {
        for line in fs::read_to_string(file?.path())?.lines() {
            let unreadable = "a test's report cannot be read. This command and servy-core must be of one version";
            report.merge(serde_json::from_str(line).context(unreadable)?);
        }
    }
    ensure!(
        !report.lines.is_empty(),
        "no test has sent a request through servy::test::Client, so there is nothing to count"
    );
    print!("{}", table::render(&report));
    Ok(())
}
