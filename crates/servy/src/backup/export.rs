use super::parts::Parts;
use super::repo::sweeper::Sweeper;
use super::step::{CHUNK_BYTES, CONCURRENCY, Cursor, Size, is_backed_up};
use crate::actor::copy::commands::{self, AGAIN, Command, Reading};
use crate::actor::copy::line::{FORMAT, FORMAT_OF_ACTORS, Line};
use crate::host::envelope::Address;
use crate::{Body, Bytes, Conv, Error, Host, Plug, Result, Setup, StatusCode, together};
use futures_util::stream::try_unfold;

/// How many times one actor's copy may start over.
const MAX_RESTARTS: usize = 5;

/// The handler that exports a [backup](super). It streams the whole backup, or returns one step of it if the request asks for a step.
#[derive(Clone, Copy, Debug)]
pub struct Export;

impl Plug for Export {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let host = conv.host().clone();
        let size = Size::asked(conv);
        let asked = Cursor::asked(conv)?;
        let is_one_step = asked.is_some();
        let mut export = Exporter {
            host,
            size,
            cursor: asked.unwrap_or_default(),
            out: String::new(),
            has_more: true,
        };
        let first = export.step().await?;
        conv.set_header("cache-control", "no-store");
        if is_one_step {
            export.cursor.tell(conv, export.has_more)?;
            return conv.send("application/jsonl", first);
        }
        let steps = try_unfold((export, Some(first)), async |(mut export, first)| {
            Ok(match first {
                Some(lines) => Some((lines, (export, None))),
                None if export.has_more => Some((export.step().await?, (export, None))),
                None => None,
            })
        });
        conv.set_header(
            "content-disposition",
            "attachment; filename=\"backup.jsonl\"",
        );
        conv.send("application/jsonl", Body::from_stream(steps))
    }

    fn set_up(&self, setup: &mut Setup) {
        setup.actors().add::<Sweeper>();
    }
}

struct Exporter {
    host: Host,
    size: Size,
    cursor: Cursor,
    out: String,
    has_more: bool,
}

impl Exporter {
    async fn step(&mut self) -> Result<Bytes> {
        let parts = Parts::of(&self.host);
        if self.cursor.backup.is_empty() {
            self.cursor.parts = parts.names().await?;
            self.cursor.backup = crate::crypto::hex(&self.host.random::<16>());
            let id = self.cursor.backup.clone();
            let parts = self.cursor.parts.clone();
            let format = if parts.is_empty() {
                FORMAT_OF_ACTORS
            } else {
                FORMAT
            };
            Line::ServyBackup { format, id, parts }.write(&mut self.out)?;
        }
        if self.cursor.current.is_some() {
            self.continue_actor(true).await?;
        } else if self.cursor.has_ended || self.begin_actors().await? {
            let is_done = self.cursor.parts.is_empty()
                || parts
                    .export(&mut self.cursor, self.size, &mut self.out)
                    .await?;
            self.has_more = !is_done;
            if !self.has_more {
                Line::End(self.cursor.count).write(&mut self.out)?;
            }
        }
        Ok(std::mem::take(&mut self.out).into())
    }

    /// Copies the next actors, and returns whether all actors are done.
    async fn begin_actors(&mut self) -> Result<bool> {
        let (addresses, has_more) = self.cursor.list(&self.host, self.size.actors).await?;
        for group in addresses.chunks(CONCURRENCY) {
            let first_chunks = group
                .iter()
                .map(|address| self.read(address, CHUNK_BYTES / CONCURRENCY, false, true));
            for (address, first_chunk) in group.iter().zip(together::all(first_chunks).await?) {
                // The step ends when it is half full, so that most actors fit in the remaining room. An actor that spans two steps blocks
                // its writes while a slow client downloads.
                if self.cursor.current.is_some()
                    || self.cursor.count > 0 && self.out.len() > self.size.bytes / 2
                {
                    return Ok(false);
                }
                self.cursor.listed = Some(address.clone());
                let Some(reply) = first_chunk else { continue };
                if let Some(lines) = reply.strip_prefix('\n') {
                    self.name(address)?;
                    self.out += lines;
                } else {
                    self.cursor.current = Some(address.clone());
                    self.cursor.restarts = 0;
                    self.continue_actor(false).await?;
                }
            }
        }
        Ok(!has_more && self.cursor.current.is_none())
    }

    /// Steps shrink after each restart. A restart means that the client took so long over a step that writes to the actor resumed.
    fn step_bytes(&self) -> usize {
        (self.size.bytes >> (2 * self.cursor.restarts.min(MAX_RESTARTS))).max(1)
    }

    fn name(&mut self, address: &Address) -> Result<()> {
        self.cursor.count += 1;
        Line::Actor(address.clone()).write(&mut self.out)
    }

    /// Reads the current actor, until the actor is finished or the step is full.
    async fn continue_actor(&mut self, mut starts_a_step: bool) -> Result<()> {
        // A buffer that grows by doubling would use three times the memory, and wasm never returns memory.
        self.out
            .reserve_exact((self.step_bytes() + 2 * CHUNK_BYTES).saturating_sub(self.out.len()));
        while let Some(address) = self.cursor.current.clone() {
            let is_first = self.cursor.bookmark.is_empty();
            let bytes = CHUNK_BYTES.min(self.step_bytes());
            let reply = self
                .read(&address, bytes, std::mem::take(&mut starts_a_step), false)
                .await?;
            let (head, lines) = reply
                .as_deref()
                .and_then(|reply| reply.split_once('\n'))
                .unwrap_or_default();
            if is_first && reply.is_some() {
                self.name(&address)?;
            } else if !is_first && (reply.is_none() || head.starts_with(AGAIN)) {
                self.cursor.restarts += 1;
                if self.cursor.restarts > MAX_RESTARTS {
                    let message = format!(
                        "An actor of the kind {} keeps changing while the backup pauses.",
                        address.kind
                    );
                    return Err(Error::new(StatusCode::CONFLICT, message));
                }
                Line::Again(address).write(&mut self.out)?;
            }
            self.out += lines;
            self.cursor.bookmark = head.trim_start_matches(AGAIN).to_owned();
            if self.cursor.bookmark.is_empty() {
                self.cursor.current = None;
            } else if self.out.len() >= self.step_bytes() {
                break;
            }
        }
        Ok(())
    }

    async fn read(
        &self,
        address: &Address,
        bytes: usize,
        starts_a_step: bool,
        is_a_glance: bool,
    ) -> Result<Option<String>> {
        if !is_backed_up(address) {
            return Ok(None);
        }
        let Cursor {
            backup, bookmark, ..
        } = &self.cursor;
        let bookmark = if is_a_glance {
            String::new()
        } else {
            bookmark.clone()
        };
        let reading = Reading {
            backup: backup.clone(),
            bookmark,
            bytes,
            starts_a_step,
            is_a_glance,
        };
        let read = commands::send(&self.host, address, Command::Read(reading), "").await;
        read.map_err(|error| super::with_context(error, address, "copied"))
    }
}
