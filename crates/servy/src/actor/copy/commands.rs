//! The commands that a backup or a restore sends to one actor. A message is a [`Command`] on one line, followed by any lines of the
//! backup, unchanged.

use super::dump::{self, Position};
use super::load::{self, Part};
use crate::actor::delivery;
use crate::actor::registry::Kind;
use crate::actor::schema;
use crate::host::envelope::{Address, Envelope, Reply, Retry};
use crate::sql::Db;
use crate::{Error, Host, Result};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// Message names that cannot clash with a method's name. The edge turns foreign keys off for `RESTORE` messages.
const BACKUP: &str = "servy.backup";
const RESTORE: &str = "servy.restore";

const TIME_LIMIT: Duration = Duration::from_secs(60);

/// How long writes wait for a backup that has stopped reading. The first write after that forces the backup to copy the actor again.
const HOLD_MS: u64 = 10_000;

/// How long a paused backup can resume where it stopped, if nothing is written. This is longer than the minute that a rate limit can
/// last.
const KEEP_MS: u64 = 120_000;

/// Starts a reply's first line if the actor has changed since the previous chunk. The reply then holds the actor's first chunk again.
pub(crate) const AGAIN: char = '!';

pub(crate) const IS_REPLACEABLE: char = 'r';
pub(crate) const HAS_TIMERS: char = 't';

/// How long a restored actor's timers wait if the restore never finishes. They must not run at once: a timer could write to an actor that
/// has not been loaded yet, which would make the restore fail.
const TIMERS_WAIT_MS: u64 = 3_600_000;

#[derive(Serialize, Deserialize)]
pub(crate) enum Command {
    /// Reads a chunk. The reply's first line is the bookmark of the next chunk, if there is one, and the other lines are the chunk.
    Read(Reading),
    /// Fails if the actor has data that the backup with this id must not overwrite.
    Check(String),
    /// Replies with where the actor's data is from.
    Origin,
    /// Loads some lines. The reply contains [`IS_REPLACEABLE`] and [`HAS_TIMERS`] if they apply to the actor.
    Load(Part),
    /// Lets the timers of a restored actor run.
    Wake,
    /// Deletes an actor that is half loaded.
    Abandon,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Reading {
    pub(crate) backup: String,
    /// Empty for the first chunk.
    pub(crate) bookmark: String,
    pub(crate) bytes: usize,
    /// Whether this is the first read of a step. The actor remembers the position, since the client may retry the step.
    pub(crate) starts_a_step: bool,
    /// Reads the actor only if it fits in one chunk, and so never blocks its writes. A larger actor is read later, in chunks.
    pub(crate) is_a_glance: bool,
}

/// `None` if there is no such actor.
pub(crate) async fn send(
    host: &Host,
    address: &Address,
    command: Command,
    lines: &str,
) -> Result<Option<String>> {
    let is_load = matches!(command, Command::Load(_));
    let text = [&serde_json::to_string(&command)?, "\n", lines].concat();
    let envelope = Envelope::raw(
        address.clone(),
        if is_load { RESTORE } else { BACKUP },
        text,
    );
    let envelope = Envelope {
        only_if_exists: !is_load,
        retry: Retry::Harmless,
        ..envelope
    };
    Ok(delivery::call(host, envelope, Some(TIME_LIMIT)).await?.json)
}

/// How long the actor's timers are held back after this command.
pub(crate) fn timer_delay(envelope: &Envelope) -> u64 {
    if envelope.name == RESTORE {
        TIMERS_WAIT_MS
    } else {
        0
    }
}

pub(crate) fn is_command(envelope: &Envelope) -> bool {
    envelope.name == BACKUP || envelope.name == RESTORE
}

/// Runs inside a transaction.
pub(crate) fn handle_command(
    host: &Host,
    db: Db,
    kind: &Kind,
    readers: &mut Readers,
    envelope: &Envelope,
) -> Result<Reply> {
    let (command, lines) = envelope.json.split_once('\n').unwrap_or_default();
    match crate::from_json(command)? {
        Command::Read(reading) => {
            schema::refuse_if_half_restored(db)?;
            Ok(if schema::exists(db)? {
                Reply::new(readers.read(host, db, reading)?, false)
            } else {
                Reply::default()
            })
        }
        Command::Check(backup) => load::check(db, kind, &backup).map(|()| Reply::default()),
        Command::Origin => Ok(Reply::new(schema::origin(db)?, false)),
        // The reply reports a write if there are timers, because that makes the instance set its alarm again.
        Command::Wake => Ok(Reply::new(
            String::new(),
            schema::exists(db)? && db.one("SELECT count(*) FROM servy_timers", ())?,
        )),
        Command::Load(part) => {
            let mut wrote = false;
            db.database.without_foreign_keys(&mut || {
                if db.one("PRAGMA foreign_keys", ())? {
                    return Err(Error::internal("foreign keys could not be turned off"));
                }
                // A row may be older than a `CHECK` constraint of its table, and violate it.
                db.script("PRAGMA ignore_check_constraints = ON")?;
                let loaded = load::load(db, kind, &part, lines);
                db.script("PRAGMA ignore_check_constraints = OFF")?;
                loaded.map(|changed| wrote = changed)
            })?;
            let has_timers = part.is_last && db.one("SELECT count(*) FROM servy_timers", ())?;
            let marks = [
                (kind.is_replaceable, IS_REPLACEABLE),
                (has_timers, HAS_TIMERS),
            ];
            Ok(Reply::new(
                marks
                    .into_iter()
                    .filter_map(|(holds, mark)| holds.then_some(mark))
                    .collect(),
                wrote,
            ))
        }
        Command::Abandon if schema::has_table(db, schema::RESTORE_TABLE)? => {
            schema::delete(db).map(|()| Reply::new(String::new(), true))
        }
        Command::Abandon => Ok(Reply::default()),
    }
}

/// The backups that have read part of this actor. Any write resets them all, so that each backup gets a consistent snapshot.
#[derive(Default)]
pub(crate) struct Readers(Vec<Reader>);

#[derive(Default)]
struct Reader {
    backup: String,
    /// Two bookmarks with their positions: the start of the current step, for a retry, and the start of the next chunk.
    places: [(String, Position); 2],
    read_at: u64,
    is_finished: bool,
}

impl Readers {
    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    pub(crate) fn expire(&mut self, now: u64) {
        self.0.retain(|reader| now < reader.read_at + KEEP_MS);
    }

    /// The time until which writes must wait, or 0 if no backup is reading.
    pub(crate) fn held_until(&self) -> u64 {
        self.last_read().map_or(0, |at| at + HOLD_MS)
    }

    pub(crate) fn kept_until(&self) -> Option<u64> {
        self.last_read().map(|at| at + KEEP_MS)
    }

    fn last_read(&self) -> Option<u64> {
        self.0
            .iter()
            .filter(|reader| !reader.is_finished)
            .map(|reader| reader.read_at)
            .max()
    }

    fn read(&mut self, host: &Host, db: Db, reading: Reading) -> Result<String> {
        let Reading {
            backup,
            bookmark,
            bytes,
            starts_a_step,
            is_a_glance,
        } = reading;
        self.expire(host.unix_millis());
        let known = self.0.iter().position(|reader| reader.backup == backup);
        let mut reader = known.map_or_else(
            || Reader {
                backup,
                ..Reader::default()
            },
            |index| self.0.remove(index),
        );
        let place = reader
            .places
            .iter()
            .find(|(own, _)| *own == bookmark)
            .cloned();
        let mut reply = if place.is_none() && !bookmark.is_empty() {
            AGAIN.to_string()
        } else {
            String::new()
        };
        let place = place.filter(|_| !bookmark.is_empty()).unwrap_or_default();
        let (lines, next) = dump::chunk(db, place.1.clone(), bytes)?;
        reader.read_at = host.unix_millis();
        reader.is_finished = next.is_none();
        if starts_a_step {
            reader.places[0] = place;
        }
        if let Some(next) = next {
            reader.places[1] = (crate::crypto::hex(&host.random::<8>()), next);
            reply += &reader.places[1].0;
        }
        let lines = if is_a_glance && !reader.is_finished {
            ""
        } else {
            &lines
        };
        if !is_a_glance {
            self.0.push(reader);
        }
        Ok([&reply, "\n", lines].concat())
    }
}
