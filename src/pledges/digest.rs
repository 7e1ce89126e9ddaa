//! The daily mail of new pledges.

use super::ledger::MailDigest;
use super::{Amount, Ledger, Pledge};
use serde::{Deserialize, Serialize};
use servy::jobs::{Job, Outcome, Run};
use servy::mail::{Address, Mail};
use servy::{Error, Result, Settings, view};

/// wrangler.toml has it too.
pub const SCHEDULE: &str = "0 7 * * *";

#[derive(Serialize, Deserialize)]
pub struct SendDigest;

impl Job for SendDigest {
    const KIND: &str = "digest";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        run.host()
            .actor::<Ledger>("main")
            .call(MailDigest)
            .await
            .map(|()| Outcome::Done)
    }
}

/// Those of `DIGEST_TO`.
pub fn recipients(settings: &Settings) -> Result<Vec<Address>> {
    let list = settings.get("DIGEST_TO").unwrap_or_default();
    // A name may have a comma.
    if let Ok(sole) = list.parse() {
        return Ok(vec![sole]);
    }
    let each = list
        .split([',', ';'])
        .filter(|address| !address.trim().is_empty())
        .map(str::parse);
    let refusal = format!(
        "The setting DIGEST_TO is \"{list}\", but must be up to 50 email addresses, with commas between."
    );
    each.collect::<Result<Vec<_>>>()
        .ok()
        .filter(|all| all.len() <= 50)
        .ok_or(Error::internal(refusal))
}

#[view("pledges/digest.html")]
pub struct Digest {
    pub count: u64,
    pub total: Amount,
    /// The first of them.
    pub pledges: Vec<Pledge>,
}

#[view("pledges/digest.txt")]
struct AsText<'a> {
    digest: &'a Digest,
}

impl Digest {
    /// None if there is nothing to tell, or nobody.
    pub fn mail(self, settings: &Settings) -> Result<Option<Mail>> {
        let mut recipients = recipients(settings)?.into_iter();
        let Some(first) = recipients.next().filter(|_| self.count > 0) else {
            return Ok(None);
        };
        let mail = recipients
            .fold(Mail::to(first), Mail::and_to)
            .subject(self.headline());
        mail.render_text(AsText { digest: &self })?
            .render(self)
            .map(Some)
    }

    fn headline(&self) -> String {
        format!(
            "{} new pledge{} of {}",
            self.count,
            if self.count == 1 { "" } else { "s" },
            self.total.pretty()
        )
    }

    fn unlisted(&self) -> u64 {
        self.count - self.pledges.len() as u64
    }
}
