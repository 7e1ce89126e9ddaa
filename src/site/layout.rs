//! The whole page that browsers get around the content.

use crate::keepers::Administer;
use crate::{ASSETS, routes::paths};
use servy::accounts::Policy;
use servy::html::View;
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
    is_keeper: bool,
    is_admin: bool,
    content: &'a str,
}

pub fn wrap(conv: &Conv, content: &str) -> Result<String> {
    let is_admin = conv
        .user()
        .is_some_and(|user| Administer(conv.host()).allows(user));
    Page {
        title: conv.title(),
        path: conv.path(),
        flash: conv.flash(),
        is_keeper: conv.user().is_some(),
        is_admin,
        content,
    }
    .to_html()
}

/// A link that changes with the file, so that browsers may keep it.
pub fn pinned(asset: &Asset) -> String {
    paths::asset(&asset.pinned_path())
}
