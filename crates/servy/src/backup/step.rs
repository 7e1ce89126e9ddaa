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

/// Each actor takes two calls. Together with the calls that list the actors, that stays below the 1,000 per request that Cloudflare's
/// free plan allows.
const MAX_ACTORS_PER_STEP: usize = 400;
const MAX_STEP_BYTES: usize = 8 << 20;

#[derive(Clone, Copy)]
pub(super) struct Size {
    pub(super) actors: usize,
    pub(super) bytes: usize,
}

impl Size {
    /// A client may ask for smaller steps, for a Worker with a low CPU limit.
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

/// The progress of an export or an import, which the client sends back with each step. The server keeps nothing between steps, so any
/// isolate can handle the next step.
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
    /// For an export: the position within the current actor, and how many times that actor's copy has started over.
    pub(super) bookmark: String,
    pub(super) restarts: usize,
    /// For an import: `is_checked` says that the application is known to be empty. `line` is the number of the last line read, and
    /// `heading` is the number of the line that named the current actor. `witness` is a loaded actor, which a resumed import asks to
    /// confirm that the application is still the same.
    pub(super) is_checked: bool,
    pub(super) line: usize,
    pub(super) heading: usize,
    pub(super) witness: Option<Address>,
    /// For an import: `has_timers` says that some actor has timers, which are held back until the last line, and `has_ended` says that
    /// the last line has been read. For an export: `has_ended` says that all actors have been copied.
    pub(super) has_timers: bool,
    pub(super) has_ended: bool,
    /// The names of the parts that follow the actors, separated by spaces. An export lists only the parts that remain.
    #[serde(default)]
    pub(super) parts: String,
    /// The part that has been begun, and its own note of how far it has come.
    #[serde(default)]
    pub(super) part: String,
    #[serde(default)]
    pub(super) place: String,
}

impl Cursor {
    /// Reads the cursor from the param `step`. `None` means that this one request is to do the whole export or import.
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

/// Two kinds of actor are left out. A topic tracks open sockets, and the sweeper tracks working copies, and neither can be restored
/// elsewhere.
pub(super) fn is_backed_up(address: &Address) -> bool {
    address.kind != TOPIC_KIND && address.kind != SWEEPER_KIND
}
