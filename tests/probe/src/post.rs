//! A route that sends any mail.

use serde::Deserialize;
use servy::mail::{Mail, Mailer, Resend};
use servy::{App, Conv, Result, Router, Settings};

pub fn add(app: App, settings: &Settings) -> Result<App> {
    let mailer = Mailer::new(settings)?;
    Ok(app.with_mail(match settings.get("RESEND") {
        Some(origin) => mailer.with_transport(Resend::new("re_key").with_origin(origin)),
        None => mailer,
    }))
}

pub fn routes() -> Router {
    Router::new().post("/mail", send)
}

type Named = (String, String);

#[derive(Default, Deserialize)]
#[serde(default)]
struct Letter {
    to: Named,
    cc: Vec<Named>,
    bcc: Vec<Named>,
    reply_to: Option<Named>,
    subject: String,
    text: Option<String>,
    html: Option<String>,
    files: Vec<(String, String, Vec<u8>)>,
    stored: Vec<Named>,
}

async fn send(conv: &mut Conv) -> Result<()> {
    let Letter {
        to,
        cc,
        bcc,
        reply_to,
        subject,
        text,
        html,
        files,
        stored,
    } = conv.read_json().await?;
    let mail = cc.into_iter().fold(Mail::to(to).subject(subject), Mail::cc);
    let mail = reply_to
        .into_iter()
        .fold(bcc.into_iter().fold(mail, Mail::bcc), Mail::reply_to);
    let mail = html
        .into_iter()
        .fold(text.into_iter().fold(mail, Mail::text), Mail::html);
    let mail = files
        .iter()
        .fold(mail, |mail, (name, content_type, bytes)| {
            mail.attach(name, content_type, bytes)
        });
    let id = conv
        .host()
        .deliver(
            stored
                .iter()
                .fold(mail, |mail, (name, key)| mail.attach_stored(name, key)),
        )
        .await?;
    conv.text(id.to_string())
}
