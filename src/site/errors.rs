//! Error pages.

use crate::routes::paths;
use servy::{Conv, Error, Result, html::escape, view};

#[view("site/error.html")]
struct ErrorPage<'a> {
    status: u16,
    reason: &'a str,
    message: &'a str,
}

pub fn show(conv: &mut Conv, error: &Error) -> Result<()> {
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
