//! The cache, signed values, webhooks and CSV.

use servy::cache::Cache;
use servy::csv::{Cell, Row};
use servy::webhooks::{HmacHeader, StandardWebhook};
use servy::{Conv, Error, Result, Router, sql};
use std::time::Duration;

const LOOKUPS: Cache<String, String> = Cache::new("lookups", Duration::from_secs(3), 2);

pub fn routes() -> Result<Router> {
    let standard = StandardWebhook::new("whsec_c3dlZXQgaG9uZXkgZnJvbSB0aGUgdmFsbGV5")?;
    let plain =
        HmacHeader::new("x-hub-signature-256", "It's a Secret to Everybody").prefix("sha256=");
    let sender = standard.clone();
    let send = async move |conv: &mut Conv| {
        let url: String = conv.read_json().await?;
        let request = sender.request(conv.host(), &url, "event-1", r#"{"bear":"Bö"}"#);
        let response = conv.host().fetch(request).await?;
        conv.text(response.status().as_u16().to_string())
    };
    Ok(Router::new()
        .get("/cached/{key}", cached)
        .post("/sign/{seconds}", sign)
        .get("/verify/{purpose}/{token}", verify)
        .post("/hooks/standard", (standard, echo))
        .post("/hooks/plain", (plain, echo))
        .post("/hooks/send", servy::plug(send))
        .get("/notes.csv", export))
}

/// Each computation leaves a note.
async fn cached(conv: &mut Conv) -> Result<()> {
    let key: String = conv.param("key")?;
    let host = conv.host();
    let compute = async || {
        host.repo()
            .execute(sql!("INSERT INTO notes (text) VALUES (?)", key))
            .await?;
        host.sleep(Duration::from_millis(200)).await;
        match key.as_str() {
            "bad" => Err(Error::conflict("No luck.")),
            "hello" => Ok(servy::t!("Hello, {name}!", name = "all")),
            _ => Ok(key.to_uppercase()),
        }
    };
    let value = LOOKUPS.get(host, key.clone(), compute).await?;
    conv.text(value)
}

async fn sign(conv: &mut Conv) -> Result<()> {
    let lifetime = Duration::from_secs(conv.param("seconds")?);
    let token = conv.host().sign("invite", &"Bö/?", lifetime).await?;
    conv.text(token)
}

async fn verify(conv: &mut Conv) -> Result<()> {
    let purpose: String = conv.param("purpose")?;
    let token: String = conv.param("token")?;
    let value: String = conv.host().verify(&purpose, &token).await?;
    conv.text(value)
}

async fn echo(conv: &mut Conv) -> Result<()> {
    let body = conv.read_body().await?;
    conv.send("text/plain", body)
}

async fn export(conv: &mut Conv) -> Result<()> {
    conv.send_csv("notes.csv", &["id", "text"], 0, async |host, last: i64| {
        let select = sql!(
            "SELECT id, text FROM notes WHERE id > ? ORDER BY id LIMIT 2",
            last
        );
        let notes: Vec<(i64, String)> = host.repo().all(select).await?;
        let rows = notes
            .iter()
            .map(|(id, text)| Row::new([Cell::from(*id), Cell::from(text.as_str())]));
        Ok(notes.last().map(|(id, _)| (rows.collect(), *id)))
    })
    .await
}
