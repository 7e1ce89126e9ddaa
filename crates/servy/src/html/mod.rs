//! HTML: compiled templates and escaping.
//!
//! Templates use [Askama](https://docs.rs/askama). An application bakes them (prepares them at build time) with `servy-bake`, binds
//! each template to a struct with [`view`](crate::view), and answers with [`Conv::render`](crate::Conv::render). Templates escape every
//! value unless told otherwise. For HTML that you build by hand, use [`escape`]:
//!
//! ```
//! let name = "<b>Ann & Bo</b>";
//! assert_eq!(format!("<p>{}</p>", servy::html::escape(name)), "<p>&lt;b&gt;Ann &amp; Bo&lt;/b&gt;</p>");
//! ```

pub(crate) mod escaper;
mod page;

pub use page::Page;

use askama::filters::Escaper as _;
use std::fmt;

/// A value that renders as HTML. The attribute [`view`](crate::view) implements this trait for a struct.
#[diagnostic::on_unimplemented(
    note = "bind the struct to a template: `#[servy::view(\"page.html\")]`"
)]
pub trait View {
    /// The HTML.
    fn to_html(&self) -> crate::Result<String>;
}

// Hidden, so that Askama's version is no part of the interface.
#[doc(hidden)]
#[diagnostic::do_not_recommend]
impl<T: askama::Template> View for T {
    fn to_html(&self) -> crate::Result<String> {
        Ok(self.render()?)
    }
}

/// Escapes `text` for use inside an HTML element or a quoted attribute.
pub fn escape(text: &str) -> impl fmt::Display {
    Escaped(text)
}

struct Escaped<'a>(&'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        escaper::Escaper.write_escaped_str(f, self.0)
    }
}
