//! What a generator would write. It is all worked out first, so that a refusal leaves the application as it was.

use crate::project::files_under;
use crate::template::{formatted, render};
use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

pub const LIBRARY: &str = "src/lib.rs";
pub const LAYOUT: &str = "templates/layout.html";

pub struct Plan {
    pub root: PathBuf,
    values: Value,
    may_overwrite: bool,
    /// By path, with LF line ends.
    files: BTreeMap<String, String>,
}

impl Plan {
    pub fn new(root: &Path, library: String, may_overwrite: bool) -> Self {
        Self {
            root: root.to_owned(),
            values: json!({ "library": library }),
            may_overwrite,
            files: BTreeMap::new(),
        }
    }

    /// Adds values for the templates.
    pub fn set(&mut self, values: Value) {
        values
            .as_object()
            .into_iter()
            .flatten()
            .for_each(|(name, value)| self.values[name] = value.clone());
    }

    pub fn render(&self, template: &str) -> Result<String> {
        render(template, &self.values)
    }

    /// A file as it would be by now.
    pub fn read(&self, path: &str) -> Result<String> {
        let stored = || {
            fs::read_to_string(self.root.join(path)).with_context(|| format!("cannot read {path}"))
        };
        let text = self.files.get(path).cloned().map_or_else(stored, Ok)?;
        Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n"))
    }

    pub fn has(&self, path: &str) -> bool {
        self.files.contains_key(path) || self.root.join(path).exists()
    }

    /// The names of the files that it would write in this folder.
    pub fn planned_in(&self, folder: &str) -> impl Iterator<Item = String> {
        let paths = self.files.keys();
        paths.filter_map(move |path| Some(path.strip_prefix(folder)?.strip_prefix('/')?.to_owned()))
    }

    /// The text of each Rust file under src/.
    pub fn sources(&self) -> Result<Vec<String>> {
        let files = files_under(&self.root, &["src"]);
        let code = files.iter().filter(|path| path.ends_with(".rs"));
        code.map(|path| self.read(path)).collect()
    }

    pub fn append(&mut self, path: &str, line: &str) -> Result<()> {
        let text = format!("{}\n{line}\n", self.read(path)?.trim_end());
        self.files.insert(path.to_owned(), text);
        Ok(())
    }

    /// A file that has this text already is left alone.
    pub fn write(&mut self, path: &str, text: String) {
        if self.read(path).ok().as_ref() != Some(&text) {
            self.files.insert(path.to_owned(), text);
        }
    }

    pub fn has_pages(&self) -> bool {
        self.root.join("templates/forms.html").exists()
    }

    pub fn require_features(&self, features: &[&str]) -> Result<()> {
        let manifest = self.read("Cargo.toml")?;
        let has = |word: &str| manifest.contains(word);
        ensure!(
            features.iter().all(|feature| has(&format!("{feature:?}")))
                && has("schemars")
                && has("serde_json"),
            "this needs more in Cargo.toml. Run: cargo add schemars serde_json && cargo add servy-core --features {}",
            features.join(",")
        );
        Ok(())
    }

    pub fn create(&mut self, path: &str, template: &str) -> Result<()> {
        let is_free = fs::symlink_metadata(self.root.join(path)).is_err();
        ensure!(
            is_free || self.may_overwrite,
            "{path} exists already. Nothing is written. To write over it, add --force"
        );
        let text = formatted(&self.root, path, self.render(template)?);
        self.files.insert(path.to_owned(), text);
        Ok(())
    }

    /// Declares a top-level module, whose file is `path`.
    pub fn add_module(&mut self, name: &str, path: &str) -> Result<()> {
        ensure!(
            name != "scopes" || !self.has("migrations/scopes.txt"),
            "the module scopes has the types of migrations/scopes.txt. Choose another name"
        );
        for other in [format!("src/{name}.rs"), format!("src/{name}/mod.rs")] {
            ensure!(
                other == path || !self.root.join(&other).exists(),
                "{other} is the module {name} already. Choose another name"
            );
        }
        self.declare(LIBRARY, name)
    }

    /// Puts `pub mod name;` among the others, in order, or else before the imports.
    pub fn declare(&mut self, path: &str, name: &str) -> Result<()> {
        let text = self.read(path)?;
        let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
        let declared = |line: &str| {
            Some(
                line.trim_start_matches("pub ")
                    .strip_prefix("mod ")?
                    .strip_suffix(';')?
                    .to_owned(),
            )
        };
        let others: Vec<_> = lines
            .iter()
            .enumerate()
            .filter_map(|(place, line)| Some((place, declared(line)?)))
            .collect();
        if others.iter().any(|(_, other)| other == name) {
            return Ok(());
        }
        let after = others
            .iter()
            .rfind(|(_, other)| other.as_str() < name)
            .map(|(place, _)| place + 1);
        let first = others
            .first()
            .map(|(place, _)| *place)
            .or_else(|| lines.iter().position(|line| line.starts_with("use ")));
        // What stands just above an item belongs to it.
        let above = |place: usize| {
            lines[..place]
                .iter()
                .rev()
                .take_while(|line| line.starts_with("#[") || line.starts_with("///"))
                .count()
        };
        let place = after
            .or(first.map(|place| place - above(place)))
            .unwrap_or(lines.len());
        lines.insert(
            place,
            format!(
                "pub mod {name};{}",
                if others.is_empty() { "\n" } else { "" }
            ),
        );
        self.files.insert(path.to_owned(), lines.join("\n") + "\n");
        Ok(())
    }

    /// Adds an entry of `routes!`, unless one beside it has that name.
    pub fn add_route(&mut self, marker: &str, name: &str, template: &str) -> Result<()> {
        let entry = self.render(template)?;
        for (module, item) in [
            ("accounts", "Purpose"),
            ("api", "typed"),
            ("forms", "submit"),
            ("live", "LiveRoute"),
            ("router", "PathParam"),
        ] {
            if mentions(&entry, item) {
                self.import(module, item)?;
            }
        }
        let text = self.read(LIBRARY)?;
        let (start, indent) = find_marker(&text, LIBRARY, marker)?;
        let is_in_block = |line: &&str| line.starts_with(indent) || line.trim().is_empty();
        let above = text[..start].lines().rev().take_while(is_in_block);
        let beside = above.chain(text[start..].lines().take_while(is_in_block));
        let has_the_name = |line: &&str| {
            line.strip_prefix(name)
                .is_some_and(|rest| rest.starts_with([':', '(']))
        };
        match beside
            .filter_map(|line| line.strip_prefix(indent))
            .find(has_the_name)
        {
            None => self.insert(LIBRARY, marker, entry.trim_end()),
            Some(line) if entry.starts_with(line) => Ok(()),
            Some(line) => anyhow::bail!("{LIBRARY} has a route named {name} already: {line}"),
        }
    }

    /// Adds a link to the layout's menu, unless it has one to that page. `path` is the call of its function in `paths`.
    pub fn add_link(&mut self, path: &str, label: &str) -> Result<()> {
        let href = format!(r#"href="{{{{ paths::{path} }}}}""#);
        if self.read(LAYOUT)?.contains(&href) {
            return Ok(());
        }
        let current = format!(r#"aria-current="{{{{ conv.aria_current(paths::{path}) }}}}""#);
        self.insert(
            LAYOUT,
            "links",
            &format!("<a {href} {current}>{{{{ servy::t!({label:?}) }}}}</a>"),
        )
    }

    /// The application may have dropped it with the examples.
    fn import(&mut self, module: &str, item: &str) -> Result<()> {
        let mut text = self.read(LIBRARY)?;
        if !text
            .split("\nuse ")
            .skip(1)
            .any(|rest| mentions(rest.split(';').next().unwrap_or(rest), item))
        {
            let line = format!("\nuse servy::{module}::{item};");
            let next = text
                .match_indices("\nuse ")
                .find(|(place, _)| text[*place..] > *line);
            text.insert_str(
                next.map_or(text.trim_end().len(), |(place, _)| place),
                &line,
            );
            self.files.insert(LIBRARY.to_owned(), text);
        }
        Ok(())
    }

    /// Puts `code` above the comment `servy gen: marker`, unless it is there.
    pub fn insert(&mut self, path: &str, marker: &str, code: &str) -> Result<()> {
        let mut text = self.read(path)?;
        let (start, indent) = find_marker(&text, path, marker)?;
        let lines: String = code
            .lines()
            .map(|line| format!("{indent}{line}\n"))
            .collect();
        if !text.contains(&lines) {
            text.insert_str(start, &lines);
            self.files.insert(path.to_owned(), text);
        }
        Ok(())
    }

    /// If one file cannot be written, the others are put back.
    pub fn apply(self) -> Result<()> {
        let before: Vec<_> = self
            .files
            .keys()
            .map(|path| fs::read(self.root.join(path)).ok())
            .collect();
        let files = || {
            self.files
                .iter()
                .zip(&before)
                .map(|((path, text), before)| (path, self.root.join(path), text, before))
        };
        for (path, file, text, earlier) in files() {
            let has_crlf = earlier
                .as_ref()
                .is_some_and(|bytes| bytes.windows(2).any(|pair| pair == b"\r\n"));
            let text = if has_crlf {
                text.replace('\n', "\r\n")
            } else {
                text.clone()
            };
            if let Err(error) =
                fs::create_dir_all(file.with_file_name("")).and_then(|()| fs::write(&file, text))
            {
                for (_, file, _, earlier) in files() {
                    _ = earlier
                        .as_ref()
                        .map_or_else(|| fs::remove_file(&file), |bytes| fs::write(&file, bytes));
                }
                return Err(error).with_context(|| format!("cannot write {path}"));
            }
        }
        files().for_each(|(path, _, _, earlier)| {
            println!(
                "{} {path}",
                if earlier.is_some() {
                    "changed"
                } else {
                    "created"
                }
            )
        });
        println!("\nNext: cargo test, and servy dev. `servy routes` lists what there is to visit.");
        Ok(())
    }
}

pub fn mentions(code: &str, name: &str) -> bool {
    code.split(|c: char| !c.is_alphanumeric() && c != '_')
        .any(|word| word == name)
}

/// Where its line starts, and that line's indent.
fn find_marker<'a>(text: &'a str, path: &str, marker: &str) -> Result<(usize, &'a str)> {
    let comment = format!("servy gen: {marker}");
    let place = text.find(&comment).with_context(|| {
        format!("{path} has no comment `{comment}`, above which the new lines go. Add it on a line of its own, as `servy new` does")
    })?;
    let start = text[..place].rfind('\n').map_or(0, |end| end + 1);
    Ok((
        start,
        &text[start..text.len() - text[start..].trim_start().len()],
    ))
}
