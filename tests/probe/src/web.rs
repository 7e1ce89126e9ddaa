//! Routes that have gone wrong in other frameworks.

use futures_util::{StreamExt, stream};
use servy::plugs::{BearerAuth, Limits, RateLimit};
use servy::plugs::{RegexRule, Rewrite};
use servy::session::{Cookie, Session};
use servy::{Changeset, Conv, Result, Router, host::Level, params::Upload, sse::Event};
use std::time::Duration;

pub fn routes() -> Router {
    let rule = Rewrite::new().regex(RegexRule::new(r"^/old/(\w+)\?id=(\d+)$", "/$1/$2"));
    let secrets = Router::new().get("/plan", async |conv: &mut Conv| {
        conv.text("the secret plan")
    });
    let web = Router::new()
        .get("/cookies", cookies)
        .get("/visits", (Session::new(), visits))
        .get("/binary", async |conv: &mut Conv| {
            conv.send("application/octet-stream", vec![7; 5000])
        })
        .get("/reflect/{text}", reflect)
        .get("/redirect", redirect)
        .get("/client", async |conv: &mut Conv| {
            conv.json(&(conv.client_address(), conv.is_secure()))
        })
        .get("/events", events)
        .post("/twice", (peek, length))
        .post("/roomy", (Limits::new().body(3 << 20), length))
        .post("/params", params)
        .post("/upload", upload)
        .post("/limited", (RateLimit::per_minute(3), length))
        .get("/files/{*path}", file)
        .scope("/files/secret", BearerAuth::new("honey"), secrets);
    Router::new()
        .get("/old/{name}", (rule, show_path))
        .scope("/web", (), web)
}

async fn cookies(conv: &mut Conv) -> Result<()> {
    conv.response_mut()
        .headers_mut()
        .append("set-cookie", "a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT");
    conv.set_cookie(Cookie::new("b", "2"))?.text("")
}

async fn visits(conv: &mut Conv) -> Result<()> {
    let session = conv.session().await?;
    let visits = session.get("visits").unwrap_or(0) + 1;
    session.insert("visits", visits)?;
    conv.json(&visits)
}

async fn reflect(conv: &mut Conv) -> Result<()> {
    let text: String = conv.param("text")?;
    conv.host()
        .log(Level::Info, format_args!("reflecting {text}"));
    conv.set_header("x-echo", text.clone()).text(text)
}

async fn redirect(conv: &mut Conv) -> Result<()> {
    conv.redirect(&conv.query("to").unwrap_or_default())
}

/// One event, and then silence.
async fn events(conv: &mut Conv) -> Result<()> {
    let host = conv.host().clone();
    let late = stream::once(async move {
        host.sleep(Duration::from_secs(3600)).await;
        Ok(Event::new("late"))
    });
    conv.send_events(
        stream::iter([Ok(Event::new("a\r\nevent: forged").with_name("x\ny"))]).chain(late),
    )
}

async fn peek(conv: &mut Conv) -> Result<()> {
    let length = conv.read_body().await?.len();
    conv.set_header("x-peeked", length.to_string());
    Ok(())
}

async fn length(conv: &mut Conv) -> Result<()> {
    let body = conv.read_body().await?;
    conv.json(&body.len())
}

async fn params(conv: &mut Conv) -> Result<()> {
    let params = conv.params().await?;
    conv.json(&params.text("name"))
}

async fn upload(conv: &mut Conv) -> Result<()> {
    let mut form = Changeset::new(conv.params().await?);
    let photo: Option<Upload> = form.field("photo").required();
    form.check()?;
    conv.json(
        &photo
            .as_ref()
            .map(|photo| (photo.file_name(), photo.bytes().to_vec())),
    )
}

/// Serves what a guarded scope holds, if a path can be made to reach it this way.
async fn file(conv: &mut Conv) -> Result<()> {
    let path: String = conv.param("path")?;
    conv.text(if path.starts_with("secret/") {
        "the secret plan"
    } else {
        "public"
    })
}

async fn show_path(conv: &mut Conv) -> Result<()> {
    conv.text(conv.path().to_owned())
}
