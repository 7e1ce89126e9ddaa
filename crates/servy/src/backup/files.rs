//! The files in a backup, each as a line that describes it and lines of its bytes.

use super::part::{Part, Work};
use super::step::{Cursor, Size};
use crate::actor::copy::line::fault;
use crate::actor::copy::load::interrupted;
use crate::crypto::{hex, hex_word, sha256};
use crate::storage::files::{FileMetadata, Length};
use crate::storage::{File, NewFile, Storage, is_key};
use crate::{Body, Bytes, Result};
use base64::{Engine, prelude::BASE64_STANDARD as BASE64};
use serde::{Deserialize, Serialize};

const BYTES_A_LINE: usize = 768 << 10;

/// A larger file is restored in pieces that are joined at the end, since an upload to R2 cannot continue beyond the step that began it.
const MAX_PIECE_BYTES: usize = 6 << 20;

const PIECES: &str = ".servy/restore/";

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum FileLine {
    File(Head),
    Bytes(String),
    /// The file with this key changed while it was copied, and its lines so far are void.
    Void(String),
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Head {
    key: String,
    content_type: String,
    name: String,
    size: u64,
}

/// The last file that was begun.
#[derive(Default, Serialize, Deserialize)]
struct Progress {
    head: Head,
    etag: String,
    /// How many of its bytes have been copied, or stored in pieces.
    done: u64,
    is_open: bool,
}

impl Progress {
    fn of(cursor: &Cursor) -> Result<Self> {
        if cursor.place.is_empty() {
            Ok(Self::default())
        } else {
            crate::from_json(&cursor.place)
        }
    }
}

impl FileLine {
    fn write(&self, out: &mut String) -> Result<()> {
        out.extend([&serde_json::to_string(self)?, "\n"]);
        Ok(())
    }
}

pub(super) struct FilesPart {
    storage: Storage,
    /// The bytes that have been decoded, but not yet stored.
    piece: Vec<u8>,
}

impl FilesPart {
    pub(super) fn new(storage: Storage) -> Self {
        Self {
            storage,
            piece: Vec::new(),
        }
    }

    async fn export_step(
        &self,
        place: &mut Progress,
        size: Size,
        out: &mut String,
    ) -> Result<bool> {
        if place.is_open {
            self.copy(place, size, out).await?;
            return Ok(false);
        }
        let listed = self
            .storage
            .list_up_to("", &place.head.key, size.actors)
            .await?;
        for File(metadata) in &listed {
            if place.is_open || out.len() >= size.bytes {
                break;
            }
            let head = Head {
                key: metadata.key.clone(),
                content_type: metadata.content_type.clone(),
                name: metadata.name.clone(),
                size: metadata.size,
            };
            *place = Progress {
                head,
                etag: metadata.etag.clone(),
                done: 0,
                is_open: true,
            };
            FileLine::File(place.head.clone()).write(out)?;
            self.copy(place, size, out).await?;
        }
        Ok(listed.is_empty())
    }

    /// Reads the open file, until the file is finished or the step is full.
    async fn copy(&self, place: &mut Progress, size: Size, out: &mut String) -> Result<()> {
        let room = (size.bytes.saturating_sub(out.len()) / 4 * 3).max(1) as u64;
        let range = place.done..place.head.size.min(place.done + room);
        if !range.is_empty() {
            match self
                .storage
                .files()?
                .get(&place.head.key, Some(range.clone()))
                .await?
            {
                Some((metadata, body)) if metadata.etag == place.etag => {
                    for bytes in body.collect().await?.chunks(BYTES_A_LINE) {
                        FileLine::Bytes(BASE64.encode(bytes)).write(out)?;
                    }
                }
                changed => {
                    FileLine::Void(place.head.key.clone()).write(out)?;
                    place.is_open = changed.is_some();
                    let Some((metadata, _)) = changed else {
                        return Ok(());
                    };
                    place.head.content_type = metadata.content_type;
                    place.head.name = metadata.name;
                    place.head.size = metadata.size;
                    place.etag = metadata.etag;
                    place.done = 0;
                    return FileLine::File(place.head.clone()).write(out);
                }
            }
        }
        place.done = range.end;
        place.is_open = range.end < place.head.size;
        Ok(())
    }

    async fn take_line(&mut self, cursor: &mut Cursor, text: &str) -> Result<()> {
        let mut place = Progress::of(cursor)?;
        let damaged = |cause| Err(fault(cursor.line, cause));
        match crate::from_json(text) {
            _ if cursor.place.is_empty() => drop(
                self.storage
                    .put_anywhere(NewFile::new(mark(&cursor.backup)), Body::default())
                    .await?,
            ),
            Ok(FileLine::File(_)) if place.is_open => {
                return damaged("the file before it is cut short");
            }
            Ok(FileLine::File(head)) if is_key(&head.key) => {
                place = Progress {
                    head,
                    is_open: true,
                    ..Progress::default()
                }
            }
            Ok(FileLine::Void(_)) => {
                self.piece = Vec::new();
                place.is_open = false;
            }
            Ok(FileLine::Bytes(encoded))
                if place.is_open && BASE64.decode_vec(&encoded, &mut self.piece).is_ok() => {}
            _ => return damaged("it is damaged, or belongs to no file"),
        }
        let taken = place.done + self.piece.len() as u64;
        if place.is_open && taken > place.head.size {
            return damaged("its file has more bytes than it should");
        } else if place.is_open && taken == place.head.size {
            self.finish_file(&mut place).await?;
        } else if self.piece.len() >= MAX_PIECE_BYTES {
            self.store_piece(&mut place).await?;
        }
        cursor.place = serde_json::to_string(&place)?;
        Ok(())
    }

    async fn store_piece(&mut self, place: &mut Progress) -> Result<()> {
        let piece = std::mem::take(&mut self.piece);
        let key = piece_key(&place.head, place.done);
        let length = piece.len() as u64;
        self.storage
            .put_anywhere(NewFile::new(key), piece.into())
            .await?;
        place.done += length;
        Ok(())
    }

    async fn finish_file(&mut self, place: &mut Progress) -> Result<()> {
        let files = self.storage.files()?;
        let Head {
            key,
            content_type,
            name,
            size,
        } = place.head.clone();
        let metadata = FileMetadata {
            key,
            content_type,
            name,
            ..FileMetadata::default()
        };
        let mut writer = files.create(metadata, Length::Unknown);
        let mut joined = 0;
        let rest = Bytes::from(std::mem::take(&mut self.piece));
        place.is_open = false;
        while joined < place.done {
            let Some((piece, mut body)) = files.get(&piece_key(&place.head, joined), None).await?
            else {
                break;
            };
            while let Some(chunk) = body.chunk().await? {
                writer.write(chunk).await?;
            }
            joined += piece.size.max(1);
        }
        if joined != place.done {
            // Pieces are missing. That is fine only if this step is a retry, and the first try has already joined them.
            let is_there = files
                .head(&place.head.key)
                .await?
                .is_some_and(|metadata| metadata.size == size);
            return if is_there { Ok(()) } else { Err(interrupted()) };
        }
        writer.write(rest).await?;
        writer.finish().await?;
        if joined > 0 {
            self.remove_pieces().await
        } else {
            Ok(())
        }
    }

    async fn remove_pieces(&self) -> Result<()> {
        let files = self.storage.files()?;
        for piece in files.list(PIECES, "", 1000).await? {
            files.delete(&piece.key).await?;
        }
        Ok(())
    }
}

fn piece_key(head: &Head, start: u64) -> String {
    [
        PIECES,
        &hex(&sha256(&head.key)),
        "/",
        &hex_word(start, false),
    ]
    .concat()
}

/// The key of a marker file, which shows that the stored files came from this backup.
fn mark(backup: &str) -> String {
    [".servy/restored/", &hex(&sha256(backup))].concat()
}

impl Part for FilesPart {
    fn name(&self) -> &'static str {
        "files"
    }

    fn is_worth_copying(&self) -> Work<'_, bool> {
        Box::pin(async { Ok(!self.storage.list_up_to("", "", 100).await?.is_empty()) })
    }

    fn export<'a>(
        &'a self,
        cursor: &'a mut Cursor,
        size: Size,
        out: &'a mut String,
    ) -> Work<'a, bool> {
        Box::pin(async move {
            let mut place = Progress::of(cursor)?;
            let is_done = self.export_step(&mut place, size, out).await?;
            cursor.place = serde_json::to_string(&place)?;
            Ok(is_done)
        })
    }

    fn has_room<'a>(&'a self, backup: &'a str) -> Work<'a, bool> {
        Box::pin(async {
            Ok(!self.is_worth_copying().await?
                || self.storage.files()?.head(&mark(backup)).await?.is_some())
        })
    }

    fn take<'a>(&'a mut self, cursor: &'a mut Cursor, line: &'a str) -> Work<'a> {
        Box::pin(self.take_line(cursor, line))
    }

    fn flush<'a>(&'a mut self, cursor: &'a mut Cursor, is_last: bool) -> Work<'a> {
        Box::pin(async move {
            let mut place = Progress::of(cursor)?;
            if is_last && place.is_open {
                return Err(fault(cursor.line, "the file before it is cut short"));
            } else if is_last {
                self.remove_pieces().await?;
                // If the marker stayed, the same backup could later be loaded over newer files.
                self.storage.files()?.delete(&mark(&cursor.backup)).await?;
            } else if !self.piece.is_empty() {
                self.store_piece(&mut place).await?;
                cursor.place = serde_json::to_string(&place)?;
            }
            Ok(())
        })
    }
}
