//! Forms, on plain pages and on a live one. A page is JSON that tells what a template would show.

use crate::rows::{self, Changes, Fields};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use servy::changeset::FieldErrors;
use servy::forms::submit;
use servy::live::{Form, Live, LiveRoute, LiveView};
use servy::params::Params;
use servy::{Changeset, Conv, Error, Host, Result, Router, sql};
use std::time::Duration;

const NAMES: [&str; 6] = ["title", "status", "notes", "ref", "hours", "is_urgent"];

pub fn routes() -> Router {
    Router::new()
        .get("/tickets/new", new)
        .post("/tickets", submit(create, new))
        .get("/tickets/{id}", edit)
        .post("/tickets/{id}", submit(update, edit))
        .get("/live", LiveRoute::<Editor>::new())
}

/// Each error as its field, its code and its arguments.
pub fn codes_of(errors: &FieldErrors) -> Vec<String> {
    let mut codes = Vec::new();
    for name in errors.by_field().keys() {
        for error in errors.details(name) {
            let arguments = error
                .arguments()
                .map(|(name, value)| format!(" {name}={value}"));
            codes.push(format!(
                "{name} {}{}",
                error.code(),
                arguments.collect::<String>()
            ));
        }
    }
    codes
}

fn page<'a>(hidden: String, errors: &FieldErrors, value: impl Fn(&str) -> &'a str) -> Value {
    let values: serde_json::Map<_, _> = NAMES
        .iter()
        .map(|name| (name.to_string(), value(name).into()))
        .collect();
    json!({ "hidden": hidden, "errors": codes_of(errors), "values": values })
}

pub fn show(conv: &mut Conv, form: &Changeset) -> Result<()> {
    let mut page = page(form.hidden_fields(), form.errors(), |name| form.value(name));
    page["flash"] = conv.flash().map(|flash| flash.message()).into();
    conv.json(&page)
}

pub async fn new(conv: &mut Conv) -> Result<()> {
    show(conv, &conv.form())
}

async fn insert(host: &Host, fields: Fields) -> Result<u32> {
    // Long enough for a second click to find the first still running.
    if fields.title.starts_with("Slow") {
        host.sleep(Duration::from_millis(300)).await;
    }
    let insert = sql!(u32, "INSERT INTO tickets {fields} RETURNING id", fields: Fields);
    let id = host.repo().one(insert).await?;
    match fields.title.starts_with("Doomed") {
        true => Err(Error::internal("it fails after its write")),
        false => Ok(id),
    }
}

async fn create(conv: &mut Conv, fields: Fields) -> Result<()> {
    let id = insert(conv.host(), fields).await?;
    conv.redirect_with_flash(format!("/tickets/{id}"), "Opened")
        .await
}

async fn edit(conv: &mut Conv) -> Result<()> {
    let ticket = rows::find(conv.host(), conv.param("id")?).await?;
    show(conv, &conv.edit_form(&ticket.fields))
}

async fn store(host: &Host, id: u32, changes: Changes) -> Result<u64> {
    let update = sql!("UPDATE tickets SET {changes} WHERE id = :id", changes: Changes, id);
    host.repo().execute(update).await
}

async fn update(conv: &mut Conv, changes: Changes) -> Result<()> {
    let id = conv.param("id")?;
    store(conv.host(), id, changes).await?;
    conv.redirect_with_flash(format!("/tickets/{id}"), "Saved")
        .await
}

#[derive(Serialize, Deserialize)]
struct Editor {
    id: Option<u32>,
    form: Form,
    saves: u32,
}

impl LiveView for Editor {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        Ok(Self {
            id: None,
            form: Form::new(live.host()),
            saves: 0,
        })
    }

    async fn handle_params(&mut self, live: &mut Live<'_>, params: Params) -> Result<()> {
        self.id = params.text("id").and_then(|id| id.parse().ok());
        if let Some(id) = self.id {
            self.form = Form::edit(live.host(), &rows::find(live.host(), id).await?.fields);
        }
        Ok(())
    }

    async fn handle_event(&mut self, live: &mut Live<'_>, _: &str, params: Params) -> Result<()> {
        let host = live.host();
        let is_saved = match self.id {
            Some(id) => {
                self.form
                    .submit(host, params, async |changes| store(host, id, changes).await)
                    .await?
            }
            None => {
                self.form
                    .submit(host, params, async |fields| insert(host, fields).await)
                    .await?
            }
        };
        self.saves += u32::from(is_saved);
        if let Some(id) = self.id {
            self.form.merge(&rows::find(host, id).await?.fields);
        }
        Ok(())
    }

    fn render(&self) -> Result<String> {
        let mut page = page(self.form.hidden_fields(), self.form.errors(), |name| {
            self.form.value(name)
        });
        page["saves"] = self.saves.into();
        Ok(format!(
            r#"<form data-submit="save"></form><pre>{}</pre>"#,
            servy::html::escape(&page.to_string())
        ))
    }
}
