//! What belongs to no one subject: the layout, error pages, the owner's pages and diagnostics.

pub mod dates;
pub mod diagnostics;
mod errors;
pub mod field;
mod layout;
pub mod pages;
pub mod submission;

use servy::Plug;
use servy::plugs::{ErrorView, Layout};

pub fn look() -> impl Plug {
    (Layout::new(layout::wrap), ErrorView::new(errors::show))
}
