//! Error pages.

use crate::routes::paths;
use servy::plugs::ErrorView;
use servy::{Conv, Error, Result, html::escape, view};

#[view("site/error.html")]
struct ErrorPage<'a> {
    status: u16,
    reason: &'a str,
    message: &'a str,
}

pub fn show(conv: &mut Conv, error: &Error) -> Result<()> {
    // Not left to the scope, since the plugs before the router can fail too.
    if conv.segments().next() == Some("api") {
        return ErrorView::problem_json().render(conv, error);
    }
    if !conv.wants_page() {
        return conv.html(escape(error.message()).to_string());
    }
    let reason = error.status().canonical_reason().unwrap_or("Error");
    conv.set_title(reason).render(ErrorPage {
        status: error.status().as_u16(),
        reason,
        message: error.message(),
    })
}
