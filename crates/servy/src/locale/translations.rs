//! An application's languages, and the choice among them.

use super::choice::LANGUAGE_COOKIE;
use crate::host::trace::{Line, Localizers};
use crate::language::{ENGLISH, Language, Locale};
use crate::message::accept::weighted;
use crate::{App, Conv, Host, Plug, Result, Wrapper};
use std::sync::Arc;

/// An application's translation catalogues, one for each language. `servy-bake` compiles them into the constant `TRANSLATIONS`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Translations {
    languages: &'static [Language],
    default: Option<&'static Language>,
}

impl Translations {
    /// Called by the code that `servy-bake` writes.
    #[doc(hidden)]
    pub const fn baked(languages: &'static [Language]) -> Self {
        Self {
            languages,
            default: None,
        }
    }

    /// All languages, including English, for example for a menu.
    pub fn languages(&self) -> &'static [Language] {
        self.languages
    }

    /// Sets the default language. It applies to visitors who ask for none of the application's languages, and to work that no request
    /// caused.
    ///
    /// # Panics
    /// If the language has no catalogue.
    #[track_caller]
    pub fn with_default(self, tag: &str) -> Self {
        let default = self.exactly(tag);
        assert!(default.is_some(), "there is no catalogue for {tag}");
        Self { default, ..self }
    }

    pub(super) fn of(host: &Host) -> Self {
        let own = host.runtime().environment().part();
        own.copied().unwrap_or_default()
    }

    fn exactly(&self, tag: &str) -> Option<&'static Language> {
        let mut languages = self.languages.iter();
        languages.find(|language| language.tag().eq_ignore_ascii_case(tag))
    }

    /// The closest language that has a catalogue. A shorter tag comes first (`de` for `de-CH`), and then another region (`pt-BR` for
    /// `pt-PT`).
    pub(super) fn nearest(&self, tag: &str) -> Option<&'static Language> {
        let tag = tag.trim().replace('_', "-");
        // Browsers name Chinese by its region, and catalogues often by its script.
        let is_traditional = ["zh-TW", "zh-HK", "zh-MO"]
            .iter()
            .any(|it| it.eq_ignore_ascii_case(&tag));
        let by_script = [&*tag, "zh-Hant", "zh-TW"]
            .into_iter()
            .filter(|_| is_traditional);
        let shorter = std::iter::successors(Some(&*tag), |tag| Some(tag.rsplit_once('-')?.0));
        let base = |tag: &str| {
            tag.split('-')
                .next()
                .unwrap_or_default()
                .to_ascii_lowercase()
        };
        let sibling = || {
            self.languages
                .iter()
                .find(|it| base(it.tag()) == base(&tag))
        };
        by_script
            .chain(shorter)
            .find_map(|tag| self.exactly(tag))
            .or_else(sibling)
    }

    fn asked_for(&self, conv: &Conv) -> Option<&'static Language> {
        let chosen = conv.cookie(LANGUAGE_COOKIE);
        chosen.and_then(|tag| self.nearest(&tag)).or_else(|| {
            let mut best: Option<(&Language, u16)> = None;
            // Bounds the work for a huge header. No browser lists more than 50 languages.
            for (tag, weight) in weighted(conv.headers(), "accept-language").take(50) {
                if weight > best.map_or(0, |(_, weight)| weight) {
                    best = self.nearest(tag).map(|it| (it, weight)).or(best);
                }
            }
            best.map(|(language, _)| language)
        })
    }
}

impl App {
    /// Answers each request in the visitor's [language](crate::locale). That is the language that the visitor has
    /// [chosen](super::ChooseLocale), or else the best match for `Accept-Language`.
    pub fn with_translations(mut self, translations: Translations) -> Self {
        *self.setup.parts.get_or_default() = translations;
        let Localizers(localizers) = self.setup.parts.get_or_default();
        localizers.push(Arc::new(move |host, locale| {
            let own = host.origin_line(Line::Language);
            let own = own.and_then(|tag| translations.exactly(tag));
            locale.language = own
                .or(translations.default)
                .or_else(|| translations.exactly(ENGLISH));
        }));
        self.wrapped_in(Negotiate(translations))
    }
}

struct Negotiate(Translations);

impl Wrapper for Negotiate {
    async fn wrap(&self, conv: &mut Conv, endpoint: &impl Plug) -> Result<()> {
        let asked = self.0.asked_for(conv);
        conv.set_language(asked.map_or("", Language::tag));
        // The first hook runs last, after the layout and every other hook.
        conv.before_send(|conv| {
            if Locale::current().is_language_used {
                conv.vary("Accept-Language").vary("Cookie");
                conv.set_header("content-language", super::language());
            }
        });
        endpoint.call(conv).await
    }
}

impl Host {
    /// Returns a host whose jobs, mail and actor messages use this [language](crate::locale), or the closest language that has a
    /// catalogue. If no language is close, the host's language stays as it is.
    pub fn with_language(&self, tag: &str) -> Self {
        let mut host = self.clone();
        if let Some(language) = Translations::of(self).nearest(tag) {
            host.set_origin_line(Line::Language, language.tag());
        }
        host
    }
}

impl Conv {
    /// Switches the rest of the request to this [language](crate::locale), for example one from the user's profile. See
    /// [`Host::with_language`].
    pub fn set_language(&mut self, tag: &str) -> &mut Self {
        *self.host_mut() = self.host().with_language(tag);
        let language = self.host().locale().language;
        Locale::update(|locale| locale.language = language);
        self
    }
}
