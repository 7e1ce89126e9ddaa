//! Translates messages into the visitor's language, and shows times in the visitor's time zone.
//!
//! ```
//! use servy::locale::{Language, Translations};
//! use servy::{App, Conv, Request, t, test::Client};
//!
//! # static GERMAN: [Language; 1] = [Language::baked("de", false, &[0; 200], &[("Hello!", &["Hallo!"])])];
//! # const TRANSLATIONS: Translations = Translations::baked(&GERMAN);
//! // `servy-bake` wrote TRANSLATIONS from the folder locales/.
//! let app = App::new(async |conv: &mut Conv| conv.text(t!("Hello!"))).with_translations(TRANSLATIONS);
//! let client = Client::new(app);
//! assert_eq!(client.send(Request::get("/").with_header("accept-language", "de-CH, en;q=0.5")).text(), "Hallo!");
//! assert_eq!(client.get("/").text(), "Hello!");
//! ```
//!
//! A request's language and time zone also apply in its templates, in its live view or channel, in the actors that it calls, and in its
//! jobs and mail. Without [`App::with_translations`](crate::App::with_translations) the language is English. In an application without
//! time zones, the zone is UTC.

mod choice;
mod formats;
mod translations;
#[cfg(feature = "jiff")]
mod zones;

pub use crate::characters::fold;
pub use crate::language::{Language, translate};
pub use choice::ChooseLocale;
pub use formats::number;
#[cfg(feature = "jiff")]
pub use formats::{date, date_time, format_date_time};
pub use translations::Translations;
#[cfg(feature = "jiff")]
pub use zones::{BakedZone, TimeZones, time_zone, time_zone_name};

use crate::Host;

/// The tag of the current language, for the HTML attribute `lang`.
pub fn language() -> &'static str {
    crate::language::language().map_or(crate::language::ENGLISH, Language::tag)
}

/// `rtl` or `ltr`, for the attribute `dir`.
pub fn direction() -> &'static str {
    crate::language::language().map_or("ltr", Language::direction)
}

impl Host {
    /// Runs `work` in this host's language and time zone. Combine it with [`with_language`](Self::with_language) to write a mail in the
    /// language of someone other than the visitor.
    pub fn localize<T>(&self, work: impl FnOnce() -> T) -> T {
        crate::language::Locale::count_as_used();
        let mut locale = self.locale();
        let _entered = locale.enter();
        work()
    }
}
