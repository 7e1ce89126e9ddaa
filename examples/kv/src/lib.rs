//! The Worker's own bindings, which exist only at the edge.
//!
//!     wrangler dev
//!     curl -X PUT -d honey localhost:8787/notes/lunch && curl localhost:8787/notes/lunch

use servy::{App, Conv, Result, Router, Settings, StatusCode};
use servy_worker::{HostExt, worker::KvStore};

servy_worker::export!(app);

fn app(_: &Settings) -> Result<App> {
    Ok(App::new(
        Router::new()
            .get("/notes/{name}", read)
            .put("/notes/{name}", write),
    ))
}

fn notes(conv: &Conv) -> Result<KvStore> {
    Ok(conv.host().worker_env()?.kv("NOTES")?)
}

async fn read(conv: &mut Conv) -> Result<()> {
    let note = notes(conv)?
        .get(&conv.param::<String>("name")?)
        .text()
        .await?;
    conv.text(note.ok_or_else(|| conv.not_found())?)
}

async fn write(conv: &mut Conv) -> Result<()> {
    let note = conv.read_body().await?;
    notes(conv)?
        .put_bytes(&conv.param::<String>("name")?, &note)?
        .execute()
        .await?;
    conv.send_status(StatusCode::NO_CONTENT)
}
