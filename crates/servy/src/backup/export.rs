use super::transfer::Order;
use super::{FORMAT, Line, addresses, order};
use crate::actor::envelope::Address;
use crate::{Body, Bytes, Conv, Host, Plug, Result};
use futures_util::stream::try_unfold;

/// The handler that streams a [backup](super).
#[derive(Clone, Copy, Debug)]
pub struct Export;

struct Progress {
    host: Host,
    id: String,
    /// The current actor is last.
    left: Vec<Address>,
    /// How many of its bytes have been sent.
    offset: usize,
    count: usize,
    has_begun: bool,
}

impl Plug for Export {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let (host, mut left) = (conv.host().clone(), addresses(conv.host()).await?);
        left.reverse();
        let progress = Progress {
            id: crate::crypto::hex(&host.random::<16>()),
            host,
            left,
            offset: 0,
            count: 0,
            has_begun: false,
        };
        let chunks = try_unfold(Some(progress), async |progress| {
            let Some(mut progress) = progress else { return Ok(None) };
            Ok(Some(match progress.next().await? {
                Some(text) => (Bytes::from(text), Some(progress)),
                None => (line(&Line::End(progress.count))?.into(), None),
            }))
        });
        conv.set_header("cache-control", "no-store")
            .set_header("content-disposition", "attachment; filename=\"backup.jsonl\"");
        conv.send("application/jsonl", Body::from_stream(chunks))
    }
}

impl Progress {
    async fn next(&mut self) -> Result<Option<String>> {
        if !std::mem::replace(&mut self.has_begun, true) {
            return line(&Line::ServyBackup { format: FORMAT, id: self.id.clone() }).map(Some);
        }
        while let Some(address) = self.left.last() {
            let read = Order::Read { backup: self.id.clone(), offset: self.offset };
            match order(&self.host, address, read).await?.filter(|text| !text.is_empty()) {
                Some(text) => {
                    let start =
                        if self.offset == 0 { line(&Line::Actor(address.clone()))? } else { String::new() };
                    self.count += usize::from(self.offset == 0);
                    self.offset += text.len();
                    return Ok(Some(start + &text));
                }
                None => (self.offset, _) = (0, self.left.pop()),
            }
        }
        Ok(None)
    }
}

pub(super) fn line(line: &Line) -> Result<String> {
    Ok(serde_json::to_string(line)? + "\n")
}
