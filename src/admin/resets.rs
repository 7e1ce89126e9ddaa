//! One-time links for keepers who have lost their password.

use super::paths;
use crate::auth::links::Address;
use crate::keepers;
use servy::accounts::Email;
use servy::router::with_query;
use servy::{Changeset, Conv, Result, view};

#[view("admin/reset.html")]
struct Page {
    form: Changeset,
    issued: Option<Issued>,
}

struct Issued {
    email: Email,
    link: String,
}

pub async fn form(conv: &mut Conv) -> Result<()> {
    show(conv, None)
}

pub async fn issue(conv: &mut Conv, Address { email }: Address) -> Result<()> {
    let token = keepers::issue_reset_token(conv.host(), conv.user(), &email).await?;
    let path = with_query(
        crate::routes::paths::auth::reset(),
        [("email", email.as_str()), ("token", &token)],
    );
    let link = conv.origin().unwrap_or_default() + &path;
    show(conv, Some(Issued { email, link }))
}

fn show(conv: &mut Conv, issued: Option<Issued>) -> Result<()> {
    let form = conv.form();
    conv.render_page("Reset a password", Page { form, issued })
}
