//! The refuge's settings, checked once at start-up.

use servy::{Result, Settings};

pub struct Config {
    pub emojify: bool,
    pub diagnostic_routes: bool,
}

impl Config {
    pub fn read(settings: &Settings) -> Result<Self> {
        Ok(Self {
            emojify: settings.flag("EMOJIFY")?.unwrap_or(false),
            diagnostic_routes: settings.flag("DIAGNOSTIC_ROUTES")?.unwrap_or(true),
        })
    }
}
