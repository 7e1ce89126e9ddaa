//! Removes metadata from images. Only the container is rewritten, so no pixel changes, and cleaning takes about as long as a copy.

mod exif;
mod gif;
mod jpeg;
mod png;
mod webp;

use super::{File, NewFile, Uploaded};
use crate::{Body, Error, Result, StatusCode};

/// A JPEG, PNG, GIF or WebP image with its metadata removed, so that publishing it does not reveal where or when it was taken.
///
/// Cleaning removes the location, the time, the camera's details, comments, thumbnails, and any data after the end of the image. It keeps
/// the pixels, the colour profile and the orientation.
///
/// [`Uploaded::save_image`] cleans an upload. Use this type for a file that is already stored.
#[derive(Debug)]
pub struct CleanImage {
    bytes: Vec<u8>,
    is_whole: bool,
}

impl CleanImage {
    /// Cleans `original` as far as it can be parsed. If the file is damaged, the bytes from the damage onwards are kept unchanged.
    pub fn of(original: &[u8]) -> Self {
        let mut copy = Copier {
            unread: original,
            written: Vec::with_capacity(original.len()),
        };
        let end = match original {
            [0xff, 0xd8, ..] => jpeg::clean(&mut copy),
            [0x89, b'P', b'N', b'G', ..] => png::clean(&mut copy),
            [b'G', b'I', b'F', ..] => gif::clean(&mut copy),
            [b'R', b'I', b'F', b'F', ..] => webp::clean(&mut copy),
            _ => None,
        };
        if end.is_none() {
            copy.written.extend(copy.unread);
        }
        Self {
            bytes: copy.written,
            is_whole: end.is_some(),
        }
    }

    /// Reads all of `body` into memory, and cleans it.
    pub async fn read(mut body: Body) -> Result<Self> {
        let mut original = Vec::new();
        while let Some(chunk) = body.chunk().await? {
            original.extend_from_slice(&chunk);
        }
        Ok(Self::of(&original))
    }

    /// Whether the file contains image data, and ends as its format requires. The pixels are not decoded.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// The file's content.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}

impl Uploaded {
    /// Saves an image that other people will see, [without its metadata](CleanImage) and without the name that the client gave it.
    ///
    /// A truncated image fails with a 422, and does not replace an existing file. Use this method for uploads that were checked with
    /// [`Accept::images`](super::Accept::images). It holds the whole file in memory.
    pub async fn save_image(mut self, file: impl Into<NewFile>) -> Result<File> {
        let image = CleanImage::read(self.body().await?).await?;
        if !image.is_whole() {
            let message = crate::t!("The picture is cut short or damaged.");
            return Err(Error::new(StatusCode::UNPROCESSABLE_ENTITY, message));
        }
        let saved = self.storage.put(file, image.into_bytes()).await?;
        self.delete_on_drop = true;
        Ok(saved)
    }
}

/// Each format's `clean` function copies a file through this, part by part. The methods return `None` where the file ends too soon.
struct Copier<'a> {
    unread: &'a [u8],
    written: Vec<u8>,
}

impl<'a> Copier<'a> {
    /// The bytes that stand this far ahead.
    fn peek<const N: usize>(&self, offset: usize) -> Option<[u8; N]> {
        self.unread.get(offset..)?.first_chunk().copied()
    }

    /// Moves past the next bytes, and leaves them out.
    fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        self.unread.split_off(..length)
    }

    fn keep(&mut self, length: usize) -> Option<()> {
        let part = self.take(length)?;
        self.written.extend(part);
        Some(())
    }
}
