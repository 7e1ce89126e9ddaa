//! Asks for the password again before a sensitive change.

use crate::routes::paths;
use servy::accounts::{self, Password};
use servy::changeset::FromParams;
use servy::{Changeset, Conv, Result, StatusCode, view};

#[view("keepers/proof.html")]
struct Page<'a> {
    form: &'a Changeset,
    path: String,
    /// What was sent, to be sent again with the password.
    kept: Vec<(&'a str, &'a str)>,
    has_password: bool,
}

#[derive(FromParams)]
struct Proof {
    current_password: Password,
}

/// A guard, and not the handler of a form: the request goes on to its own handler once the password is right.
pub async fn require_recent(conv: &mut Conv) -> Result<()> {
    if conv.require_user()?.check_recent(conv.host()).is_ok() {
        return Ok(());
    }
    let mut form = Changeset::new(conv.params().await?);
    if conv.method().is_safe() || form.params().get("current_password").is_none() {
        return ask(conv.set_status(StatusCode::FORBIDDEN), &form).await;
    }
    let outcome = prove(conv, &mut form).await;
    match form.absorb(outcome)? {
        Some(()) => Ok(()),
        None => ask(conv.set_status(StatusCode::UNPROCESSABLE_ENTITY), &form).await,
    }
}

async fn prove(conv: &mut Conv, form: &mut Changeset) -> Result<()> {
    let Proof { current_password } = form.apply()?;
    accounts::confirm_password(conv, current_password).await?;
    Ok(())
}

async fn ask(conv: &mut Conv, form: &Changeset) -> Result<()> {
    let account = conv.require_user()?.account(conv.host()).await?;
    let kept = form
        .params()
        .iter()
        .filter(|(name, _)| !name.ends_with("password"));
    let page = Page {
        form,
        path: conv.path().to_owned(),
        kept: kept.map(|(name, _)| (name, form.value(name))).collect(),
        has_password: account.has_password(),
    };
    conv.halt().render_page("Is it you?", page)
}
