//! The refuge's settings, checked once at start-up.

use servy::{Result, Settings};

pub struct Config {
    pub emojify: bool,
    pub diagnostic_routes: bool,
    pub rate_limit: u32,
    pub admin_token: Option<String>,
    pub sends_digest: bool,
}

impl Config {
    pub fn read(settings: &Settings) -> Result<Self> {
        settings
            .parse::<WebAddress>("SENSOR_URL", "an http:// or https:// address with no query")?;
        crate::keepers::provider::of(settings)?;
        Ok(Self {
            emojify: settings.flag("EMOJIFY")?.unwrap_or(false),
            rate_limit: settings
                .parse("RATE_LIMIT", "a whole number of writes a minute, or 0")?
                .unwrap_or(60),
            admin_token: settings.get("ADMIN_TOKEN").map(str::to_owned),
            sends_digest: !crate::pledges::digest::recipients(settings)?.is_empty(),
            diagnostic_routes: settings.flag("DIAGNOSTIC_ROUTES")?.unwrap_or(true),
        })
    }
}

struct WebAddress;

impl std::str::FromStr for WebAddress {
    type Err = ();

    fn from_str(text: &str) -> std::result::Result<Self, ()> {
        let rest = text
            .strip_prefix("http://")
            .or(text.strip_prefix("https://"))
            .ok_or(())?;
        (!rest.is_empty() && !rest.starts_with('/') && !rest.contains([' ', '?', '#']))
            .then_some(Self)
            .ok_or(())
    }
}
