//! A request's files, streamed to storage.

use super::checked_writer::{CheckedWriter, UploadError};
use super::files::Length;
use super::{Accept, NewFile, Storage, Uploaded, waiting};
use crate::changeset::FieldErrors;
use crate::message::limits::Limits;
use crate::params::stream::PartStream;
use crate::{Body, Conv, Error, Result};

/// How many bytes of refused files are read and discarded. A browser shows the response only after it has sent the whole body, and the
/// form's fields after a refused file are still needed.
const MAX_DISCARDED_BYTES: u64 = 16 << 20;

/// The uploaded files of a form, returned by [`Conv::uploads`].
#[derive(Debug, Default)]
pub struct Uploads(Vec<(String, Uploaded)>);

impl Uploads {
    /// Removes and returns the files of one field, in the order in which they arrived.
    pub fn take(&mut self, field: &str) -> Vec<Uploaded> {
        self.0
            .extract_if(.., |(name, _)| name == plain(field))
            .map(|(_, file)| file)
            .collect()
    }
}

fn plain(field: &str) -> &str {
    field.trim_end_matches("[]")
}

/// Uploads. See the [`storage`](crate::storage) module.
impl Conv {
    /// Receives the one file in a form's `field`. The file is required. See [`uploads`](Self::uploads).
    pub async fn upload(&mut self, field: &str, accept: Accept) -> Result<Uploaded> {
        let file = self
            .uploads(&[(field, accept.up_to_files(1))])
            .await?
            .take(field)
            .pop();
        file.ok_or_else(|| Error::invalid_field(field, "can't be blank"))
    }

    /// Streams the files in these fields of a multipart form to storage.
    ///
    /// If a file is too large or of the wrong type, or if a field has too many files, the result is a 422 with the error on that field.
    /// None of the form's files is then kept.
    ///
    /// Call this method before [`params`](Self::params). `params` then returns the form's other fields, even after a 422. Only those
    /// other fields count towards the body's [limit](crate::plugs::Limits).
    pub async fn uploads(&mut self, fields: &[(&str, Accept)]) -> Result<Uploads> {
        let Some(delimiter) = PartStream::delimiter(self.header("content-type"))? else {
            let params = self.params().await?;
            let unsent = fields.iter().find(|(field, _)| {
                params
                    .text(plain(field))
                    .is_some_and(|text| !text.is_empty())
            });
            return unsent.map_or(Ok(Uploads::default()), |(field, _)| {
                Err(Error::invalid_field(field, NO_FILE))
            });
        };
        waiting::sweep_if_due(self.host());
        let mut form = FormReader {
            storage: self.host().storage(),
            limits: self.limits,
            fields,
            unread: self.declared_length(),
            parts: PartStream::new(&delimiter, self.take_unlimited_body()),
            delimiter: &delimiter,
            text: Vec::new(),
            uploads: Uploads::default(),
            errors: FieldErrors::default(),
            discarded: 0,
        };
        let outcome = Box::pin(form.read()).await;
        let FormReader {
            text,
            uploads,
            errors,
            ..
        } = form;
        self.put_body_back(
            outcome
                .clone()
                .map(|()| [&text, delimiter.as_bytes(), b"--"].concat().into()),
        );
        if outcome.is_ok() && errors.is_empty() {
            return Ok(uploads);
        }
        for (_, file) in uploads.0 {
            file.discard().await?;
        }
        outcome.and(Err(Error::invalid(errors)))
    }

    /// Streams the whole request body to storage, as one file. Fails with a 413 if the file is too large, and with a 415 if it has the
    /// wrong type.
    pub async fn upload_body(&mut self, accept: Accept) -> Result<Uploaded> {
        waiting::sweep_if_due(self.host());
        let file = NewFile::new(waiting::new_key(self.host()));
        let stored = self
            .store_body(file, accept, Length::Padded(accept.max_bytes))
            .await?;
        Ok(Uploaded::new(self.host().storage(), stored, true))
    }

    /// `undeclared` is what is known of the length if the client does not give it.
    pub(crate) async fn store_body(
        &mut self,
        file: NewFile,
        accept: Accept,
        undeclared: Length,
    ) -> Result<super::File, UploadError> {
        let length = self.declared_length().map_or(undeclared, Length::Exact);
        let writer = CheckedWriter::new(&self.host().storage(), file, accept, length)?;
        Box::pin(writer.take_all(self.take_unlimited_body())).await
    }

    fn declared_length(&self) -> Option<u64> {
        self.header("content-length")?.parse().ok()
    }

    fn take_unlimited_body(&mut self) -> Body {
        let usual = std::mem::replace(&mut self.limits, Limits::new().body(usize::MAX));
        let body = self.take_body();
        self.limits = usual;
        body
    }
}

const NO_FILE: &str = "must be a file, sent as multipart/form-data";

struct FormReader<'a> {
    storage: Storage,
    limits: Limits,
    fields: &'a [(&'a str, Accept)],
    parts: PartStream,
    /// At most this much of the body is still to come, if the client has said.
    unread: Option<u64>,
    delimiter: &'a str,
    /// The parts that are not files, as a multipart body that lacks its closing delimiter.
    text: Vec<u8>,
    uploads: Uploads,
    errors: FieldErrors,
    discarded: u64,
}

impl FormReader<'_> {
    async fn read(&mut self) -> Result<()> {
        if !self.discard().await? {
            return Err(Error::bad_request(
                "The multipart form is malformed: its first part never begins.",
            ));
        }
        while let Some((head, raw)) = self.parts.next_part().await? {
            self.limits.check_params(self.parts.count)?;
            let name = plain(&head.name);
            let accept = self
                .fields
                .iter()
                .find(|(field, _)| plain(field) == name)
                .map(|(_, accept)| *accept);
            let outcome = match (&head.file_name, accept) {
                (None, None) => self.keep_text(&raw).await.map(|()| None)?,
                (Some(file_name), Some(accept)) => self.keep_file(name, file_name, accept).await?,
                (None, Some(_)) => self.parts.chunk().await?.map(|_| NO_FILE.to_owned()),
                (Some(_), None) => self
                    .parts
                    .chunk()
                    .await?
                    .map(|_| "takes no file".to_owned()),
            };
            if let Some(message) = outcome {
                self.errors.add(name, message);
                if !self.discard().await? {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Skips the rest of the part. Returns false if the limit on discarded bytes is reached first.
    async fn discard(&mut self) -> Result<bool> {
        while self.discarded < MAX_DISCARDED_BYTES {
            let Some(chunk) = self.parts.chunk().await? else {
                return Ok(true);
            };
            self.discarded += chunk.len() as u64;
        }
        Ok(false)
    }

    async fn keep_text(&mut self, head: &[u8]) -> Result<()> {
        self.text
            .extend([self.delimiter.as_bytes(), b"\r\n", head].concat());
        while let Some(chunk) = self
            .limits
            .check_body(self.text.len())
            .and(self.parts.chunk().await)?
        {
            self.text.extend_from_slice(&chunk);
        }
        self.text.push(b'\r');
        Ok(())
    }

    /// Gives the message if the file is refused.
    async fn keep_file(
        &mut self,
        field: &str,
        name: &str,
        accept: Accept,
    ) -> Result<Option<String>> {
        let mut next = self.parts.chunk().await?;
        // The visitor left the file input empty.
        if next.is_none() && name.is_empty() {
            return Ok(None);
        }
        if self
            .uploads
            .0
            .iter()
            .filter(|(own, _)| own == field)
            .count()
            >= accept.max_files
        {
            return Ok(Some(accept.too_many()));
        }
        let file = NewFile::new(waiting::new_key(&self.storage.host)).with_name(name);
        let is_only_file = self.fields.len() == 1 && accept.max_files == 1;
        let length = match self.unread {
            Some(unread) if is_only_file => Length::Nearly(unread.min(accept.max_bytes)),
            Some(unread) => Length::Padded(unread.min(accept.max_bytes)),
            None => Length::Padded(accept.max_bytes),
        };
        let mut checked_writer = CheckedWriter::new(&self.storage, file, accept, length)?;
        let stored = async {
            while let Some(chunk) = next {
                checked_writer.write(chunk).await?;
                next = self.parts.chunk().await?;
            }
            checked_writer.finish().await
        };
        match stored.await {
            Ok(file) => {
                self.unread = self.unread.map(|unread| unread.saturating_sub(file.size()));
                let uploaded = Uploaded::new(self.storage.clone(), file, true);
                self.uploads.0.push((field.to_owned(), uploaded));
            }
            Err(UploadError::Refused(_, message)) => return Ok(Some(message)),
            Err(UploadError::Failed(error)) => return Err(error),
        }
        Ok(None)
    }
}
