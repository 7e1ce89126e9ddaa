//! Translations, from gettext's PO files.

mod catalogue;
mod lines;
mod plurals;

pub use catalogue::Catalogue;

use crate::{Bake, Error, Result};
use icu_locale::LocaleDirectionality;
use std::collections::BTreeMap;
use std::path::Path;

impl Bake {
    /// Bakes the translations in `folder` as `const TRANSLATIONS: servy::locale::Translations`. Each language has a gettext catalogue, such
    /// as `de.po` or `pt-BR.po`. This method needs the feature `locales`.
    ///
    /// If `de-AT.po` leaves a message empty, or marks it as fuzzy, the translation comes from `de.po`. If `de.po` has none either, the
    /// message stays English.
    pub fn locales(&mut self, folder: &str) -> Result<()> {
        let mut catalogues = BTreeMap::new();
        for file in self.list(folder)? {
            if !Catalogue::is_named(&file.name) {
                continue;
            }
            let catalogue = Catalogue::read(&file.path, &file.shown)?;
            if let Some(other) = catalogues.insert(catalogue.tag(), catalogue) {
                let cause = format!("{} has another catalogue already", other.tag());
                return Err(Error::new(&file.shown, cause));
            }
        }
        let english = Catalogue::empty("en", Path::new(folder))?;
        catalogues.entry(english.tag()).or_insert(english);

        let mut items = String::new();
        for (tag, catalogue) in &catalogues {
            let wider =
                std::iter::successors(Some(tag.as_str()), |tag| Some(tag.rsplit_once('-')?.0));
            let mut messages = BTreeMap::new();
            for source in wider.filter_map(|tag| catalogues.get(tag)) {
                // Only the number of forms must match: `pt-PT` has other plural rules than `pt`, but the same forms.
                let has_same_forms = source.form_count() == catalogue.form_count();
                for (english, forms) in source.translations() {
                    if has_same_forms || forms.len() == 1 {
                        messages.entry(english).or_insert(forms);
                    }
                }
            }
            let messages: String = messages
                .iter()
                .map(|(english, forms)| format!("({english:?}, &{forms:?}),"))
                .collect();
            let is_right_to_left =
                LocaleDirectionality::new_extended().is_right_to_left(&catalogue.language);
            let forms = catalogue.plurals.forms;
            items += &format!(
                "::servy::locale::Language::baked({tag:?}, {is_right_to_left}, &{forms:?}, &[{messages}]),"
            );
        }
        self.code(&format!(
            "const TRANSLATIONS: ::servy::locale::Translations = {{
                static LANGUAGES: &[::servy::locale::Language] = &[{items}];
                ::servy::locale::Translations::baked(LANGUAGES)
            }};"
        ));
        Ok(())
    }
}
