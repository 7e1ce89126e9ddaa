//! Fills in the files of templates/. They are MiniJinja's, with `<% %>` and `<%= %>`, since many hold Askama's own braces.

use anyhow::Result;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior, syntax::SyntaxConfig};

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
