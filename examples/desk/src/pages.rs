//! The start page, the error page, and the layout around every page.

use crate::{ASSETS, paths};
use servy::html::View;
use servy::plugs::Asset;
use servy::{Conv, Error, Result, view};

// A link to a pinned path changes with the file, so browsers keep it for a year.
const ICON: &Asset = ASSETS.expect("icon.svg");
const STYLES: &Asset = ASSETS.expect("app.css");

#[view("layout.html")]
struct Page<'a> {
    conv: &'a Conv,
    content: &'a str,
}

#[view("error.html")]
struct ErrorPage<'a> {
    error: &'a Error,
}

#[view("home.html")]
struct Home {
    is_logged_in: bool,
}

pub fn layout(conv: &Conv, content: &str) -> Result<String> {
    Page { conv, content }.to_html()
}

pub fn error(conv: &mut Conv, error: &Error) -> Result<()> {
    if conv.wants_page() {
        conv.render_page(error.title(), ErrorPage { error })
    } else {
        conv.text(error.message().to_owned())
    }
}

pub async fn home(conv: &mut Conv) -> Result<()> {
    let page = Home {
        is_logged_in: conv.user().is_some(),
    };
    conv.render(page)
}
