//! The visitor's own choice of a language or a zone.

use super::Translations;
use crate::session::Cookie;
use crate::{Conv, Error, Plug, Result};
use std::time::Duration;

pub(super) const LANGUAGE_COOKIE: &str = "servy-language";

#[cfg(feature = "jiff")]
pub(super) const ZONE_COOKIE: &str = "servy-zone";

const KEPT_FOR: Duration = Duration::from_secs(365 * 86_400);

/// Handles a form in which a visitor chooses their `language`, their `time_zone`, or both. It keeps the choice in a cookie for a year,
/// and redirects to the path in the param `return_to`, or else to `/`.
#[derive(Clone, Copy, Debug)]
pub struct ChooseLocale;

impl Plug for ChooseLocale {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let params = conv.params().await?;
        if let Some(tag) = params.text("language") {
            let language = Translations::of(conv.host()).nearest(tag);
            let unknown = || Error::invalid_field("language", "does not exist");
            let cookie = Cookie::new(LANGUAGE_COOKIE, language.ok_or_else(unknown)?.tag());
            conv.set_cookie(cookie.with_max_age(KEPT_FOR))?;
        }
        #[cfg(feature = "jiff")]
        if let Some(name) = params.text("time_zone") {
            let zone = super::zones::find(conv.host(), name)?;
            let cookie = Cookie::new(ZONE_COOKIE, zone.name()).visible_to_scripts();
            conv.set_cookie(cookie.with_max_age(KEPT_FOR))?;
        }
        let target = params.text("return_to");
        conv.redirect(target.filter(|it| it.starts_with('/')).unwrap_or("/"))
    }
}
