//! The job that creates a link and mails it within one try, so that no stored job contains a token.

use super::{AccountMail, Letter, Purpose, quota};
use crate::accounts::store::tokens::{CHANGE_REQUEST, LOGIN, Token};
use crate::accounts::store::{self, Step};
use crate::accounts::user::Ticket;
use crate::accounts::{Email, find_by_email, secret};
use crate::jobs::new_job::AddressedJob;
use crate::jobs::{Job, Outcome, Run};
use crate::mail::{delivery, refusal};
use crate::router::with_query;
use crate::{Host, Result};
use serde::{Deserialize, Serialize};
use std::time::Duration;

#[derive(Serialize, Deserialize)]
pub(super) struct Send {
    purpose: Purpose,
    to: Email,
    /// For an email change, the change request that the account keeps until the change is replaced or cancelled.
    request: Option<Ticket>,
    /// What formats 4 and 5 have in place of `request`: the home and the hash of the login that asked.
    #[serde(skip_serializing_if = "Option::is_none")]
    login: Option<(String, String)>,
    /// For a notice, the account's new address.
    new: Option<Email>,
    /// The quota was spent when the mail was asked for.
    #[serde(default)]
    is_counted: bool,
}

/// The account that a link is for.
struct Recipient {
    home: String,
    address: Email,
    /// Conditions that must still hold in the account when the link is created.
    conditions: Vec<Step>,
}

impl Send {
    pub(super) fn link(purpose: Purpose, to: &Email) -> Self {
        Self {
            purpose,
            to: to.clone(),
            request: None,
            login: None,
            new: None,
            is_counted: false,
        }
    }

    pub(super) fn notice(purpose: Purpose, to: &Email, new: &Email) -> Self {
        Self {
            new: Some(new.clone()),
            ..Self::link(purpose, to)
        }
    }

    pub(super) fn for_request(self, request: Ticket) -> Self {
        Self {
            request: Some(request),
            ..self
        }
    }

    /// Spends the address's quota now, so that a user who has used it up gets a 429.
    pub(super) async fn counted(self, host: &Host) -> Result<Self> {
        self.check_page(host)?;
        quota::spend(host, &self.quota_key()).await?;
        Ok(self.outside_quota())
    }

    pub(super) fn outside_quota(self) -> Self {
        Self {
            is_counted: true,
            ..self
        }
    }

    pub(super) async fn enqueue(self, host: &Host) -> Result<()> {
        self.check_page(host)?;
        host.enqueue(self).await.map(drop)
    }

    /// This job in a form that the account can enqueue, in the transaction that causes the mail.
    pub(super) fn addressed(&self, host: &Host) -> Result<AddressedJob> {
        self.check_page(host)?;
        AddressedJob::of(host, self)
    }

    fn check_page(&self, host: &Host) -> Result<()> {
        let mail = AccountMail::of(host)?;
        match self.purpose.lifetime() {
            Some(_) => mail.page(self.purpose).map(drop),
            None => Ok(()),
        }
    }

    fn quota_key(&self) -> String {
        [self.purpose.stored(), &self.to.canonical_text()].concat()
    }

    /// The inner error is the reason why nobody should get the link.
    async fn recipient(&self, host: &Host) -> Result<Result<Recipient, &'static str>> {
        let of_change = |home: &String, conditions| Recipient {
            home: home.clone(),
            address: self.to.clone(),
            conditions,
        };
        if let Some(Ticket { home, hash }) = &self.request {
            return Ok(Ok(of_change(home, vec![Step::holds(CHANGE_REQUEST, hash)])));
        }
        if let Some((home, hash)) = &self.login {
            let is_not_replaced = Step::Lacks(CHANGE_REQUEST.to_owned());
            return Ok(Ok(of_change(
                home,
                vec![Step::holds(LOGIN, hash), is_not_replaced],
            )));
        }
        Ok(match find_by_email(host, &self.to).await? {
            None => Err("no account has that address"),
            Some(account) if account.is_suspended() => Err("the account is suspended"),
            Some(account) if self.purpose == Purpose::Confirm && account.is_confirmed() => {
                Err("the address is confirmed already")
            }
            // Mail the spelling that the account stores, because a mail server may treat the typed spelling as another mailbox.
            Some(account) => Ok(Recipient {
                address: account.email().clone(),
                conditions: vec![Step::Keeps(account.email().to_string())],
                home: account.home,
            }),
        })
    }

    /// A mail is counted once, however often it is tried.
    async fn is_admitted(&self, run: &Run) -> Result<bool> {
        if self.is_counted || !run.is_first {
            return Ok(true);
        }
        quota::admits(run.host(), &self.quota_key()).await
    }

    /// Creates the link, and revokes the account's earlier links of its purpose. Returns `None` if the link is no longer wanted.
    async fn make_link(
        &self,
        host: &Host,
        recipient: Recipient,
        lifetime: Duration,
    ) -> Result<Option<String>> {
        let mail = AccountMail::of(host)?;
        if mail.origin.is_none() && delivery::has_transport(host) {
            return Err(refusal("a link needs the setting PUBLIC_URL"));
        }
        let page = mail.origin.clone().unwrap_or_default() + mail.page(self.purpose)?;
        let (token, ticket) = secret::mint(host, &recipient.home);
        let purpose = self.purpose.stored();
        let stored = Token::new(
            host,
            purpose,
            &ticket.hash,
            recipient.address.as_str(),
            lifetime,
        );
        let mut steps = recipient.conditions;
        steps.extend(replace_links(stored));
        let issued = store::ask(host, &recipient.home, steps).await?;
        Ok(issued.map(|_| with_query(page, [("token", &*token)])))
    }

    async fn send(self, run: &Run) -> Result<Outcome> {
        const OVER_QUOTA: &str = "the address has had as many of these mails as it may for now";
        let skip = |reason: &str| Ok(Outcome::Skip(reason.to_owned()));
        let host = run.host();
        let mail = AccountMail::of(host)?;
        let mut letter = Letter {
            purpose: self.purpose,
            to: self.to.clone(),
            link: None,
            new_email: self.new.clone(),
            site: mail.site.clone(),
        };
        if let Some(lifetime) = self.purpose.lifetime() {
            let recipient = match self.recipient(host).await? {
                Ok(recipient) => recipient,
                Err(reason) => return skip(reason),
            };
            if !self.is_admitted(run).await? {
                return skip(OVER_QUOTA);
            }
            letter.to = recipient.address.clone();
            letter.link = self.make_link(host, recipient, lifetime).await?;
            if letter.link.is_none() {
                return skip("the request was cancelled or replaced, or is too old");
            }
        } else if !self.is_admitted(run).await? {
            return skip(OVER_QUOTA);
        }
        let written = match mail.write {
            Some(write) => write(&letter)?,
            None => letter.usual_mail(),
        };
        delivery::send_to_first(host, written.check(host)?).await?;
        Ok(Outcome::Done)
    }
}

/// A try that timed out may still reach the account after the next try has mailed its link. The late try must not revoke that newer
/// link.
fn replace_links(new: Token) -> [Step; 3] {
    [
        Step::LacksNewer(new.purpose.clone(), new.issued),
        Step::revoke(&new.purpose, ""),
        Step::Issue(new),
    ]
}

impl Job for Send {
    const KIND: &str = "servy-account-mail";
    const QUEUE: &str = "mail";
    /// These tries span about half an hour. After that, the user has stopped waiting for the mail.
    const TRIES: u32 = 11;
    const RETRY_ON_ENQUEUE: bool = true;

    async fn perform(self, run: &Run) -> Result<Outcome> {
        self.send(run).await.or_else(delivery::outcome_of)
    }

    fn unique_key(&self) -> Option<String> {
        let can_be_merged = matches!(
            self.purpose,
            Purpose::Confirm | Purpose::Reset | Purpose::LogIn
        );
        can_be_merged.then(|| self.quota_key())
    }
}

/// Creates three reset links, and stores the second link last. Returns whether each link then works.
#[cfg(all(test, feature = "sqlite"))]
pub(crate) async fn store_links_out_of_order(host: &Host, home: &str) -> Result<Vec<bool>> {
    use store::tokens::RESET_LINK;
    let hashes = ["first", "late", "last"];
    let mut links = Vec::new();
    for hash in hashes {
        host.sleep(Duration::from_secs(7)).await;
        links.push(Token::new(
            host,
            RESET_LINK,
            hash,
            "",
            Duration::from_secs(600),
        ));
    }
    links.swap(1, 2);
    for link in links {
        store::ask(host, home, replace_links(link).into()).await?;
    }
    let mut work = Vec::new();
    for hash in hashes {
        work.push(
            store::ask(host, home, vec![Step::holds(RESET_LINK, hash)])
                .await?
                .is_some(),
        );
    }
    Ok(work)
}
