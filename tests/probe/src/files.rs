//! Routes that exercise storage. A key is a param, since it is no path.

use serde_json::{Value, json};
use servy::storage::{Accept, File, NewFile, SignedFiles};
use servy::{Conv, Result, Router, StatusCode, plugs::Limits};
use std::time::Duration;

pub fn routes() -> Router {
    Router::new()
        .put("/file", (Limits::new().body(usize::MAX), put))
        .get("/file", async |conv: &mut Conv| {
            conv.send_file(&key(conv)).await
        })
        .delete("/file", delete)
        .put("/file/whole", async |conv: &mut Conv| {
            let upload = conv.upload_body(Accept::anything().up_to_mb(2000)).await?;
            conv.json(&facts(&upload.save(&key(conv)).await?))
        })
        .get("/file/facts", head)
        .get("/file/download/{name}", download)
        .get("/file/part/{from}/{to}", part)
        .get("/file/link/{ms}", link)
        .get("/file/signed", SignedFiles)
        .get("/files", list)
        .post("/files", form)
        .post("/files/large", large)
}

fn key(conv: &Conv) -> String {
    conv.query("key").unwrap_or_default()
}

fn facts(file: &File) -> Value {
    json!({"key": file.key(), "size": file.size(), "type": file.content_type(), "name": file.name()})
}

async fn put(conv: &mut Conv) -> Result<()> {
    let file = NewFile::new(key(conv)).with_name(&conv.query("name").unwrap_or_default());
    let file = file.with_type(conv.header("content-type").unwrap_or_default());
    let stored = conv.host().storage().put(file, conv.take_body()).await?;
    conv.json(&facts(&stored))
}

async fn delete(conv: &mut Conv) -> Result<()> {
    conv.host().storage().delete(&key(conv)).await?;
    conv.send_status(StatusCode::NO_CONTENT)
}

async fn head(conv: &mut Conv) -> Result<()> {
    let file = conv.host().storage().head(&key(conv)).await?;
    conv.json(&file.as_ref().map(facts))
}

async fn download(conv: &mut Conv) -> Result<()> {
    conv.send_download(&key(conv), &conv.param::<String>("name")?)
        .await
}

async fn part(conv: &mut Conv) -> Result<()> {
    let found = conv
        .host()
        .storage()
        .get_range(&key(conv), conv.param("from")?..conv.param("to")?)
        .await?;
    let (_, body) = found.ok_or_else(|| conv.not_found())?;
    conv.send("text/plain", body)
}

async fn link(conv: &mut Conv) -> Result<()> {
    let lifetime = Duration::from_millis(conv.param("ms")?);
    let link = conv
        .host()
        .storage()
        .signed_link("/file/signed", &key(conv), lifetime)
        .await?;
    conv.text(link)
}

async fn list(conv: &mut Conv) -> Result<()> {
    let files = conv
        .host()
        .storage()
        .list(&key(conv), conv.query("after").as_deref())
        .await?;
    conv.json(&files.iter().map(File::key).collect::<Vec<_>>())
}

/// Saves each picture under the title and its number, and drops the notes.
async fn form(conv: &mut Conv) -> Result<()> {
    let fields = [
        ("pictures", Accept::images().up_to_mb(1).up_to_files(2)),
        ("notes", Accept::types(&["txt"])),
    ];
    let mut uploads = conv.uploads(&fields).await?;
    let title = conv
        .params()
        .await?
        .text("title")
        .unwrap_or_default()
        .to_owned();
    let mut saved = Vec::new();
    for (number, picture) in uploads.take("pictures").into_iter().enumerate() {
        saved.push(facts(&picture.save(&format!("{title}/{number}")).await?));
    }
    conv.json(&saved)
}

async fn large(conv: &mut Conv) -> Result<()> {
    let files = if conv.query("several").is_some() {
        2
    } else {
        1
    };
    let accept = Accept::anything().up_to_mb(2000).up_to_files(files);
    let uploaded = conv.uploads(&[("file", accept)]).await?.take("file").pop();
    let file = uploaded
        .ok_or_else(|| conv.not_found())?
        .save(&key(conv))
        .await?;
    conv.json(&facts(&file))
}
