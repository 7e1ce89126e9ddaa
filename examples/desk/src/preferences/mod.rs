//! What a team's owners choose: when and in which language it is reminded, and where its webhooks go.

pub mod html;

use crate::{TIME_ZONES, TRANSLATIONS, reminders, scopes};
use servy::changeset::FromParams;
use servy::repo::{Repo, Step};
use servy::sql::Timestamp;
use servy::webhooks::StandardWebhook;
use servy::{Error, Result, locale, sql, t};

#[derive(sql::Row)]
pub struct Preferences {
    #[row(flatten)]
    pub choices: Choices,
    pub outgoing_secret: String,
    pub incoming_secret: String,
    pub remind_at: Timestamp,
}

#[derive(FromParams, sql::Row)]
pub struct Choices {
    #[param(check(|name| TIME_ZONES.names().any(|known| known == name), t!("is no time zone")))]
    pub time_zone: String,
    #[param(check(|tag| TRANSLATIONS.languages().iter().any(|known| known.tag() == tag), t!("is not offered")))]
    pub language: String,
    #[param(length = 1..=500, single_line)]
    pub webhook_url: Option<String>,
}

/// The steps that give a new team its row, in the zone and the language of whoever makes it, and its first reminder.
pub fn insert_first(repo: &Repo<scopes::Team>) -> Result<impl Step<scopes::Team> + use<>> {
    let time_zone = locale::time_zone_name();
    let (remind_at, reminder) = reminders::next(repo, time_zone)?;
    let insert = sql!(
        "INSERT INTO preferences (time_zone, language, outgoing_secret, incoming_secret, remind_at)
        VALUES (:time_zone, :language, :outgoing, :incoming, :remind_at)",
        time_zone,
        language = locale::language(),
        outgoing = StandardWebhook::new_secret(repo.host()),
        incoming = StandardWebhook::new_secret(repo.host()),
        remind_at
    );
    Ok((insert, reminder))
}

/// `None` once the team is deleted.
pub async fn find(repo: &Repo<scopes::Team>) -> Result<Option<Preferences>> {
    repo.optional(sql!(Preferences, "SELECT * FROM preferences"))
        .await
}

/// A new zone moves the next reminder. In the same zone it stays, so that a reminder that is late still goes.
pub async fn update(repo: &Repo<scopes::Team>, choices: Choices) -> Result<()> {
    let takes_any_url = repo.host().settings().flag("ANY_WEBHOOK_URL")? == Some(true);
    if choices
        .webhook_url
        .as_ref()
        .is_some_and(|url| !takes_any_url && !is_public(url))
    {
        return Err(Error::invalid_field(
            "webhook_url",
            t!("must be a public address that starts with https://"),
        ));
    }
    let (remind_at, reminder) = reminders::next(repo, &choices.time_zone)?;
    let update = sql!(
        "UPDATE preferences SET {choices}, remind_at = iif(time_zone = :zone, remind_at, :remind_at)",
        choices: Choices,
        zone = choices.time_zone,
        remind_at
    );
    repo.transaction((update, reminder)).await.map(drop)
}

pub async fn replace_secrets(repo: &Repo<scopes::Team>) -> Result<()> {
    let update = sql!(
        "UPDATE preferences SET outgoing_secret = :outgoing, incoming_secret = :incoming",
        outgoing = StandardWebhook::new_secret(repo.host()),
        incoming = StandardWebhook::new_secret(repo.host())
    );
    repo.execute(update).await.map(drop)
}

/// A customer must not make the server call into its own network. A name can still lead there, but then has no valid certificate.
fn is_public(url: &str) -> bool {
    let authority = url
        .strip_prefix("https://")
        .and_then(|rest| rest.split(['/', '?', '#']).next());
    let name = authority
        .unwrap_or_default()
        .split(':')
        .next()
        .unwrap_or_default();
    let is_plain = authority.is_some_and(|it| {
        it.chars()
            .all(|c| c.is_ascii_alphanumeric() || "-.:".contains(c))
    });
    let top_level = name.rsplit_once('.').map_or("", |(_, last)| last);
    is_plain
        && top_level.starts_with(char::is_alphabetic)
        && !top_level.eq_ignore_ascii_case("localhost")
}
