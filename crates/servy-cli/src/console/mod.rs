//! `servy run` and `servy sql`.

mod table;
mod target;

use anyhow::{Context, Result, bail, ensure};
use serde_json::json;
use std::io::{IsTerminal, Write};
use target::{Answer, Target};

#[derive(clap::Args)]
pub struct RunOptions {
    /// The task. Without it, the tasks are listed
    name: Option<String>,

    /// Its arguments
    #[arg(value_name = "NAME=VALUE")]
    arguments: Vec<String>,

    #[command(flatten)]
    target: target::Options,
}

#[derive(clap::Args)]
pub struct SqlOptions {
    /// One statement. Without it, statements are read from the standard input, each up to a line that ends in a semicolon
    statement: Option<String>,

    /// Query this actor, and not the repo
    #[arg(long, num_args = 2, value_names = ["KIND", "KEY"])]
    actor: Option<Vec<String>>,

    /// Allow statements that write, which --url otherwise refuses
    #[arg(long)]
    write: bool,

    #[command(flatten)]
    target: target::Options,
}

pub fn run_task(options: &RunOptions) -> Result<()> {
    let mut arguments = Vec::new();
    for argument in &options.arguments {
        let pair = argument.split_once('=');
        let (name, value) =
            pair.with_context(|| format!("give the argument {argument:?} as name=value"))?;
        arguments.push((name.trim(), value));
    }
    let order = match &options.name {
        Some(name) => json!({ "task": { "name": name, "arguments": arguments } }),
        None => json!("list_tasks"),
    };
    show(Target::new(&options.target)?.ask(&order)?)
}

pub fn run_sql(options: &SqlOptions) -> Result<()> {
    let target = Target::new(&options.target)?;
    let may_write = options.write || target.is_local();
    let run = |sql: &str| {
        let order =
            json!({ "sql": { "sql": sql, "actor": options.actor, "may_write": may_write } });
        show(target.ask(&order)?)
    };
    match &options.statement {
        Some(statement) => run(statement),
        None => prompt(run),
    }
}

/// At a terminal an error is shown, and the prompt goes on. A script stops at its first.
fn prompt(run: impl Fn(&str) -> Result<()>) -> Result<()> {
    let stdin = std::io::stdin();
    let is_terminal = stdin.is_terminal();
    let mut statement = String::new();
    loop {
        if is_terminal {
            eprint!(
                "{}",
                if statement.is_empty() {
                    "sql> "
                } else {
                    "...> "
                }
            );
        }
        let is_at_end = stdin
            .read_line(&mut statement)
            .context("cannot read the input")?
            == 0;
        let typed = statement.trim_start_matches('\u{feff}').trim();
        if ["exit", "quit", ".exit", ".quit", "\\q"].contains(&typed.trim_end_matches(';')) {
            return Ok(());
        }
        let is_blank = typed
            .lines()
            .all(|line| line.trim().is_empty() || line.trim().starts_with("--"));
        if !is_blank && (is_at_end || is_complete(typed)) {
            match run(typed) {
                Err(error) if is_terminal => eprintln!("error: {error:#}"),
                outcome => outcome?,
            }
            statement.clear();
        } else if is_blank {
            statement.clear();
        }
        if is_at_end {
            return Ok(());
        }
    }
}

/// A semicolon in a string, a comment or a trigger ends nothing, and a word after it would belong to the same statement.
fn is_complete(typed: &str) -> bool {
    let continued = format!("{typed}\nnext");
    servy_sql::tokens::statements(&continued).last() == Some("next")
}

fn show(answer: Answer) -> Result<()> {
    let text = match answer {
        Answer::Text(text) => text,
        Answer::Table(table) => table.to_string(),
        Answer::Error(error) => bail!("{}", table::printable(&error)),
    };
    let mut lines = text.lines().map(table::printable);
    let written = lines.try_for_each(|line| writeln!(std::io::stdout(), "{line}"));
    // As when it is piped to `head`.
    ensure!(
        written
            .as_ref()
            .err()
            .is_none_or(|error| error.kind() == std::io::ErrorKind::BrokenPipe),
        "cannot print the answer"
    );
    Ok(())
}
