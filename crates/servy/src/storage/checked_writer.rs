//! Checks a file's type and size while it is being stored.

use super::files::{FileMetadata, FileWriter, Files, Length};
use super::signatures::HEAD_BYTES;
use super::{Accept, File, NewFile, Storage};
use crate::{Body, Bytes, Error, Result, StatusCode};
use std::rc::Rc;

pub(crate) enum UploadError {
    /// The file failed a check. The message is worded to follow the field's name.
    Refused(StatusCode, String),
    Failed(Error),
}

impl From<Error> for UploadError {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<UploadError> for Error {
    fn from(fault: UploadError) -> Self {
        match fault {
            UploadError::Refused(status, message) => {
                let problem = crate::language::translate(&message);
                Self::new(status, crate::t!("The file {problem}.", problem = problem))
            }
            UploadError::Failed(error) => error,
        }
    }
}

pub(crate) struct CheckedWriter {
    files: Rc<dyn Files>,
    file: NewFile,
    accept: Accept,
    /// Held back until there is enough to tell the type.
    head: Vec<u8>,
    writer: Option<Box<dyn FileWriter>>,
    length: Length,
    size: u64,
}

impl CheckedWriter {
    pub(crate) fn new(
        storage: &Storage,
        file: NewFile,
        accept: Accept,
        length: Length,
    ) -> Result<Self> {
        Ok(Self {
            files: storage.files()?,
            file,
            accept,
            head: Vec::new(),
            writer: None,
            length,
            size: 0,
        })
    }

    pub(crate) async fn take_all(mut self, mut body: Body) -> Result<File, UploadError> {
        if let Length::Exact(length) = self.length {
            self.check_size(length)?;
        }
        let source = body.take_source();
        while let Some(chunk) = body.chunk().await? {
            self.write(chunk).await?;
            // Once the type is known, the remaining bytes need no inspection, so the host may copy them directly.
            if let (Some(writer), Some(source)) = (&mut self.writer, &source)
                && let Some(rest) = writer.write_rest(&**source)
            {
                self.size += rest.await?;
                break;
            }
        }
        // A proxy may end a body cleanly when its client leaves.
        if matches!(self.length, Length::Exact(length) if length != self.size) {
            return Err(Error::bad_request("The request's body is cut short.").into());
        }
        self.finish().await
    }

    fn check_size(&self, size: u64) -> Result<(), UploadError> {
        if size > self.accept.max_bytes {
            return Err(UploadError::Refused(
                StatusCode::PAYLOAD_TOO_LARGE,
                self.accept.too_large(),
            ));
        }
        Ok(())
    }

    pub(super) async fn write(&mut self, mut chunk: Bytes) -> Result<(), UploadError> {
        self.size += chunk.len() as u64;
        self.check_size(self.size)?;
        if self.writer.is_none() {
            self.head
                .extend_from_slice(&chunk.split_to(chunk.len().min(HEAD_BYTES - self.head.len())));
            if self.head.len() == HEAD_BYTES {
                self.writer = Some(self.begin().await?);
            }
        }
        match &mut self.writer {
            Some(writer) => Ok(writer.write(chunk).await?),
            None => Ok(()),
        }
    }

    pub(super) async fn finish(mut self) -> Result<File, UploadError> {
        let writer = match self.writer.take() {
            Some(writer) => writer,
            None => self.begin().await?,
        };
        Ok(File(writer.finish().await?))
    }

    async fn begin(&mut self) -> Result<Box<dyn FileWriter>, UploadError> {
        let NewFile {
            key,
            content_type,
            name,
        } = self.file.clone();
        let found = self.accept.type_of(&self.head, &name);
        let found = found
            .map_err(|message| UploadError::Refused(StatusCode::UNSUPPORTED_MEDIA_TYPE, message))?;
        let content_type = content_type.unwrap_or_else(|| found.to_owned());
        let metadata = FileMetadata {
            key,
            content_type,
            name,
            ..FileMetadata::default()
        };
        let mut writer = self.files.create(metadata, self.length);
        writer.write(std::mem::take(&mut self.head).into()).await?;
        Ok(writer)
    }
}
