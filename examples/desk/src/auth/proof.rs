//! Asks for the password again before a sensitive change.

use crate::paths;
use servy::accounts::{self, Password};
use servy::changeset::FromParams;
use servy::{Changeset, Conv, Result, StatusCode, t, view};

#[view("auth/proof.html")]
struct ProofPage<'a> {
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
    // Never the query, or a stranger's link could choose what the password goes on to confirm.
    let mut form = Changeset::new(conv.body_params().await?);
    if conv.method().is_safe() || form.params().get("current_password").is_none() {
        return ask(conv.set_status(StatusCode::FORBIDDEN), &form).await;
    }
    let outcome = prove(conv, &mut form).await;
    match form.absorb(outcome) {
        Ok(Some(())) if !kept(&form).is_empty() => Ok(()),
        // The user had only opened the address, so there is nothing to go on with.
        Ok(Some(())) => {
            let news = t!("Thank you. You can go on now.");
            conv.halt()
                .redirect_with_flash(paths::auth::own::settings(), news)
                .await
        }
        Ok(None) => ask(conv.set_status(StatusCode::UNPROCESSABLE_ENTITY), &form).await,
        Err(error) if error.status() == StatusCode::TOO_MANY_REQUESTS && conv.wants_page() => {
            conv.session().await?.set_flash("error", error.message());
            ask(conv.set_status(error.status()), &form).await
        }
        Err(error) => Err(error),
    }
}

async fn prove(conv: &mut Conv, form: &mut Changeset) -> Result<()> {
    let Proof { current_password } = form.apply()?;
    accounts::confirm_password(conv, current_password).await?;
    Ok(())
}

fn kept(form: &Changeset) -> Vec<(&str, &str)> {
    let names = form.params().iter().map(|(name, _)| name);
    let others = names.filter(|name| !name.ends_with("password"));
    others.map(|name| (name, form.value(name))).collect()
}

async fn ask(conv: &mut Conv, form: &Changeset) -> Result<()> {
    let account = conv.require_user()?.account(conv.host()).await?;
    let page = ProofPage {
        form,
        path: conv.path().to_owned(),
        kept: kept(form),
        has_password: account.has_password(),
    };
    conv.halt().render_page(t!("Is it you?"), page)
}
