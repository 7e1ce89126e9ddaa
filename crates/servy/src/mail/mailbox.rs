//! Where mail goes when there is no transport. Only a test and the development page read it.

use super::Message;
use crate::actor::{Actor, Context};
use crate::host::Level;
use crate::{Host, Result};
use serde::{Deserialize, Serialize};

const MAX_MESSAGES: u32 = 100;

pub(super) async fn keep(host: &Host, message: &Message) -> Result<()> {
    let note = "A mail goes to the development mailbox, since there is no transport. `servy dev` shows it at /_servy/mail";
    host.log(Level::Warn, note);
    host.actor::<Mailbox>("main")
        .call(Keep(message.to_json()?))
        .await
}

/// The last hundred, oldest first.
pub(crate) async fn read(host: &Host) -> Result<Vec<Message>> {
    let mailbox = host.actor::<Mailbox>("main");
    let mut messages = Vec::new();
    let mut last = 0;
    while let Some((json, row)) = mailbox.call_if_exists(Next(last)).await?.flatten() {
        let mut message: Message = crate::from_json(&json)?;
        // A message is still shown if its stored attachment has been deleted since.
        _ = message.load_attachments(host).await;
        messages.push(message);
        last = row;
    }
    Ok(messages)
}

pub(super) struct Mailbox;

#[derive(Serialize, Deserialize)]
struct Keep(String);

#[derive(Serialize, Deserialize)]
struct Next(u64);

crate::messages!(Mailbox { keep: Keep => (), next: Next => Option<(String, u64)> });

impl Actor for Mailbox {
    const KIND: &str = "servy-mailbox";
    const MIGRATIONS: &[&str] = &["CREATE TABLE mail (id INTEGER PRIMARY KEY, json TEXT NOT NULL)"];
    const REPLACEABLE: bool = true;

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Mailbox {
    fn keep(&mut self, cx: &mut Context, Keep(json): Keep) -> Result<()> {
        cx.db
            .execute("INSERT INTO mail (json) VALUES (?)", (json,))?;
        cx.db.execute(
            "DELETE FROM mail WHERE id <= last_insert_rowid() - ?",
            (MAX_MESSAGES,),
        )
    }

    fn next(&mut self, cx: &mut Context, Next(after): Next) -> Result<Option<(String, u64)>> {
        cx.db.optional(
            "SELECT json, id FROM mail WHERE id > ? ORDER BY id LIMIT 1",
            (after,),
        )
    }
}
