//! The page of a reset link that an admin has issued.

use crate::auth::links::offer_new_link;
use crate::paths;
use servy::accounts::{self, Credentials, Email, Password, Purpose};
use servy::changeset::FromParams;
use servy::{Changeset, Conv, Result, view};

#[view("keepers/reset.html")]
struct ResetForm {
    form: Changeset,
    token: String,
}

#[derive(FromParams)]
pub struct Reset {
    #[param(default)]
    token: String,
    email: Email,
    #[param(strong, uncommon)]
    password: Password,
}

/// What the link fills in.
#[derive(FromParams)]
struct Addressee {
    email: String,
}

/// The link's token is in its query, which no log has. Showing the form does not use it up.
pub async fn form(conv: &mut Conv) -> Result<()> {
    let params = conv.params().await?;
    let email = params.text("email").unwrap_or_default().to_owned();
    let page = ResetForm {
        form: conv.edit_form(&Addressee { email }),
        token: params.text("token").unwrap_or_default().to_owned(),
    };
    conv.render_page("Set a new password", page)
}

pub async fn set_password(conv: &mut Conv, reset: Reset) -> Result<()> {
    let credentials = Credentials::new(reset.email, reset.password);
    if let Err(error) = accounts::reset_password(conv.host(), &reset.token, credentials).await {
        return offer_new_link(conv, Purpose::Reset, error);
    }
    let news = "Your password is set. Log in with it.";
    conv.redirect_with_flash(paths::auth::log_in(), news).await
}
