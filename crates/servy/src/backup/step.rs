//! What the two handlers share: the size of a step, and the cursor that says where the next begins.

use crate::host::envelope::Address;
use crate::pubsub::TOPIC_KIND;
use crate::{Conv, Error, Host, Result};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};
use serde::{Deserialize, Serialize};

/// The most that one message carries, but for a single row that is larger.
pub(super) const CHUNK_BYTES: usize = 1 << 20;

/// How many small actors are asked at once.
pub(super) const CONCURRENCY: usize = 16;

/// Two calls for each, and those for the directory, stay below the 1,000 that the edge's free plan allows a request.
const MAX_ACTORS_PER_STEP: usize = 400;
const MAX_STEP_BYTES: usize = 8 << 20;

#[derive(Clone, Copy)]
pub(super) struct Size {
    pub(super) actors: usize,
    pub(super) bytes: usize,
}

impl Size {
    /// A client may ask for less, where the edge allows a request little CPU.
    pub(super) fn asked(conv: &Conv) -> Self {
        let read = |name, limit: usize| {
            conv.query(name)
                .and_then(|text| text.parse().ok())
                .unwrap_or(limit)
                .clamp(1, limit)
        };
        Self {
            actors: read("actors", MAX_ACTORS_PER_STEP),
            bytes: read("bytes", MAX_STEP_BYTES),
        }
    }
}

/// The server keeps nothing between steps, so any isolate can take the next.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Cursor {
    /// The backup's id. Empty before its first line.
    pub(super) backup: String,
    /// How many actors have been begun.
    pub(super) count: usize,
    /// The last actor that was listed.
    pub(super) listed: Option<Address>,
    /// The actor that is part of the way through.
    pub(super) current: Option<Address>,
    /// Export: where in that actor, and how often it has started over.
    pub(super) bookmark: String,
    pub(super) restarts: usize,
    /// Import: whether the application is known to be empty; the numbers of the last line and of the one that named the
    /// current actor; and an actor that was loaded, to show that the application is still the same.
    pub(super) is_checked: bool,
    pub(super) line: usize,
    pub(super) heading: usize,
    pub(super) witness: Option<Address>,
    /// Import: whether any actor has timers, which wait for the last line, and whether that has been read.
    /// Export: whether the actors have ended.
    pub(super) has_timers: bool,
    pub(super) has_ended: bool,
    /// The names of the parts that follow the actors, with spaces between. Export: those that are still to come.
    #[serde(default)]
    pub(super) parts: String,
    /// The part that has been begun, and its own note of how far it has come.
    #[serde(default)]
    pub(super) part: String,
    #[serde(default)]
    pub(super) place: String,
}

impl Cursor {
    /// `None` for a request that is to do it all.
    pub(super) fn asked(conv: &Conv) -> Result<Option<Self>> {
        let read = |text: String| match text.as_str() {
            "start" => Some(Self::default()),
            _ => crate::from_json(str::from_utf8(&BASE64.decode(text).ok()?).ok()?).ok(),
        };
        let malformed = || {
            Error::bad_request("The step must be start, or the Servy-Next-Step of the last one.")
        };
        conv.query("step")
            .map(|text| read(text).ok_or_else(malformed))
            .transpose()
    }

    pub(super) fn tell(&self, conv: &mut Conv, has_more: bool) -> Result<()> {
        if has_more {
            conv.set_header(
                "servy-next-step",
                BASE64.encode(serde_json::to_string(self)?),
            );
        }
        conv.set_header("servy-actors", self.count.to_string());
        Ok(())
    }

    /// The actors after the last that was listed, and whether there may be more.
    pub(super) async fn list(&self, host: &Host, limit: usize) -> Result<(Vec<Address>, bool)> {
        let addresses = host
            .runtime()
            .list_actors(self.listed.as_ref(), limit)
            .await?;
        let has_more = addresses.len() == limit;
        Ok((addresses, has_more))
    }
}

pub(super) const SWEEPER_KIND: &str = "servy-backup-sweeper";

/// A topic's sockets do not move, and nor do the copies that the sweeper watches.
pub(super) fn is_backed_up(address: &Address) -> bool {
    address.kind != TOPIC_KIND && address.kind != SWEEPER_KIND
}
