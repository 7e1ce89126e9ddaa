//! The setting `PUBLIC_URL`.

use crate::{Result, Settings};

struct PublicUrl(String);

impl std::str::FromStr for PublicUrl {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let url = text.trim_end_matches('/');
        let rest = url
            .strip_prefix("https://")
            .or(url.strip_prefix("http://"))
            .ok_or(())?;
        let is_plain =
            !rest.starts_with('/') && !rest.contains(|it: char| it <= ' ' || "?#@".contains(it));
        is_plain.then(|| Self(url.to_owned())).ok_or(())
    }
}

/// With no slash at its end.
pub(super) fn of(settings: &Settings) -> Result<Option<String>> {
    Ok(settings
        .parse(
            "PUBLIC_URL",
            "the site's address, such as https://example.com",
        )?
        .map(|PublicUrl(url)| url))
}
