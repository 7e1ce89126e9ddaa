//! A bear's photo, which is a file under the bear's id.

pub mod live;
pub mod web;

use super::{Edit, Record};
use servy::accounts::{Policy, User};
use servy::storage::{Accept, Uploaded};
use servy::{Error, Host, Result, StatusCode};

const ACCEPT: Accept = Accept::images().up_to_mb(10);

fn key(id: u64) -> String {
    format!("bears/{id}/photo")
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

async fn save(host: &Host, user: Option<&User>, record: &Record, photo: Uploaded) -> Result<()> {
    Edit(host, record).authorize(user)?;
    photo.save(&key(record.bear.id)).await.map(drop)
}
