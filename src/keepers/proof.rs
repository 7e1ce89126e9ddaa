//! Asks for the password again before a sensitive change.

use crate::routes::paths;
use crate::site::submission::refuse;
use servy::{Changeset, Conv, Result, StatusCode, accounts, view};

#[view("keepers/proof.html")]
struct Proof<'a> {
    form: &'a Changeset,
    path: String,
    /// What was sent, to be sent again with the password.
    kept: Vec<(&'a str, &'a str)>,
    has_password: bool,
}

pub async fn require_recent(conv: &mut Conv) -> Result<()> {
    if conv.require_user()?.check_recent(conv.host()).is_ok() {
        return Ok(());
    }
    let has_password = conv
        .require_user()?
        .account(conv.host())
        .await?
        .has_password();
    let show = |conv: &mut Conv, form: &Changeset| {
        let kept = form
            .params()
            .iter()
            .filter(|(name, _)| !name.ends_with("password"));
        let kept = kept.map(|(name, _)| (name, form.value(name))).collect();
        let page = Proof {
            form,
            path: conv.path().to_owned(),
            kept,
            has_password,
        };
        conv.halt().set_title("Is it you?").render(page)
    };
    let mut form = Changeset::new(conv.params().await?);
    if conv.method().is_safe() || form.params().get("current_password").is_none() {
        return show(conv.set_status(StatusCode::FORBIDDEN), &form);
    }
    match async {
        accounts::confirm_password(conv, super::required(&mut form, "current_password")?).await
    }
    .await
    {
        Ok(_) => Ok(()),
        Err(error) => refuse(conv, form, error, show),
    }
}
