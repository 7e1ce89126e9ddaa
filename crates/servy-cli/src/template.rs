//! Fills in the files of templates/. They are MiniJinja's, with `<% %>` and `<%= %>`, since many hold Askama's own braces.

use anyhow::Result;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior, syntax::SyntaxConfig};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

/// A file's path, and its template. Those end in `.txt`, or Cargo would take their folder for a package and leave it out.
macro_rules! template {
    ($folder:literal, $path:literal) => {
        (
            $path,
            include_str!(concat!(
                env!("CARGO_MANIFEST_DIR"),
                "/templates/",
                $folder,
                "/",
                $path,
                ".txt"
            )),
        )
    };
}

pub(crate) use template;

pub fn render(template: &str, values: &serde_json::Value) -> Result<String> {
    let mut syntax = SyntaxConfig::builder();
    syntax
        .block_delimiters("<%", "%>")
        .variable_delimiters("<%=", "%>")
        .comment_delimiters("<%#", "%>");
    let mut environment = Environment::new();
    environment.set_syntax(
        syntax
            .trim_blocks(true)
            .lstrip_blocks(true)
            .keep_trailing_newline(true)
            .build()?,
    );
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    Ok(environment.render_str(template, Serde(values))?)
}

/// Lays out a Rust file by the rules of the application in `root`, since the length of a name decides where lines break.
/// Any other file stays as it is, and so do all where rustfmt is not installed.
pub fn formatted(root: &Path, path: &str, text: String) -> String {
    if !path.ends_with(".rs") {
        return text;
    }
    rustfmt(root, &text).unwrap_or(text)
}

fn rustfmt(root: &Path, code: &str) -> Option<String> {
    let mut rustfmt = Command::new("rustfmt")
        .args(["--edition", "2024"])
        .current_dir(root)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .ok()?;
    let written = rustfmt.stdin.take()?.write_all(code.as_bytes());
    let output = written.and(rustfmt.wait_with_output()).ok()?;
    if !output.status.success() {
        return None;
    }
    String::from_utf8(output.stdout).ok()
}
