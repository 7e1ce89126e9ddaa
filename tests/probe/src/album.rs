//! A live view with an upload of several files, whose names go into the repo.

use serde::{Deserialize, Serialize};
use servy::html::escape;
use servy::live::{AnyComponent, Live, LiveRoute, LiveUpload, LiveUploads, LiveView};
use servy::plugs::Layout;
use servy::storage::Accept;
use servy::{Conv, Result, Router, params::Params, sql};

pub fn routes() -> Router {
    let page = |_: &Conv, content: &str| {
        Ok(format!(
            r#"<!doctype html><title>Album</title><script type="module" src="/live.js"></script>{content}"#
        ))
    };
    Router::new()
        .get("/album", (Layout::new(page), LiveRoute::<Album>::new()))
        .get("/uploads", LiveUploads)
        .post("/uploads", LiveUploads)
}

#[derive(Serialize, Deserialize)]
struct Album {
    pictures: LiveUpload,
    said: String,
}

impl LiveView for Album {
    async fn mount(_: &mut Live<'_>) -> Result<Self> {
        let accept = Accept::images().up_to_mb(2).up_to_files(2);
        Ok(Self {
            pictures: LiveUpload::new("pictures", "/uploads", accept),
            said: String::new(),
        })
    }

    fn components(&mut self) -> Vec<&mut dyn AnyComponent> {
        vec![&mut self.pictures]
    }

    async fn handle_event(&mut self, live: &mut Live<'_>, _: &str, _: Params) -> Result<()> {
        let pictures = match self.pictures.consume(live) {
            Ok(pictures) => pictures,
            Err(error) => {
                self.said = error.message().to_owned();
                return Ok(());
            }
        };
        self.said = format!("Saved {}", pictures.len());
        for picture in pictures {
            let name = picture.name().unwrap_or_default().to_owned();
            picture.save(&name).await?;
            live.host()
                .repo()
                .execute(sql!("INSERT INTO cubs (name) VALUES (?)", name))
                .await?;
        }
        Ok(())
    }

    fn render(&self) -> Result<String> {
        let entries = self.pictures.entries().iter().map(|entry| {
            let id = entry.id();
            let name = escape(entry.name());
            let progress = entry.progress();
            let state = entry
                .error()
                .map_or(format!("{progress}%"), |error| escape(error).to_string());
            format!(
                r#"<li id="{id}"><canvas data-preview="{id}"></canvas><span>{name} {state}</span>
                <button data-cancel-upload="{id}">Cancel</button></li>"#
            )
        });
        Ok(format!(
            r#"<form data-submit="save" data-drop="pictures"><input {}><ul>{}</ul><button id="save">Save</button></form>
            <output>{}</output>"#,
            self.pictures.attributes(),
            entries.collect::<String>(),
            escape(&self.said)
        ))
    }
}
