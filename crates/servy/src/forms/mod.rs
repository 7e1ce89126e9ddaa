//! Handles HTML forms on ordinary (not live) pages. Your handler receives a validated value, an invalid form is shown again with its
//! errors, and a form that is submitted twice takes effect only once.
//!
//! ```
//! use servy::changeset::FromParams;
//! use servy::{Conv, Result, Router, forms::submit, session::Session, test::Client};
//!
//! #[derive(FromParams)]
//! struct NewCub {
//!     #[param(length = 1..=20)]
//!     name: String,
//! }
//!
//! async fn new(conv: &mut Conv) -> Result<()> {
//!     let form = conv.form();
//!     let errors = form.errors().on("name").join(", ");
//!     conv.html(format!(r#"<form method="post">{}<input name="name">{errors}</form>"#, form.hidden_fields()))
//! }
//!
//! async fn create(conv: &mut Conv, cub: NewCub) -> Result<()> {
//!     conv.redirect_with_flash("/", format!("{} is added.", cub.name)).await
//! }
//!
//! let client = Client::new((Session::new(), Router::new().get("/", new).post("/", submit(create, new))));
//! let mut browser = client.browser();
//! let refused = browser.submit("/", &[("name", " ")]);
//! assert!(refused.status() == 422 && refused.text().contains("can't be blank"));
//! assert_eq!(browser.submit("/", &[("name", "Bo")]).status(), 303);
//! ```
//!
//! - Two requests are the same submission if they have the same token (a hidden field of the form), target and values. A submission is
//!   remembered for an hour.
//! - A request with no token is always handled.
//! - A form gets a new token each time it is rendered. So its page is sent with `Cache-Control: private, no-cache`, unless the page
//!   sets that header itself.

mod answer;
pub(crate) mod submissions;
mod submit;

pub use submit::{FormHandler, Submit, submit};

use crate::changeset::FormValues;
use crate::{Changeset, Conv};
use submit::Refused;

/// Forms. See the [`forms`](crate::forms) module.
impl Conv {
    /// Returns the form for a page to render. The form is empty, unless [`submit`] has rejected this request. In that case it holds
    /// what the user typed, and the errors.
    pub fn form(&self) -> Changeset {
        let mut form = self
            .assigned()
            .map_or_else(Changeset::default, |Refused(form)| form.clone());
        self.is_private.set(true);
        form.token = Some(submissions::new_token(self.host()));
        form
    }

    /// Like [`form`](Self::form), for editing a record. `stored` is the record as it is stored now. See [`Changeset::merge`].
    pub fn edit_form(&self, stored: &impl FormValues) -> Changeset {
        let mut form = self.form();
        form.merge(stored);
        form
    }
}
