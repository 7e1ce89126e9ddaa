//! The page on which a keeper chooses a photo.

use crate::bears::{self, Bear, Edit, Record};
use crate::routes::paths;
use serde::{Deserialize, Serialize};
use servy::accounts::Policy;
use servy::html::View;
use servy::live::{AnyComponent, Live, LiveUpload, LiveView};
use servy::params::Params;
use servy::{Error, Result, StatusCode, view};

#[view("bears/photo.html")]
#[derive(Serialize, Deserialize)]
pub struct PhotoPage {
    id: u64,
    name: String,
    photo: LiveUpload,
    /// Why the last Save stored nothing. It shows until another file is chosen.
    problem: Option<String>,
}

pub(super) fn news(bear: &Bear) -> String {
    format!("{} has a new photo.", bear.name)
}

async fn find_editable(live: &Live<'_>, id: Option<u64>) -> Result<Record> {
    let found = match id {
        Some(id) => bears::get(live.host(), id).await?,
        None => None,
    };
    let record =
        found.ok_or_else(|| Error::new(StatusCode::NOT_FOUND, "There is no such bear."))?;
    Edit(live.host(), &record)
        .authorize(live.user())
        .map(|()| record)
}

impl LiveView for PhotoPage {
    fn authorize(live: &Live<'_>) -> Result<()> {
        super::require_offer(live.host())
    }

    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.set_title("Choose a photo");
        let photo = LiveUpload::new("photo", paths::uploads(), super::ACCEPT);
        Ok(Self {
            id: 0,
            name: String::new(),
            photo,
            problem: None,
        })
    }

    async fn handle_params(&mut self, live: &mut Live<'_>, params: Params) -> Result<()> {
        let bear = find_editable(live, params.text("id").and_then(|id| id.parse().ok()))
            .await?
            .bear;
        self.id = bear.id;
        self.name = bear.name.into();
        Ok(())
    }

    async fn handle_event(&mut self, live: &mut Live<'_>, _: &str, _: Params) -> Result<()> {
        let record = find_editable(live, Some(self.id)).await?;
        self.problem = self
            .photo
            .entries()
            .is_empty()
            .then(|| "Choose a photo first".to_owned());
        // An entry that cannot be used shows its own error.
        let Some(photo) = self.photo.consume(live).unwrap_or_default().pop() else {
            return Ok(());
        };
        match super::save(live.host(), live.user(), &record, photo).await {
            Ok(()) => {
                live.set_flash("info", news(&record.bear));
                live.redirect(&paths::bears::show(self.id));
            }
            Err(error) if error.status() == StatusCode::UNPROCESSABLE_ENTITY => {
                self.problem = Some(error.message().to_owned())
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn components(&mut self) -> Vec<&mut dyn AnyComponent> {
        vec![&mut self.photo]
    }

    fn render(&self) -> Result<String> {
        self.to_html()
    }
}
