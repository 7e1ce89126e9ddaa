//! Remembers which forms have been submitted, so that each submission takes effect only once.
//!
//! A request claims its submission before its handler runs, and records the answer afterwards. So a submission takes effect at most
//! once. If the request dies in between, nobody knows whether it took effect, and a repeated request is told so.

use crate::actor::{Actor, ActorRef, Context};
use crate::crypto::{hex, sha256};
use crate::host::Level;
use crate::params::{Param, Params};
use crate::{Host, Result, changeset};
use serde::{Deserialize, Serialize};
use std::fmt::Write;
use std::time::Duration;

pub(super) const KEPT: Duration = Duration::from_secs(3600);

/// How long after the claim a repeated request still waits for the first request's answer.
const WAITED_FOR_MS: u64 = 15_000;

const PRUNE: &str = "prune";

pub(crate) const MAY_BE_SAVED: &str =
    "This form was sent before, and may have been saved. Check that before you send it again.";

/// The actor that stores the claims. There are 16 of them, chosen by the first hex digit of a submission's key.
pub(crate) struct Submissions;

#[derive(Serialize, Deserialize)]
struct Claim {
    key: String,
    claimant: String,
}

#[derive(Serialize, Deserialize)]
struct Finish {
    key: String,
    claimant: String,
    ending: Ending,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Ending {
    Answered(String),
    /// The handler changed nothing, so the form may be submitted again.
    Refused,
    /// The handler failed, and may or may not have taken effect.
    Failed,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Standing {
    /// This request holds the claim, and runs the handler.
    First,
    Answered(String),
    Running,
    Unknown,
}

crate::messages!(Submissions { claim: Claim => Standing, finish: Finish => () });

impl Actor for Submissions {
    const KIND: &str = "servy-submissions";
    /// `answer` is null while the first request runs, and empty if that request has failed.
    const MIGRATIONS: &[&str] = &[
        "CREATE TABLE submissions (key TEXT PRIMARY KEY, claimant TEXT NOT NULL, since INTEGER NOT NULL, answer TEXT) WITHOUT ROWID",
    ];
    const REPLACEABLE: bool = true;

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }

    fn handle_timer(&mut self, cx: &mut Context, _: &str) -> Result<()> {
        let oldest = cx.unix_millis() - KEPT.as_millis() as u64;
        cx.db
            .execute("DELETE FROM submissions WHERE since <= ?", (oldest,))?;
        if cx.db.one("SELECT EXISTS (SELECT 1 FROM submissions)", ())? {
            cx.set_timer(PRUNE, KEPT)?;
        }
        Ok(())
    }
}

impl Submissions {
    fn claim(&mut self, cx: &mut Context, Claim { key, claimant }: Claim) -> Result<Standing> {
        let select = "SELECT claimant, since, answer FROM submissions WHERE key = ?";
        let Some((first, since, answer)) = cx
            .db
            .optional::<(String, u64, Option<String>)>(select, (&key,))?
        else {
            let insert = "INSERT INTO submissions (key, claimant, since) VALUES (?, ?, ?)";
            cx.db.execute(insert, (key, claimant, cx.unix_millis()))?;
            if !cx.has_timer(PRUNE)? {
                cx.set_timer(PRUNE, KEPT)?;
            }
            return Ok(Standing::First);
        };
        Ok(match answer {
            Some(answer) if !answer.is_empty() => Standing::Answered(answer),
            None if first == claimant => Standing::First,
            None if cx.unix_millis() < since + WAITED_FOR_MS => Standing::Running,
            _ => Standing::Unknown,
        })
    }

    fn finish(
        &mut self,
        cx: &mut Context,
        Finish {
            key,
            claimant,
            ending,
        }: Finish,
    ) -> Result<()> {
        match ending {
            Ending::Answered(answer) => cx.db.execute(
                "UPDATE submissions SET answer = ? WHERE key = ?",
                (answer, key),
            ),
            Ending::Failed => {
                let update = "UPDATE submissions SET answer = '' WHERE key = ? AND claimant = ?";
                cx.db.execute(update, (key, claimant))
            }
            Ending::Refused => cx.db.execute(
                "DELETE FROM submissions WHERE key = ? AND claimant = ?",
                (key, claimant),
            ),
        }
    }
}

pub(crate) fn new_token(host: &Host) -> String {
    hex(&host.random::<16>())
}

/// A submission, as seen by one of the requests that carry it.
pub(crate) struct Submission {
    host: Host,
    /// A hash of the token and the values. The actor never sees this hash, so it can be the key that encrypts the stored answer.
    pub(super) secret: String,
    key: String,
    claimant: String,
}

impl Submission {
    /// `None` if the form has no token.
    pub(crate) fn of(host: &Host, target: &str, params: &Params) -> Option<Self> {
        params
            .text(changeset::TOKEN)
            .filter(|token| !token.is_empty())?;
        // Hash the parsed values and not the body's bytes, since a multipart form has a new boundary each time.
        let mut values = format!("{target:?}");
        for (name, param) in params.flattened() {
            _ = match param {
                Param::File(file) => write!(
                    values,
                    "{name:?}{:?}{}",
                    file.file_name(),
                    crate::entity_tag(file.bytes())
                ),
                other => write!(values, "{name:?}{:?}", other.as_text()),
            };
        }
        let secret = hex(&sha256(&values));
        Some(Self {
            host: host.clone(),
            key: hex(&sha256(&secret)[..16]),
            secret,
            claimant: hex(&host.random::<8>()),
        })
    }

    fn actor(&self) -> ActorRef<Submissions> {
        self.host.actor(&self.key[..1]).for_bookkeeping()
    }

    /// Waits while another request is handling the submission, and so never returns [`Standing::Running`].
    pub(crate) async fn claim(&self) -> Result<Standing> {
        let mut pause = Duration::from_millis(50);
        loop {
            let claim = Claim {
                key: self.key.clone(),
                claimant: self.claimant.clone(),
            };
            match self.actor().call(claim).await {
                Ok(Standing::Running) => self.host.sleep(pause).await,
                Ok(standing) => return Ok(standing),
                Err(error) => {
                    // The claim may have been stored although the call failed, so release it.
                    self.actor().cast(self.ending(Ending::Refused));
                    return Err(error);
                }
            }
            pause = (pause * 3 / 2).min(Duration::from_secs(2));
        }
    }

    /// The handler's work is done by now, so a failure here must not fail the request.
    pub(crate) async fn finish(&self, ending: Ending) {
        if let Err(error) = self.actor().call(self.ending(ending)).await {
            self.host.log(
                Level::Warn,
                format_args!("The answer to a form cannot be stored: {error}"),
            );
        }
    }

    fn ending(&self, ending: Ending) -> Finish {
        Finish {
            key: self.key.clone(),
            claimant: self.claimant.clone(),
            ending,
        }
    }
}
