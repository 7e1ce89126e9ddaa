//! An invitation is for an address, and lasts a week. Whoever has confirmed that address can accept it, so its mail has no secret.

use super::Role;
use crate::{paths, scopes};
use servy::accounts::{Email, User};
use servy::changeset::FromParams;
use servy::mail::{self, Mail};
use servy::repo::Repo;
use servy::{Error, Host, Result, across_scopes, sql, t};

/// How many one user may send in a day.
const MAX_A_DAY: u32 = 50;

#[derive(sql::Row)]
pub struct Invitation {
    pub id: u32,
    pub email: String,
    pub role: Role,
}

#[derive(FromParams)]
pub struct NewInvitation {
    #[param(deliverable)]
    pub email: Email,
    pub role: Role,
}

/// An invitation as its addressee sees it.
#[derive(sql::Row)]
pub struct Offer {
    pub id: u32,
    pub team_name: String,
}

pub async fn list(repo: &Repo<scopes::Team>) -> Result<Vec<Invitation>> {
    let select = sql!(
        Invitation,
        "SELECT * FROM invitations WHERE expires_at > CURRENT_TIMESTAMP ORDER BY email"
    );
    repo.all(select).await
}

/// The mail goes if, and only if, the invitation is stored.
pub async fn create(repo: &Repo<scopes::Team>, inviter: &User, new: NewInvitation) -> Result<()> {
    // Or anyone could send mail in another's name.
    if !inviter.is_confirmed() {
        return Err(Error::invalid_field(
            "base",
            t!("Confirm your own address first. Your settings can send you the link again."),
        ));
    }
    let letter = letter(
        repo.host(),
        inviter,
        &super::find(repo).await?.name,
        &new.email,
    );
    let email = new.email.canonical();
    let user_id = inviter.id();
    let tidy = (
        sql!("DELETE FROM invitations WHERE expires_at <= CURRENT_TIMESTAMP"),
        sql!(
            "DELETE FROM invitation_mails WHERE user_id = :user_id AND sent_at < datetime('now', '-1 day')",
            user_id
        ),
    );
    let is_stranger = sql!(
        "SELECT count(*) = 0 FROM members JOIN users AS account ON account.id = members.user_id
        WHERE account.email = :email COLLATE NOCASE",
        email
    );
    let count = sql!(
        "INSERT INTO invitation_mails (user_id) SELECT :user_id
        WHERE (SELECT count(*) FROM invitation_mails WHERE user_id = :user_id) < :most",
        user_id,
        most = MAX_A_DAY
    );
    let insert = sql!(
        "INSERT INTO invitations (email, role, inviter_id) VALUES (:email, :role, :user_id)",
        email,
        role = new.role,
        user_id
    );
    let steps = (
        tidy,
        is_stranger.or_abort(Error::invalid_field("email", t!("is in the team already"))),
        count.or_abort(Error::invalid_field(
            "base",
            t!("You have sent many invitations. Try again tomorrow."),
        )),
        insert.with_error(
            "email",
            "email",
            servy::locale::translate("is invited already"),
        ),
        mail::deliver(letter),
    );
    repo.transaction(steps).await.map(drop)
}

pub async fn withdraw(repo: &Repo<scopes::Team>, id: u32) -> Result<()> {
    let delete = sql!("DELETE FROM invitations WHERE id = :id", id);
    repo.execute(delete.or_abort(gone())).await.map(drop)
}

pub async fn offers_to(host: &Host, user: &User) -> Result<Vec<Offer>> {
    let select = across_scopes!(
        Offer,
        "SELECT invitations.id, teams.name AS team_name FROM invitations JOIN teams ON teams.id = team_id
        WHERE email = :email AND expires_at > CURRENT_TIMESTAMP ORDER BY invitations.id DESC LIMIT 50",
        email = confirmed_email(user)
    );
    host.repo().all(select).await
}

/// Gives the team's id.
pub async fn accept(host: &Host, user: &User, id: u32) -> Result<u32> {
    let email = confirmed_email(user);
    let select = across_scopes!(
        (u32, Role),
        "SELECT team_id, role FROM invitations WHERE id = :id AND email = :email AND expires_at > CURRENT_TIMESTAMP",
        id,
        email
    );
    let (team_id, role) = host.repo().optional(select).await?.ok_or_else(gone)?;
    let repo = host.repo().within(&scopes::Team::trusted(team_id));
    let take = sql!("DELETE FROM invitations WHERE id = :id", id);
    repo.transaction((take.or_abort(gone()), super::join(user.id(), role)))
        .await?;
    Ok(team_id)
}

pub async fn decline(host: &Host, user: &User, id: u32) -> Result<()> {
    let email = confirmed_email(user);
    let delete = across_scopes!(
        "DELETE FROM invitations WHERE id = :id AND email = :email",
        id,
        email
    );
    host.repo().execute(delete.or_abort(gone())).await.map(drop)
}

/// Anyone can register another's address, but cannot confirm it.
fn confirmed_email(user: &User) -> Option<Email> {
    user.is_confirmed().then(|| user.email().canonical())
}

fn gone() -> Error {
    Error::invalid_field("base", t!("That invitation is no longer open."))
}

fn letter(host: &Host, inviter: &User, team: &str, to: &Email) -> Mail {
    let site = host
        .settings()
        .get("PUBLIC_URL")
        .unwrap_or_default()
        .trim_end_matches('/');
    let text = [
        t!(
            "{email} invites you to the team “{team}”.",
            email = inviter.email(),
            team = team
        ),
        t!("To join, log in or register with this address, and open:"),
        format!("{site}{}", paths::teams::index()),
        t!("The invitation lasts a week.") + "\n",
    ];
    Mail::to(to.as_str())
        .subject(t!("You are invited to {team}", team = team))
        .text(text.join("\n\n"))
}
