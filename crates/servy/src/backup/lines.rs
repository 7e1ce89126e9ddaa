//! A request's body, line by line.

use crate::actor::copy::line::fault;
use crate::{Body, Result};

/// Enough for a row of 2 MB with every byte escaped, as format 1 writes it, and for workerd's largest row in Base64.
const MAX_LINE_BYTES: usize = 16 << 20;

pub(super) struct Lines {
    body: Body,
    buffer: Vec<u8>,
    start: usize,
}

impl Lines {
    pub(super) fn of(body: Body) -> Self {
        Self {
            body,
            buffer: Vec::new(),
            start: 0,
        }
    }

    /// The next line, which has this `number`, without its newline.
    pub(super) async fn next(&mut self, number: usize) -> Result<Option<&str>> {
        let mut searched = self.start;
        let end = loop {
            if let Some(at) = memchr::memchr(b'\n', &self.buffer[searched..]) {
                break searched + at;
            }
            self.buffer.drain(..std::mem::take(&mut self.start));
            searched = self.buffer.len();
            match self.body.chunk().await? {
                _ if searched > MAX_LINE_BYTES => return Err(fault(number, "it is too long")),
                Some(chunk) => self.buffer.extend_from_slice(&chunk),
                None if self.buffer.is_empty() => return Ok(None),
                None => self.buffer.push(b'\n'),
            }
        };
        let line = str::from_utf8(&self.buffer[std::mem::replace(&mut self.start, end + 1)..end]);
        line.map(Some).map_err(|_| {
            fault(
                number,
                "it is not UTF-8. Save the backup with curl -o, not with >",
            )
        })
    }
}
