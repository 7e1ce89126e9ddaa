//! What a backup asks of one actor. A message is an [`Command`] on one line, and then any lines of the backup as they are.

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

/// No method can have these names. The edge turns foreign keys off for the second.
const BACKUP: &str = "servy.backup";
const RESTORE: &str = "servy.restore";

const TIME_LIMIT: Duration = Duration::from_secs(60);

/// How long writes wait for a backup that has gone quiet. The first of them then makes it copy the actor again.
const HOLD_MS: u64 = 10_000;

/// How long a quiet backup can go on where it was, if nothing is written. It outlasts a rate limit's minute.
const KEEP_MS: u64 = 120_000;

/// In a reply, in place of a bookmark: the actor has changed since the last chunk, and this is its first again.
pub(crate) const AGAIN: char = '!';

pub(crate) const IS_REPLACEABLE: char = 'r';
pub(crate) const HAS_TIMERS: char = 't';

/// A timer that ran at once could write to an actor that has yet to be loaded, and so stop the restore. If that never
/// ends, timers run after this long.
const TIMERS_WAIT_MS: u64 = 3_600_000;

#[derive(Serialize, Deserialize)]
pub(crate) enum Command {
    /// Replies with the bookmark of the next chunk, if any, and on the lines after it with the chunk.
    Read(Reading),
    /// Fails if this backup must not go into the application.
    Check(String),
    /// Replies with where the actor's data is from.
    Origin,
    /// Replies with [`IS_REPLACEABLE`] and [`HAS_TIMERS`], where they hold.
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
    /// The step may be tried again from here.
    pub(crate) starts_a_step: bool,
    /// Holds no actor: one that does not fit is read in its turn.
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

/// For how long after this order the actor's timers wait.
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
        // What counts as a write has the alarm set anew.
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
                // Rows may be older than their table's checks.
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

/// The backups that are part of the way through an actor. Any write ends them all, so what each has read is of one moment.
#[derive(Default)]
pub(crate) struct Readers(Vec<Reader>);

#[derive(Default)]
struct Reader {
    backup: String,
    /// Bookmarks with their positions: that of the step, and that of the next chunk.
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

    /// Until when writes must wait; 0 if none must.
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
