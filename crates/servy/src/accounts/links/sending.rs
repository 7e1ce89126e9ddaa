//! The job that makes a link and mails it in one try, so that no stored job holds a token.

use super::{AccountMail, Letter, Purpose, quota};
use crate::accounts::store::tokens::{LOGIN, Token};
use crate::accounts::store::{self, Step};
use crate::accounts::{Email, find_by_email, secret};
use crate::jobs::{Job, Outcome, Run};
use crate::mail::{delivery, refusal};
use crate::router::with_query;
use crate::{Error, Host, Result};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) struct Send {
    pub(super) purpose: Purpose,
    pub(super) to: Email,
    /// For a change of email, the home and the hash of the login that asked.
    pub(super) login: Option<(String, String)>,
    /// For a notice.
    pub(super) new: Option<Email>,
}

fn account_mail(host: &Host) -> Result<&AccountMail> {
    host.runtime()
        .environment()
        .part()
        .ok_or_else(|| Error::internal("accounts send no mail. Add App::with_account_mail"))
}

impl Send {
    pub(super) fn new(purpose: Purpose, to: &Email) -> Self {
        Self {
            purpose,
            to: to.clone(),
            login: None,
            new: None,
        }
    }

    pub(super) async fn enqueue(self, host: &Host) -> Result<()> {
        self.page(account_mail(host)?)?;
        host.enqueue(self).await.map(drop)
    }

    fn page<'a>(&self, mail: &'a AccountMail) -> Result<&'a str> {
        let page = mail
            .pages
            .iter()
            .rfind(|(purpose, _)| *purpose == self.purpose)
            .map(|(_, path)| &**path);
        page.or(self.purpose.lifetime().is_none().then_some(""))
            .ok_or_else(|| {
                Error::internal(format_args!(
                    "links for {:?} lead nowhere. Add AccountMail::with_page",
                    self.purpose
                ))
            })
    }

    /// The home of the account that the link is for, unless it is to get none.
    async fn home(&self, run: &Run) -> Result<Option<String>> {
        let is_wanting = |account: &crate::accounts::Account| {
            !(account.is_suspended() || self.purpose == Purpose::Confirm && account.is_confirmed())
        };
        Ok(match &self.login {
            Some((home, _)) => Some(home.clone()),
            None => find_by_email(run.host(), &self.to)
                .await?
                .filter(is_wanting)
                .map(|account| account.home),
        })
    }

    /// A try after a failure has been counted.
    async fn is_admitted(&self, run: &Run) -> Result<bool> {
        Ok(run.failures() > 0
            || quota::admits(
                run.host(),
                &[self.purpose.stored(), self.to.as_str()].concat(),
            )
            .await?)
    }

    async fn send(self, run: &Run) -> Result<()> {
        let host = run.host();
        let mut link = None;
        let mail = account_mail(host)?;
        let home = if self.new.is_some() {
            Some(String::new())
        } else {
            self.home(run).await?
        };
        let Some(home) = home else { return Ok(()) };
        if !self.is_admitted(run).await? {
            return Ok(());
        }
        if let Some(lifetime) = self.purpose.lifetime() {
            if mail.origin.is_none() && delivery::has_transport(host) {
                return Err(refusal("a link needs the setting PUBLIC_URL"));
            }
            let (token, ticket) = secret::mint(host, &home);
            let condition = match &self.login {
                Some((_, hash)) => Step::holds(LOGIN, hash),
                None => Step::Keeps(self.to.to_string()),
            };
            let issue = Step::Issue(Token::new(
                host,
                self.purpose.stored(),
                &ticket.hash,
                self.to.as_str(),
                lifetime,
            ));
            if store::ask(host, &home, vec![condition, issue])
                .await?
                .is_none()
            {
                return Ok(());
            }
            link = Some(with_query(
                mail.origin.clone().unwrap_or_default() + self.page(mail)?,
                [("token", &*token)],
            ));
        }
        let letter = Letter {
            purpose: self.purpose,
            to: self.to,
            link,
            new_email: self.new,
            site: mail.site.clone(),
        };
        let written = mail
            .write
            .map_or_else(|| Ok(letter.usual_mail()), |write| write(&letter))?;
        delivery::send(host, written.check(host)?).await
    }
}

impl Job for Send {
    const KIND: &str = "servy-account-mail";
    const QUEUE: &str = "mail";
    /// About half an hour. After that, its reader has stopped waiting.
    const TRIES: u32 = 11;

    async fn perform(self, run: &Run) -> Result<Outcome> {
        delivery::outcome(self.send(run).await)
    }

    fn unique_key(&self) -> Option<String> {
        (self.login.is_none() && self.new.is_none())
            .then(|| [self.purpose.stored(), self.to.as_str()].concat())
    }
}
