use super::transfer::{CHUNK_BYTES, Order};
use super::{FORMAT, Line, addresses, order};
use crate::actor::envelope::Address;
use crate::plugs::Limits;
use crate::{Body, Conv, Error, Host, Plug, Result, StatusCode};

/// A row of 2 MB, with every byte escaped.
const LONGEST_LINE: usize = 14 << 20;

/// The handler that takes a [backup](super) as its body, of any size and Content-Type.
#[derive(Clone, Copy, Debug)]
pub struct Import;

impl Plug for Import {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        Limits::new().body(usize::MAX).call(conv).await?;
        let mut lines = Lines { body: conv.take_body(), buffer: Vec::new(), start: 0, number: 0 };
        let count = import(conv.host(), &mut lines).await?;
        conv.text(format!("Imported {count} actors.\n"))
    }
}

async fn import(host: &Host, lines: &mut Lines) -> Result<usize> {
    let backup = match lines.next().await? {
        (Line::ServyBackup { format: ..=FORMAT, id }, _) => id,
        (Line::ServyBackup { format, .. }, _) => {
            return Err(lines.fault(&format!("it has format {format}, from a newer Servy")));
        }
        _ => return Err(lines.fault("a backup starts with servy_backup")),
    };
    for address in addresses(host).await? {
        order(host, &address, Order::Check { backup: backup.clone() }).await?;
    }
    let (mut current, mut count) = (None::<Loading>, 0);
    loop {
        match (lines.next().await?, &mut current) {
            ((line @ (Line::Actor(_) | Line::End(_)), _), _) => {
                if let Some(loading) = current.take() {
                    loading.finish(host).await?;
                    count += 1;
                }
                match line {
                    Line::Actor(address) => {
                        current =
                            Some(Loading { address, backup: backup.clone(), offset: 0, text: String::new() })
                    }
                    Line::End(expected) if expected == count => return Ok(count),
                    _ => return Err(lines.fault("some actors are missing")),
                }
            }
            ((_, text), Some(loading)) => loading.add(host, &text).await?,
            (_, None) => return Err(lines.fault("it belongs to no actor")),
        }
    }
}

/// One actor's lines, on their way to it.
struct Loading {
    address: Address,
    backup: String,
    offset: usize,
    text: String,
}

impl Loading {
    async fn add(&mut self, host: &Host, line: &str) -> Result<()> {
        self.text.extend([line, "\n"]);
        if self.text.len() >= CHUNK_BYTES { self.flush(host).await } else { Ok(()) }
    }

    async fn flush(&mut self, host: &Host) -> Result<()> {
        while !self.text.is_empty() {
            let text: String = self.text.drain(..self.text.floor_char_boundary(CHUNK_BYTES)).collect();
            let offset = self.offset;
            self.offset += text.len();
            order(host, &self.address, Order::Stage { backup: self.backup.clone(), offset, text }).await?;
        }
        Ok(())
    }

    async fn finish(mut self, host: &Host) -> Result<()> {
        let loaded = async {
            self.flush(host).await?;
            order(host, &self.address, Order::Commit { backup: self.backup.clone(), length: self.offset })
                .await
        };
        // Whoever imports is trusted with the cause, and needs it.
        let explain = |error: Error, kind| {
            Error::new(error.status(), format!("An actor of the kind {kind} cannot be loaded: {error}"))
        };
        loaded.await.map(drop).map_err(|error| explain(error, &self.address.kind))
    }
}

struct Lines {
    body: Body,
    buffer: Vec<u8>,
    start: usize,
    number: usize,
}

impl Lines {
    /// The next line that is not blank, parsed and as text.
    async fn next(&mut self) -> Result<(Line, String)> {
        loop {
            self.number += 1;
            let bytes = self.raw().await?;
            let text = str::from_utf8(&bytes)
                .map_err(|_| self.fault("it is not UTF-8. Save the backup with curl -o, not with >"))?;
            let text = text.trim_start_matches('\u{feff}').trim();
            if !text.is_empty() {
                let line = serde_json::from_str(text)
                    .map_err(|_| self.fault("it is damaged, or is not from a backup"))?;
                return Ok((line, text.to_owned()));
            }
        }
    }

    async fn raw(&mut self) -> Result<Vec<u8>> {
        let mut searched = self.start;
        loop {
            if let Some(end) = memchr::memchr(b'\n', &self.buffer[searched..]).map(|at| searched + at + 1) {
                return Ok(self.buffer[std::mem::replace(&mut self.start, end)..end].to_vec());
            }
            self.buffer.drain(..std::mem::take(&mut self.start));
            searched = self.buffer.len();
            match self.body.chunk().await? {
                _ if searched > LONGEST_LINE => return Err(self.fault("it is too long")),
                Some(chunk) => self.buffer.extend_from_slice(&chunk),
                None if self.buffer.is_empty() => {
                    return Err(self.fault("the file ends too soon. Send it whole, with --data-binary"));
                }
                None => return Ok(std::mem::take(&mut self.buffer)),
            }
        }
    }

    fn fault(&self, cause: &str) -> Error {
        Error::new(
            StatusCode::BAD_REQUEST,
            format!("The backup cannot be read at line {}: {cause}.", self.number),
        )
    }
}
