use super::lines::Lines;
use super::parts::{Parts, begins_a_part};
use super::step::{CHUNK_BYTES, CONCURRENCY, Cursor, Size, is_backed_up};
use crate::actor::copy::commands::{self, Command, HAS_TIMERS, IS_REPLACEABLE};
use crate::actor::copy::line::{FORMAT, Line, fault};
use crate::actor::copy::load::{Part, interrupted};
use crate::host::envelope::Address;
use crate::plugs::Limits;
use crate::setup::OnWake;
use crate::{Conv, Host, Plug, Result, together};

/// The handler that imports a [backup](super) from the request's body.
///
/// The body is either the whole backup or one step of it, and may have any size and any Content-Type.
#[derive(Clone, Copy, Debug)]
pub struct Import;

impl Plug for Import {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        Limits::new().body(usize::MAX).call(conv).await?;
        let host = conv.host().clone();
        let size = Size::asked(conv);
        let asked = Cursor::asked(conv)?;
        let is_one_step = asked.is_some();
        let cursor = asked.unwrap_or_default();
        let from = cursor.line + 1;
        let text = String::new();
        let finished = Vec::new();
        let mut import = Importer {
            parts: Parts::of(&host),
            host,
            size,
            is_one_step,
            cursor,
            from,
            text,
            finished,
        };
        if conv.query("resumed").is_some() {
            import.confirm().await?;
        }
        let outcome = import.run(Lines::of(conv.take_body())).await;
        // After a transient failure the client retries the step, so what is half loaded must stay. Other failures end the import.
        if outcome
            .as_ref()
            .is_err_and(|error| !is_one_step || error.status() == 400)
        {
            import.abandon().await;
        }
        let is_done = outcome?;
        let cursor = import.cursor;
        if is_one_step {
            cursor.tell(conv, !is_done)?;
        }
        conv.text(match is_done {
            true => format!("Imported {} actors.\n", cursor.count),
            false if cursor.has_ended => "finishing\n".to_owned(),
            false => if cursor.is_checked {
                "ready\n"
            } else {
                "checking\n"
            }
            .to_owned(),
        })
    }
}

struct Importer {
    host: Host,
    parts: Parts,
    size: Size,
    is_one_step: bool,
    cursor: Cursor,
    /// The current actor's lines that have yet to be sent, and the number of the first.
    text: String,
    from: usize,
    /// The final parts of earlier actors, which are sent concurrently.
    finished: Vec<(Address, Part, String)>,
}

impl Importer {
    /// Returns whether the import is complete.
    async fn run(&mut self, mut lines: Lines) -> Result<bool> {
        if self.cursor.has_ended {
            return self.wake().await;
        }
        if !self.cursor.backup.is_empty() && !self.cursor.is_checked {
            self.check().await?;
        }
        while let Some(text) = lines.next(self.cursor.line + 1).await? {
            self.cursor.line += 1;
            if !self.parts.is_empty() && self.cursor.is_checked && begins_a_part(text) {
                self.finish_actor().await?;
                self.cursor.current = None;
                self.send().await?;
            }
            if !self.parts.is_empty()
                && self.cursor.is_checked
                && (!self.cursor.part.is_empty() || begins_a_part(text))
                && self.parts.take(&mut self.cursor, text).await?
            {
                continue;
            }
            // Most lines are rows. The receiving actor parses those, so they are not parsed here.
            let line = if text.starts_with("{\"row\":") {
                Some(Line::Row(Vec::new()))
            } else {
                Line::read(text, self.cursor.line)?
            };
            let fail = |cause: &str| Err(fault(self.cursor.line, cause));
            match line {
                None if self.cursor.current.is_none() => {}
                Some(Line::ServyBackup {
                    format: ..=FORMAT,
                    id,
                    parts,
                }) if self.cursor.backup.is_empty() && !id.is_empty() => {
                    self.cursor.backup = id;
                    self.cursor.parts = parts;
                    self.parts.check(&self.cursor).await?;
                    self.check().await?;
                }
                Some(Line::ServyBackup { format, .. }) if format > FORMAT => {
                    return fail(&format!("it has format {format}, from a newer Servy"));
                }
                _ if self.cursor.backup.is_empty() => {
                    return fail("a backup starts with servy_backup");
                }
                _ if !self.cursor.is_checked => {
                    return fail("the application is still being checked");
                }
                Some(Line::Actor(address)) => {
                    self.finish_actor().await?;
                    self.cursor.count += 1;
                    self.begin(address);
                }
                Some(Line::Again(address)) => self.begin(address),
                Some(Line::End(count)) if count != self.cursor.count => {
                    return fail("some actors are missing");
                }
                Some(Line::End(_)) => {
                    self.finish_actor().await?;
                    self.send().await?;
                    return self.wake().await;
                }
                _ if self.cursor.current.is_none() => return fail("it belongs to no actor"),
                _ => self.text.extend([text, "\n"]),
            }
            if self.text.len() >= CHUNK_BYTES {
                self.send().await?;
            }
        }
        if !self.is_one_step {
            return Err(fault(
                self.cursor.line + 1,
                "the file ends too soon. Send it whole, with --data-binary",
            ));
        }
        self.parts.flush(&mut self.cursor, false).await?;
        self.send().await.map(|()| false)
    }

    /// Sends a command to all existing actors, or to one step's share of them. Returns whether every actor has now received it.
    async fn send_to_all_actors(&mut self, command: fn(&Cursor) -> Command) -> Result<bool> {
        loop {
            let (mut addresses, has_more) = self.cursor.list(&self.host, self.size.actors).await?;
            self.cursor.listed = addresses.last().filter(|_| has_more).cloned();
            addresses.retain(is_backed_up);
            for group in addresses.chunks(CONCURRENCY) {
                together::all(
                    group.iter().map(|address| {
                        commands::send(&self.host, address, command(&self.cursor), "")
                    }),
                )
                .await?;
            }
            if self.is_one_step || !has_more {
                return Ok(!has_more);
            }
        }
    }

    async fn check(&mut self) -> Result<()> {
        self.cursor.is_checked = self
            .send_to_all_actors(|cursor| Command::Check(cursor.backup.clone()))
            .await?;
        Ok(())
    }

    /// Lets the restored actors' timers run, and returns whether all actors have been woken.
    async fn wake(&mut self) -> Result<bool> {
        self.cursor.has_ended = true;
        let is_done = !self.cursor.has_timers || self.send_to_all_actors(|_| Command::Wake).await?;
        // The backup's job queues may have replaced the queues that held this application's schedules, so set the schedules up again.
        if let Some(OnWake(Some(wake))) =
            self.host.runtime().environment().part().filter(|_| is_done)
        {
            wake(self.host.clone(), self.host.unix_millis()).await?;
        }
        Ok(is_done)
    }

    /// Checks that a resumed import can continue. During the pause, the application at this URL may have been replaced, or lost its data.
    async fn confirm(&self) -> Result<()> {
        let Some(witness) = &self.cursor.witness else {
            // No actor is fully loaded yet, so there is none to ask. A half-loaded actor detects lost data by itself.
            return if self.cursor.line > self.cursor.heading {
                Ok(())
            } else {
                Err(interrupted())
            };
        };
        let origin = commands::send(&self.host, witness, Command::Origin, "").await?;
        origin
            .filter(|origin| origin.ends_with(&self.cursor.backup))
            .map(drop)
            .ok_or_else(interrupted)
    }

    fn begin(&mut self, address: Address) {
        self.cursor.current = Some(address);
        self.cursor.heading = self.cursor.line;
        self.text = String::new();
        self.from = self.cursor.line + 1;
    }

    fn take_part(&mut self, is_last: bool) {
        let Cursor {
            backup,
            heading,
            current: Some(address),
            ..
        } = &self.cursor
        else {
            return;
        };
        let part = Part {
            backup: backup.clone(),
            heading: *heading,
            from: self.from,
            is_last,
        };
        self.finished
            .push((address.clone(), part, std::mem::take(&mut self.text)));
        self.from = self.cursor.line + 1;
    }

    async fn finish_actor(&mut self) -> Result<()> {
        self.take_part(true);
        let bytes: usize = self.finished.iter().map(|(.., text)| text.len()).sum();
        if self.finished.len() < CONCURRENCY && bytes < CHUNK_BYTES {
            Ok(())
        } else {
            self.send().await
        }
    }

    async fn send(&mut self) -> Result<()> {
        if !self.text.is_empty() {
            self.take_part(false);
        }
        let host = &self.host;
        let parts = std::mem::take(&mut self.finished);
        let loads = parts.iter().map(async |(address, part, text)| {
            // An actor with no lines was deleted while it was being copied.
            let is_gone = text.trim().is_empty() && part.is_last && part.from == part.heading + 1;
            let command = if is_gone {
                Command::Abandon
            } else {
                Command::Load(part.clone())
            };
            let loaded = commands::send(host, address, command, text).await;
            if loaded
                .as_ref()
                .is_err_and(|error| error.status() == 400 || !self.is_one_step)
            {
                _ = commands::send(host, address, Command::Abandon, "").await;
            }
            loaded.map_err(|error| super::with_context(error, address, "loaded"))
        });
        for ((address, part, _), marks) in parts.iter().zip(together::all(loads).await?) {
            self.cursor.has_timers |= marks
                .as_ref()
                .is_some_and(|marks| marks.contains(HAS_TIMERS));
            if part.is_last && marks.is_some_and(|marks| !marks.contains(IS_REPLACEABLE)) {
                self.cursor.witness = Some(address.clone());
            }
        }
        Ok(())
    }

    /// Leaves no actor half loaded.
    async fn abandon(&self) {
        for address in self
            .finished
            .iter()
            .map(|(address, ..)| address)
            .chain(&self.cursor.current)
        {
            _ = commands::send(&self.host, address, Command::Abandon, "").await;
        }
    }
}
