//! Accounts with rows in the repo.

use crate::forms;
use servy::accounts::{self, Credentials, Email, NewUser, Password};
use servy::changeset::FromParams;
use servy::forms::submit;
use servy::{Changeset, Conv, Result, Router, sql};

pub fn routes() -> Router {
    Router::new()
        .get("/register", forms::new)
        .post("/register", submit(register, forms::new))
        .post("/log-in", submit(log_in, forms::new))
        .get("/me", async |conv: &mut Conv| {
            conv.text(conv.require_user()?.id().to_owned())
        })
        .post("/me/email", submit(change_email, forms::new))
        .post("/me/delete", async |conv: &mut Conv| {
            conv.require_user()?
                .account(conv.host())
                .await?
                .delete()
                .await?;
            conv.text("Deleted")
        })
        .post("/tokens", async |conv: &mut Conv| {
            let credentials = Changeset::new(conv.params().await?).apply()?;
            let (_, token) = accounts::log_in_for_token(conv, credentials).await?;
            conv.text(token)
        })
}

#[derive(FromParams)]
struct Registration {
    email: Email,
    password: Password,
    team: Option<String>,
}

async fn register(conv: &mut Conv, new: Registration) -> Result<()> {
    let credentials = Credentials::new(new.email, new.password);
    let Some(team) = new.team else {
        accounts::register(conv, credentials).await?;
        return conv.redirect_with_flash("/me", "Welcome").await;
    };
    let rows = |user: &NewUser| {
        let own = sql!("INSERT INTO users (id) VALUES (:id)", id = user.id());
        let team = sql!(
            u32,
            "INSERT INTO teams (name, owner_id) VALUES (:team, :id) RETURNING id",
            team,
            id = user.id()
        );
        (own, team.with_error("name", "team", "is already taken"))
    };
    let (_, (_, team_id)) = accounts::register_with(conv, credentials, rows).await?;
    conv.redirect_with_flash("/me", format!("Welcome to team {team_id}"))
        .await
}

async fn log_in(conv: &mut Conv, credentials: Credentials) -> Result<()> {
    accounts::log_in(conv, credentials).await?;
    conv.redirect("/me")
}

#[derive(FromParams)]
struct NewEmail {
    email: Email,
}

async fn change_email(conv: &mut Conv, NewEmail { email }: NewEmail) -> Result<()> {
    let mut account = conv.require_user()?.account(conv.host()).await?;
    account.set_email(email).await?;
    conv.redirect("/me")
}
