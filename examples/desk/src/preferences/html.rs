//! The owners' page.

use super::{Choices, Preferences};
use crate::{TIME_ZONES, TRANSLATIONS, paths};
use servy::{Changeset, Conv, Result, t, view};

#[view("preferences.html")]
struct PreferencesPage {
    team_id: u32,
    preferences: Preferences,
    form: Changeset,
    zones: Vec<(String, String)>,
    languages: Vec<(String, String)>,
    inbox: String,
}

pub async fn edit(conv: &mut Conv) -> Result<()> {
    let team_id = conv.param("team_id")?;
    let preferences = super::find(&conv.scoped_repo()?)
        .await?
        .ok_or_else(|| conv.not_found())?;
    let languages = TRANSLATIONS
        .languages()
        .iter()
        .map(|it| (it.tag().to_owned(), it.name().to_owned()));
    let page = PreferencesPage {
        team_id,
        form: conv.edit_form(&preferences.choices),
        preferences,
        zones: TIME_ZONES
            .names()
            .map(|name| (name.to_owned(), name.replace('_', " ")))
            .collect(),
        languages: languages.collect(),
        inbox: conv.origin().unwrap_or_default() + &paths::api::inbox(team_id),
    };
    conv.render_page(t!("Reminders and webhooks"), page)
}

pub async fn update(conv: &mut Conv, choices: Choices) -> Result<()> {
    super::update(&conv.scoped_repo()?, choices).await?;
    done(conv, t!("Your choices are saved.")).await
}

pub async fn replace_secrets(conv: &mut Conv) -> Result<()> {
    super::replace_secrets(&conv.scoped_repo()?).await?;
    done(conv, t!("Both secrets are new.")).await
}

async fn done(conv: &mut Conv, news: String) -> Result<()> {
    let path = paths::team::manage::preferences(conv.param::<u32>("team_id")?);
    conv.redirect_with_flash(path, news).await
}
