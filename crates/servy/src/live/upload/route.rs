use super::sweeper::{self, Sweeper};
use crate::keys::{Keys, SecretStore};
use crate::live::client::{etag, script};
use crate::plugs::Asset;
use crate::router::with_query;
use crate::storage::checked_writer::UploadError;
use crate::storage::files::Length;
use crate::storage::{Accept, NewFile, waiting};
use crate::{Conv, Error, Host, Method, Plug, Result, Setup, StatusCode};
use serde::{Deserialize, Serialize};

/// Made from js/uploads/ by `npm run client`. It is kept out of live.js, so that applications without uploads do not carry it.
const SOURCE: &[u8] = include_bytes!("../../../js/uploads.js");

static FILE: Asset = script("uploads.js", &etag(SOURCE), SOURCE);

/// The purpose under which tickets are signed. No cookie can have this name, so a signed cookie cannot pass for a ticket.
const PURPOSE: &str = "live upload";

/// The route handler that every [`LiveUpload`](super::LiveUpload) needs. Route both GET and POST to it, on one path of your choice.
///
/// A GET serves the upload script, and a POST receives a file's bytes. Adding this handler also gives the application
/// [storage](crate::storage).
///
/// A POST needs a signed ticket, which only a view can issue. Each ticket stores one file.
#[derive(Clone, Copy, Debug)]
pub struct LiveUploads;

/// Lets its holder store one file. The fields are the storage key, the file's name, and the rules that the file must meet.
#[derive(Serialize, Deserialize)]
pub(super) struct Ticket(pub(super) String, pub(super) String, pub(super) Accept);

impl Ticket {
    pub(super) async fn url(&self, host: &Host, route: &str) -> Result<String> {
        let signed = Keys::of(host)
            .await?
            .sign(PURPOSE, &serde_json::to_string(self)?);
        Ok(with_query(route.to_owned(), [("ticket", signed)]))
    }
}

pub(super) fn pinned(route: &str) -> String {
    with_query(route.to_owned(), [("v", FILE.fingerprint())])
}

impl Plug for LiveUploads {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.method() != Method::POST {
            return FILE.call(conv).await;
        }
        let keys = Keys::of(conv.host()).await?;
        let signed = conv.query("ticket").unwrap_or_default();
        let ticket = keys
            .verify(PURPOSE, &signed)
            .and_then(|json| crate::from_json::<Ticket>(json).ok());
        let ticket = ticket.filter(|Ticket(key, ..)| !waiting::has_expired(conv.host(), key));
        let Ticket(key, name, accept) =
            ticket.ok_or_else(|| Error::forbidden("This upload has no valid ticket."))?;
        // Refuse a second upload, or else a file that the view has checked could be swapped before it is saved.
        if conv.host().storage().files()?.head(&key).await?.is_some() {
            return Err(Error::new(
                StatusCode::CONFLICT,
                "This upload has arrived already.",
            ));
        }
        match conv
            .store_body(NewFile::new(key).with_name(&name), accept, Length::Unknown)
            .await
        {
            Ok(_) => {
                sweeper::expect_work(conv.host());
                conv.send_status(StatusCode::NO_CONTENT)
            }
            // Bypass the application's error view, since the client passes this message on to the live view.
            Err(UploadError::Refused(status, message)) => conv
                .set_status(status)
                .set_header("servy-refusal", message.clone())
                .text(message),
            Err(UploadError::Failed(error)) => Err(error),
        }
    }

    fn set_up(&self, setup: &mut Setup) {
        setup.actor::<SecretStore>().actor::<Sweeper>().storage();
    }
}
