//! One-time links for keepers who have lost their password.

use super::paths;
use crate::site::submission::refuse;
use servy::accounts::Email;
use servy::router::with_query;
use servy::{Changeset, Conv, Result, view};

#[view("admin/reset.html")]
struct Page<'a> {
    form: &'a Changeset,
    link: Option<String>,
}

pub async fn form(conv: &mut Conv) -> Result<()> {
    show(conv, &Changeset::default(), None)
}

pub async fn issue(conv: &mut Conv) -> Result<()> {
    let mut form = Changeset::new(conv.params().await?);
    let Some(email): Option<Email> = form.field("email").required() else {
        return show(
            conv.set_status(servy::StatusCode::UNPROCESSABLE_ENTITY),
            &form,
            None,
        );
    };
    match crate::keepers::issue_reset_token(conv.host(), conv.user(), &email).await {
        Ok(token) => {
            let path = with_query(
                crate::routes::paths::keepers::reset(),
                [("email", email.as_str()), ("token", &token)],
            );
            show(conv, &form, Some(conv.origin().unwrap_or_default() + &path))
        }
        Err(error) => refuse(conv, form, error, |conv, form| show(conv, form, None)),
    }
}

fn show(conv: &mut Conv, form: &Changeset, link: Option<String>) -> Result<()> {
    conv.set_title("Reset a password")
        .render(Page { form, link })
}
