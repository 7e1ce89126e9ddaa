//! File uploads in a live form. The client announces each file over the socket, and the view answers with a signed ticket. The client then
//! sends the file's bytes over HTTP, with that ticket. The client's side is js/uploads/.

mod route;
mod sweeper;

pub use route::LiveUploads;

use super::any_view::Work;
use super::{AnyComponent, Live};
use crate::html::escape;
use crate::params::Params;
use crate::storage::file::clean_name;
use crate::storage::{Accept, File, Uploaded, waiting};
use crate::{Error, Result};
use route::Ticket;
use serde::{Deserialize, Serialize};

/// Caps the refused entries that are kept, so that a client cannot grow the view's state without limit.
const MAX_REFUSED_ENTRIES: usize = 20;

/// A file input of a live form, with the files that have been chosen in it.
///
/// The browser uploads each file as soon as it is chosen. The file then waits in storage until the view [consumes](Self::consume) it. A
/// file that is not consumed is deleted after two to three hours.
///
/// Keep the upload in the view's state, and list it in [`LiveView::components`](super::LiveView::components).
///
/// | In the HTML | Meaning |
/// |---|---|
/// | `<input {{ upload.attributes()\|safe }}>` | The input |
/// | `data-drop="ID OF THE UPLOAD"` | Takes dropped files, and has `data-dragging` while some are over it |
/// | `<canvas data-preview="ID OF AN ENTRY">` | Shows that picture, from the user's own disk |
/// | `data-cancel-upload="ID OF AN ENTRY"` | A click stops and removes that entry |
///
/// A submit waits until the form's files have arrived.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LiveUpload {
    id: String,
    route: String,
    accept: Accept,
    entries: Vec<UploadEntry>,
}

/// One file that the user has chosen in a [`LiveUpload`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UploadEntry {
    /// The storage key under which the file waits to be consumed.
    key: String,
    name: String,
    size: u64,
    progress: u8,
    error: Option<String>,
    arrived: Option<File>,
}

impl UploadEntry {
    /// The entry's id, for the attributes `data-preview` and `data-cancel-upload`.
    pub fn id(&self) -> &str {
        self.key.rsplit('-').next().unwrap_or_default()
    }

    /// The file's name. It comes from the client, so do not trust it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's size in bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The percentage of the file that has been sent, from 0 to 100.
    pub fn progress(&self) -> u8 {
        self.progress
    }

    /// Whether the file has arrived, and passed its checks.
    pub fn is_done(&self) -> bool {
        self.arrived.is_some()
    }

    /// Why the file was refused or lost. The message is worded to follow the file's name, as in "must be at most 10 MB".
    pub fn error(&self) -> Option<&str> {
        self.error.as_deref()
    }
}

impl LiveUpload {
    /// Creates an upload with no files yet. `id` is the input's id and name, and must be unique in the page. `route` is the path on which
    /// you have routed [`LiveUploads`].
    pub fn new(id: impl Into<String>, route: impl Into<String>, accept: Accept) -> Self {
        Self {
            id: id.into(),
            route: route.into(),
            accept,
            entries: Vec::new(),
        }
    }

    /// The attributes for the upload's `<input>`, already escaped.
    pub fn attributes(&self) -> String {
        let wanted = self
            .entries
            .iter()
            .map(UploadEntry::id)
            .collect::<Vec<_>>()
            .join(" ");
        format!(
            r#"type="file" id="{0}" name="{0}" accept="{1}"{2} data-component data-upload="{3}" data-entries="{wanted}""#,
            escape(&self.id),
            self.accept.attribute(),
            if self.accept.max_files > 1 {
                " multiple"
            } else {
                ""
            },
            escape(&route::pinned(&self.route)),
        )
    }

    /// The chosen files, including refused ones. If the upload accepts only one file, each new choice replaces the previous one.
    pub fn entries(&self) -> &[UploadEntry] {
        &self.entries
    }

    /// Stops and removes the entry with this id, if there is one.
    pub fn cancel(&mut self, live: &Live<'_>, entry: &str) {
        self.remove(live, |own| own.id() == entry);
    }

    /// Takes the files out of the upload, so that you can [save](Uploaded::save) them.
    ///
    /// If any entry has an error or has not arrived yet, no file is taken, and the result is a 422 error on the field named by the upload's
    /// id.
    pub fn consume(&mut self, live: &Live<'_>) -> Result<Vec<Uploaded>> {
        for entry in self
            .entries
            .iter_mut()
            .filter(|entry| waiting::has_expired(live.host(), &entry.key))
        {
            entry.arrived = None;
            entry.error = Some("has waited too long. Choose it again".to_owned());
        }
        if let Some(entry) = self.entries.iter().find(|entry| !entry.is_done()) {
            let message = if entry.error.is_some() {
                "has a file that cannot be used"
            } else {
                "has yet to arrive"
            };
            return Err(Error::invalid_field(&self.id, message));
        }
        let files = self.entries.drain(..).filter_map(|entry| entry.arrived);
        Ok(files
            .map(|file| Uploaded::new(live.host().storage(), file, false))
            .collect())
    }

    fn remove(&mut self, live: &Live<'_>, mut goes: impl FnMut(&UploadEntry) -> bool) {
        for entry in self
            .entries
            .extract_if(.., |entry| goes(entry))
            .filter(|entry| entry.error.is_none())
        {
            waiting::remove_soon(live.host(), entry.key);
        }
    }

    async fn add(&mut self, live: &mut Live<'_>, params: &Params) -> Result<()> {
        let size = params
            .text("size")
            .and_then(|size| size.parse().ok())
            .ok_or_else(malformed)?;
        let accept = self.accept;
        let name = clean_name(params.text("name").unwrap_or_default());
        let refused = self
            .entries
            .iter()
            .filter(|entry| entry.error.is_some())
            .count();
        let mut surplus = (refused + 1).saturating_sub(MAX_REFUSED_ENTRIES);
        self.remove(live, |entry| {
            accept.max_files == 1 || entry.error.is_some() && std::mem::take(&mut surplus) > 0
        });
        let taken = self
            .entries
            .iter()
            .filter(|entry| entry.error.is_none())
            .count();
        let error = match size {
            _ if size > accept.max_bytes => Some(accept.too_large()),
            _ if taken >= accept.max_files => Some(crate::t!(
                "is one too many: this {rule}",
                rule = accept.too_many()
            )),
            _ => None,
        };
        let entry = UploadEntry {
            key: waiting::new_key(live.host()),
            name,
            size,
            progress: 0,
            error,
            arrived: None,
        };
        let url = match entry.error {
            Some(_) => String::new(),
            None => {
                Ticket(entry.key.clone(), entry.name.clone(), accept)
                    .url(live.host(), &self.route)
                    .await?
            }
        };
        live.reply(&[entry.id(), &url])?;
        self.entries.push(entry);
        Ok(())
    }

    async fn handle_event(
        &mut self,
        live: &mut Live<'_>,
        event: &str,
        params: Params,
    ) -> Result<()> {
        let id = params.text("entry").unwrap_or_default();
        let sending = self
            .entries
            .iter_mut()
            .find(|entry| entry.id() == id && !entry.is_done() && entry.error.is_none());
        match (event, sending) {
            ("add", _) => return self.add(live, &params).await,
            ("cancel", _) => self.cancel(live, id),
            // The entry has been cancelled meanwhile.
            ("progress" | "end", None) => {}
            ("progress", Some(entry)) => {
                entry.progress = params
                    .text("percent")
                    .and_then(|percent| percent.parse().ok())
                    .unwrap_or(0)
                    .min(99);
            }
            // Trust only storage on whether the file arrived. The client may give a reason for a failure, which only that client is shown.
            ("end", Some(entry)) => match live.host().storage().files()?.head(&entry.key).await? {
                Some(metadata) => {
                    entry.size = metadata.size;
                    entry.progress = 100;
                    entry.arrived = Some(File(metadata));
                }
                None => {
                    let told = params
                        .text("refusal")
                        .filter(|told| (1..=200).contains(&told.len()));
                    entry.error = Some(
                        told.unwrap_or("could not be sent. Choose it again")
                            .to_owned(),
                    );
                }
            },
            _ => return Err(malformed()),
        }
        Ok(())
    }
}

fn malformed() -> Error {
    Error::bad_request("That is not an upload's message.")
}

impl AnyComponent for LiveUpload {
    fn id(&self) -> &str {
        &self.id
    }

    fn handle<'a>(
        &'a mut self,
        live: &'a mut Live<'_>,
        event: &'a str,
        params: Params,
    ) -> Work<'a> {
        Box::pin(self.handle_event(live, event, params))
    }
}
