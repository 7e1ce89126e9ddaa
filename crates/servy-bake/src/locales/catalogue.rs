//! One PO file, read and checked.

use super::plurals::Plurals;
use crate::{Error, Result, text};
use icu_locale::{LanguageIdentifier, Locale, LocaleCanonicalizer, LocaleExpander};
use rspolib::{POEntry, POFile};
use std::collections::BTreeSet;
use std::path::Path;

/// The messages of one language.
pub struct Catalogue {
    pub(super) language: LanguageIdentifier,
    pub(super) plurals: Plurals,
    /// The PO file's header and entries.
    pub file: POFile,
}

impl Catalogue {
    /// Whether a file of this name is a catalogue. Translators' tools leave `.mo` and `.pot` files in the same folder.
    pub fn is_named(name: &str) -> bool {
        name.to_ascii_lowercase().ends_with(".po")
    }

    /// Makes a catalogue for the language `tag`, with only a header. Errors use `shown` as the file's name.
    pub fn empty(tag: &str, shown: &Path) -> Result<Self> {
        let unknown = || {
            Error::new(
                shown,
                format!("{tag:?} is no language's tag. Use one such as de or pt-BR"),
            )
        };
        let mut locale: Locale = tag
            .trim()
            .replace('_', "-")
            .parse()
            .map_err(|_| unknown())?;
        LocaleCanonicalizer::new_extended().canonicalize(&mut locale);
        let language = locale.id;
        // CLDR knows the script of every real language, so a missing script reveals a mistake such as `jp`.
        let mut expanded = LanguageIdentifier::from(language.language);
        LocaleExpander::new_extended().maximize(&mut expanded);
        expanded.script.ok_or_else(unknown)?;
        let plurals = Plurals::of(&language).ok_or_else(unknown)?;
        let mut file = POFile::from("");
        let header = [
            ("Language", language.to_string().replace('-', "_")),
            ("MIME-Version", "1.0".to_owned()),
            ("Content-Type", "text/plain; charset=UTF-8".to_owned()),
            ("Content-Transfer-Encoding", "8bit".to_owned()),
            ("Plural-Forms", plurals.header()),
        ];
        file.metadata
            .extend(header.map(|(name, value)| (name.to_owned(), value)));
        Ok(Self {
            language,
            plurals,
            file,
        })
    }

    /// Reads the file at `path`, whose name tells its language.
    pub fn read(path: &Path, shown: &Path) -> Result<Self> {
        let tag = path.file_stem().unwrap_or_default().to_string_lossy();
        Self::parse(&tag, &text::read(path, shown)?, shown)
    }

    /// Reads a catalogue's text.
    pub fn parse(tag: &str, text: &str, shown: &Path) -> Result<Self> {
        let mut catalogue = Self::empty(tag, shown)?;
        super::lines::check(text)
            .map_err(|(line, cause)| Error::new(shown, format!("line {line}: {cause}")))?;
        // rspolib would mistake a text of one line for a file's path.
        let parsed = rspolib::pofile([text, "\n"].concat().as_str());
        catalogue.file = parsed.map_err(|error| Error::new(shown, error))?;
        let mut seen = BTreeSet::new();
        for entry in catalogue
            .file
            .entries
            .iter()
            .filter(|entry| !entry.obsolete)
        {
            let checked = match seen.insert(&entry.msgid) {
                true => catalogue.check(entry),
                false => Err("it is in the file twice".to_owned()),
            };
            checked.map_err(|cause| {
                let line = entry.linenum.max(1);
                Error::new(
                    shown,
                    format!("line {line}, the message {:?}: {cause}", entry.msgid),
                )
            })?;
        }
        Ok(catalogue)
    }

    /// The catalogue's language tag, such as `pt-BR`.
    pub fn tag(&self) -> String {
        self.language.to_string()
    }

    /// How many forms a message with a plural has.
    pub fn form_count(&self) -> usize {
        self.plurals.categories.len()
    }

    /// Each message that is fully translated, with its forms.
    pub fn translations(&self) -> impl Iterator<Item = (&str, Vec<&str>)> {
        let entries = self.file.entries.iter();
        entries.filter_map(|entry| Some((entry.msgid.as_str(), translation(entry)?)))
    }

    fn check(&self, entry: &POEntry) -> std::result::Result<(), String> {
        if entry.msgctxt.is_some() {
            return Err("msgctxt is not supported. Word the two messages differently".to_owned());
        }

        let Some(forms) = translation(entry) else {
            return Ok(());
        };
        // A message whose braces are not placeholders cannot come from `t!`, so it has no placeholders to check.
        let Ok(mut known) = placeholders(&entry.msgid) else {
            return Ok(());
        };
        let mut needed = known.clone();
        if let Some(plural) = &entry.msgid_plural {
            if forms.len() != self.form_count() {
                let names = format!("{:?}", self.plurals.categories).to_lowercase();
                return Err(format!(
                    "it has {} forms, but {} has these: {names}",
                    forms.len(),
                    self.language
                ));
            }
            known.extend(placeholders(plural)?);
            known.insert("count");
            needed.retain(|name| *name != "count" && plural.contains(&format!("{{{name}}}")));
        }
        for form in forms {
            let used = placeholders(form)?;
            if let Some(name) = used.difference(&known).next() {
                return Err(format!(
                    "the translation has the placeholder {{{name}}}, which the message lacks"
                ));
            }
            if let Some(name) = needed.difference(&used).next() {
                return Err(format!("the translation lacks the placeholder {{{name}}}"));
            }
        }
        Ok(())
    }
}

fn translation(entry: &POEntry) -> Option<Vec<&str>> {
    let forms = match entry.msgid_plural {
        Some(_) => Vec::from_iter(entry.msgstr_plural.iter().map(String::as_str)),
        None => vec![entry.msgstr.as_deref()?],
    };
    let is_done =
        !entry.obsolete && !entry.fuzzy() && forms.iter().all(|form| !form.trim().is_empty());
    is_done.then_some(forms)
}

fn placeholders(mut text: &str) -> std::result::Result<BTreeSet<&str>, String> {
    let mut names = BTreeSet::new();
    while let Some(place) = text.find(['{', '}']) {
        let rest = &text[place..];
        if let Some(after) = rest.strip_prefix("{{").or(rest.strip_prefix("}}")) {
            text = after;
            continue;
        }
        let named = rest.strip_prefix('{').and_then(|rest| rest.split_once('}'));
        let is_name =
            |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let Some((name, after)) = named.filter(|(name, _)| is_name(name)) else {
            return Err(
                "a brace is not part of a placeholder such as {name}. Write it twice to show it"
                    .to_owned(),
            );
        };
        names.insert(name);
        text = after;
    }
    Ok(names)
}
