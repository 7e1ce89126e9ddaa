//! The whole page that browsers get around the content.

use crate::{ASSETS, routes::paths};
use servy::html::Template;
use servy::plugs::Asset;
use servy::session::Flash;
use servy::{Conv, Result, view};

const STYLESHEET: &Asset = ASSETS.expect("site.css");
const LOGO: &Asset = ASSETS.expect("logo.svg");

#[view("site/layout.html")]
struct Page<'a> {
    title: &'a str,
    path: &'a str,
    flash: Option<&'a Flash>,
    content: &'a str,
}

pub fn wrap(conv: &Conv, content: &str) -> Result<String> {
    Ok(Page { title: conv.title(), path: conv.path(), flash: conv.flash(), content }.render()?)
}

/// A link that changes with the file, so that browsers may keep it.
pub fn pinned(asset: &Asset) -> String {
    format!("{}?v={}", paths::asset(asset.path()), asset.fingerprint())
}
