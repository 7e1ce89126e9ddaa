//! A bear's photo, which is a file under the bear's id.

pub mod live;
pub mod web;

use super::{Edit, Record};
use servy::accounts::{Policy, User};
use servy::storage::{Accept, CleanImage, File, NewFile, Uploaded};
use servy::{Error, Host, Result, StatusCode};

const ACCEPT: Accept = Accept::images().up_to_mb(10);

fn key(id: u64) -> String {
    format!("bears/{id}/photo")
}

/// Earlier releases stored a photo as it came. Visitors get a copy of such a one, which is made when it is first asked for.
fn key_of_clean_copy(id: u64) -> String {
    format!("bears/{id}/clean-copy")
}

/// The name of a photo that has no metadata. It is what tells that from one of an earlier release.
fn clean_name(id: u64, content_type: &str) -> String {
    format!(
        "bear-{id}-without-metadata.{}",
        content_type.trim_start_matches("image/")
    )
}

/// A deployment with no bucket takes none.
pub fn are_offered(host: &Host) -> bool {
    host.storage().is_available()
}

fn require_offer(host: &Host) -> Result<()> {
    let refusal = || Error::new(StatusCode::NOT_FOUND, "This refuge keeps no photos.");
    are_offered(host).then_some(()).ok_or_else(refusal)
}

/// A page does without it while storage cannot be reached.
pub async fn exists(host: &Host, id: u64) -> bool {
    super::register::IDS.contains(&id)
        && host
            .storage()
            .head(&key(id))
            .await
            .is_ok_and(|file| file.is_some())
}

/// The key of what visitors are shown for the photo that is `stored`.
async fn published_key(host: &Host, id: u64, stored: &File) -> Result<String> {
    let name = clean_name(id, stored.content_type());
    if stored.name() == Some(&name) {
        return Ok(key(id));
    }
    let storage = host.storage();
    let copy = key_of_clean_copy(id);
    let is_current = |file: File| file.stored_at() >= stored.stored_at();
    if !storage.head(&copy).await?.is_some_and(is_current)
        && let Some((_, body)) = storage.get(&key(id)).await?
    {
        let image = CleanImage::read(body).await?;
        let file = NewFile::new(&copy)
            .with_name(&name)
            .with_type(stored.content_type());
        storage.put(file, image.into_bytes()).await?;
    }
    Ok(copy)
}

async fn save(host: &Host, user: Option<&User>, record: &Record, photo: Uploaded) -> Result<()> {
    Edit(host, record).authorize(user)?;
    let id = record.bear.id;
    let file = NewFile::new(key(id)).with_name(&clean_name(id, photo.content_type()));
    photo.save_image(file).await?;
    host.storage().delete(&key_of_clean_copy(id)).await
}

async fn remove(host: &Host, user: Option<&User>, record: &Record) -> Result<()> {
    Edit(host, record).authorize(user)?;
    require_offer(host)?;
    host.storage().delete(&key(record.bear.id)).await?;
    host.storage()
        .delete(&key_of_clean_copy(record.bear.id))
        .await
}
