use super::Storage;
use crate::host::as_millis_u64;
use crate::keys::{Keys, SecretStore};
use crate::router::with_query;
use crate::{Conv, Error, Plug, Result, Setup};
use std::time::Duration;

/// No cookie can have this name, so the signature of a link is never valid for a cookie, or the other way round.
const PURPOSE: &str = "link to a file";

impl Storage {
    /// Makes a link with which anyone can read the file at `key`, until `lifetime` has passed.
    ///
    /// `route` is the path of a GET route whose handler is [`SignedFiles`]. The link is signed with the [session's keys](crate::session).
    pub async fn signed_link(&self, route: &str, key: &str, lifetime: Duration) -> Result<String> {
        let until = self
            .host
            .unix_millis()
            .saturating_add(as_millis_u64(lifetime));
        let signed = Keys::of(&self.host)
            .await?
            .sign(PURPOSE, &format!("{until}.{key}"));
        Ok(with_query(route.to_owned(), [("file", signed)]))
    }
}

/// The handler for [signed links](Storage::signed_link). It serves the file as [`Conv::send_file`] does, and answers 403 if the link has
/// been altered or has expired.
#[derive(Clone, Copy, Debug)]
pub struct SignedFiles;

impl Plug for SignedFiles {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let keys = Keys::of(conv.host()).await?;
        let signed = conv.query("file").unwrap_or_default();
        let read = keys
            .verify(PURPOSE, &signed)
            .and_then(|link| link.split_once('.'));
        let (until, key) =
            read.ok_or_else(|| Error::forbidden("This link is incomplete, or has been changed."))?;
        if until.parse::<u64>()? <= conv.host().unix_millis() {
            return Err(Error::forbidden("This link has expired."));
        }
        conv.send_file(key).await
    }

    fn set_up(&self, setup: &mut Setup) {
        setup.actor::<SecretStore>().storage();
    }
}
