//! An application's catalogues, kept in step with its messages.

mod extract;
mod write;

pub use write::to_text;

use crate::project::{Project, files_under};
use anyhow::{Context, Result, ensure};
use rspolib::POEntry;
use servy_bake::Catalogue;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Write;
use std::path::Path;

pub const FOLDER: &str = "locales";

/// The messages that Servy itself shows. Every catalogue gets these messages.
const SERVY_IN_GERMAN: &str = include_str!("../../locales/servy.de.po");

/// The messages in generated code. A catalogue gets only those that its application uses.
const GENERATED_IN_GERMAN: &str = include_str!("../../locales/generated.de.po");

/// Code, and the kinds of template that Askama knows.
const TEXTS: [&str; 11] = [
    ".rs", ".html", ".htm", ".txt", ".md", ".xml", ".svg", ".j2", ".jinja", ".jinja2", ".askama",
];

const MODEL_NOTICE: &str = "Translated by a model.";

#[derive(clap::Args)]
pub struct Options {
    /// Fail if any is missing
    #[arg(long)]
    check: bool,
}

/// A message, and the files that have it.
struct Use {
    plural: Option<String>,
    files: BTreeSet<String>,
    /// For the translator.
    advice: Option<String>,
}

/// An application's messages, keyed by their English text.
pub struct Messages(BTreeMap<String, Use>);

fn shipped(text: &str) -> Result<Catalogue> {
    Ok(Catalogue::parse(
        "de",
        text,
        Path::new("Servy's own catalogue"),
    )?)
}

impl Messages {
    /// Collects Servy's own messages, and those in the files under src/ and templates/.
    pub fn of(root: &Path) -> Result<Self> {
        let mut messages = Self(BTreeMap::new());
        for entry in shipped(SERVY_IN_GERMAN)?.file.entries {
            messages
                .add("servy", entry.msgid, entry.msgid_plural)
                .advice = entry.comment;
        }
        let files = files_under(root, &["src", "templates"]);
        for path in files.iter().filter(|path| may_have_messages(path)) {
            let text = servy_bake::read_text(&root.join(path), Path::new(path))?;
            for message in extract::messages(&text).with_context(|| path.clone())? {
                messages.add(path, message.english, message.plural);
            }
        }
        Ok(messages)
    }

    fn add(&mut self, file: &str, english: String, plural: Option<String>) -> &mut Use {
        let known = self.0.entry(english).or_insert(Use {
            plural: None,
            files: BTreeSet::new(),
            advice: None,
        });
        known.plural = known.plural.take().or(plural);
        known.files.insert(file.to_owned());
        known
    }

    /// Adds the messages that `catalogue` lacks. A translation whose message is no longer used is commented out, and is restored if the
    /// message returns. An entry that names no source file was added by hand, and is kept.
    pub fn update(&self, catalogue: &mut Catalogue, takes_german: bool) -> Result<()> {
        let mut known = Vec::new();
        if takes_german {
            known.extend(shipped(SERVY_IN_GERMAN)?.file.entries);
            known.extend(shipped(GENERATED_IN_GERMAN)?.file.entries);
        }
        let form_count = catalogue.form_count();
        let entries = &mut catalogue.file.entries;
        for (english, used) in &self.0 {
            let places = (0..entries.len()).filter(|place| entries[*place].msgid == *english);
            let place = places
                .min_by_key(|place| entries[*place].obsolete)
                .unwrap_or(entries.len());
            if place == entries.len() {
                let mut entry = POEntry::new(0);
                entry.msgid = english.clone();
                let german = known.iter().find(|it| it.msgid == *english);
                entry.msgstr = german.and_then(|it| it.msgstr.clone());
                entry.tcomment = german.map(|_| MODEL_NOTICE.to_owned());
                entries.push(entry);
            }
            let entry = &mut entries[place];
            entry.obsolete = false;
            entry.comment = used.advice.clone().or(entry.comment.take());
            entry.occurrences = used
                .files
                .iter()
                .map(|file| (file.clone(), String::new()))
                .collect();
            set_plural(entry, used.plural.clone(), form_count);
        }
        for entry in entries.iter_mut() {
            entry.obsolete |= !entry.occurrences.is_empty() && !self.0.contains_key(&entry.msgid);
        }
        entries.retain(|entry| !entry.obsolete || has_text(entry));
        Ok(())
    }
}

fn may_have_messages(path: &str) -> bool {
    let is_junk = |name: &str| name.starts_with('.') || name.ends_with(['~', '#']);
    let path = path.to_lowercase();
    !path.split('/').any(is_junk) && TEXTS.iter().any(|ending| path.ends_with(ending))
}

fn has_text(entry: &POEntry) -> bool {
    let mut texts = entry.msgstr.iter().chain(&entry.msgstr_plural);
    texts.any(|text| !text.is_empty())
}

/// If the English plural has changed, the translation is marked as fuzzy: it is kept, but not used until a translator has reviewed it.
fn set_plural(entry: &mut POEntry, plural: Option<String>, form_count: usize) {
    if entry.msgid_plural != plural && has_text(entry) && !entry.fuzzy() {
        entry.flags.push("fuzzy".to_owned());
    }
    let mut forms = std::mem::take(&mut entry.msgstr_plural);
    forms.extend(entry.msgstr.take());
    match plural {
        Some(_) => {
            forms.resize(form_count.max(forms.len()), String::new());
            entry.msgstr_plural = forms;
        }
        None => entry.msgstr = Some(forms.into_iter().next().unwrap_or_default()),
    }
    entry.msgid_plural = plural;
}

/// Reads the application's catalogues, keyed by their paths.
pub fn catalogues(root: &Path) -> Result<BTreeMap<String, Catalogue>> {
    let mut catalogues = BTreeMap::new();
    for entry in fs::read_dir(root.join(FOLDER)).into_iter().flatten() {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if Catalogue::is_named(&name) && !name.starts_with('.') {
            let path = format!("{FOLDER}/{name}");
            let catalogue = Catalogue::read(&root.join(&path), Path::new(&path))?;
            catalogues.insert(path, catalogue);
        }
    }
    Ok(catalogues)
}

pub fn list_missing(options: &Options) -> Result<()> {
    let root = Project::find()?.root;
    let catalogues = catalogues(&root)?;
    ensure!(
        !catalogues.is_empty(),
        "there is no catalogue in {FOLDER}/. Make one with: servy gen locale de"
    );
    let Messages(messages) = Messages::of(&root)?;
    let mut total = 0;
    for (path, catalogue) in &catalogues {
        let tag = format!("{}-", catalogue.tag());
        let sources = catalogues
            .values()
            .filter(|it| tag.starts_with(&format!("{}-", it.tag())));
        let done = BTreeSet::from_iter(
            sources
                .flat_map(Catalogue::translations)
                .map(|(english, _)| english),
        );
        // The messages are English already.
        let lacks = |english: &str| !done.contains(english) && !tag.starts_with("en-");
        let missing = Vec::from_iter(messages.iter().filter(|(english, _)| lacks(english)));
        _ = writeln!(
            std::io::stdout(),
            "{path} lacks {} of {} messages",
            missing.len(),
            messages.len()
        );
        for (english, used) in &missing {
            _ = writeln!(
                std::io::stdout(),
                "  {english:?} in {}",
                Vec::from_iter(used.files.iter().cloned()).join(", ")
            );
        }
        total += missing.len();
    }
    ensure!(!options.check || total == 0, "translations are missing");
    Ok(())
}
