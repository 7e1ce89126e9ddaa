//! An account as the application sees it.

use super::store::{self, AccountInfo, Details, Step, tokens};
use super::{Email, Login, Password, User, claim_actor, claims, old_ids, user::not_logged_in};
use crate::{Error, Host, Result, StatusCode};
use futures_util::future::LocalBoxFuture;
use serde::{Serialize, de::DeserializeOwned};

const MAX_PROFILE_BYTES: usize = 64 << 10;

/// An account as it was when it was read, or last changed through this. Its methods ask for no proof, and send no mail: who
/// may call them is the application's rule.
#[derive(Clone)]
pub struct Account {
    pub(super) host: Host,
    pub(super) home: String,
    /// The hash of the login through which it was reached, or empty.
    current: String,
    facts: AccountInfo,
    pub(super) details: Details,
}

/// The account that has this [id](User::id).
pub async fn find(host: &Host, id: &str) -> Result<Option<Account>> {
    if id.len() != 32 || id.contains('@') {
        return Ok(None);
    }
    match Account::ask(host, id, "", Vec::new()).await? {
        None => Account::ask(host, &old_ids::home_of(host, id).await?, "", Vec::new()).await,
        found => Ok(found),
    }
}

/// The account that has this email, in any [spelling](Email).
pub async fn find_by_email(host: &Host, email: &Email) -> Result<Option<Account>> {
    for spelling in email.spellings() {
        let (home, _) = claim_actor::read(host, &spelling).await?;
        let account = Account::ask(host, &home, "", Vec::new()).await?;
        if let Some(account) = account.filter(|account| account.email() == email) {
            return Ok(Some(account));
        }
    }
    Ok(None)
}

impl User {
    /// Their account. Reading it, and each change through it, is a 401 once their login has ended.
    pub async fn account(&self, host: &Host) -> Result<Account> {
        let current = self.ticket().hash;
        Account::ask(host, &self.home, &current, Vec::new())
            .await?
            .ok_or_else(|| gone(&current))
    }
}

fn gone(current: &str) -> Error {
    if current.is_empty() {
        Error::not_found("That account is no more.")
    } else {
        not_logged_in()
    }
}

impl Account {
    pub(super) fn ask<'a>(
        host: &Host,
        home: &str,
        current: &str,
        mut steps: Vec<Step>,
    ) -> LocalBoxFuture<'a, Result<Option<Self>>> {
        steps.splice(
            ..0,
            (!current.is_empty()).then(|| Step::holds(tokens::LOGIN, current)),
        );
        steps.push(Step::Describe);
        let answer = store::ask(host, home, steps);
        let host = host.clone();
        let home = home.to_owned();
        let current = current.to_owned();
        Box::pin(async {
            Ok(answer.await?.map(|(facts, details)| Self {
                host,
                home,
                current,
                facts,
                details: details.unwrap_or_default(),
            }))
        })
    }

    pub(super) fn change(&mut self, step: Step) -> LocalBoxFuture<'_, Result<()>> {
        let changed = Self::ask(&self.host, &self.home, &self.current, vec![step]);
        Box::pin(async {
            *self = changed.await?.ok_or_else(|| gone(&self.current))?;
            Ok(())
        })
    }

    /// See [`User::id`].
    pub fn id(&self) -> &str {
        &self.facts.id
    }

    /// The email.
    pub fn email(&self) -> &Email {
        &self.facts.email
    }

    /// The address that a [change](super::request_email_change) was asked for, until its link is used or too old.
    pub fn pending_email(&self) -> Option<&Email> {
        self.details.pending_email.as_ref()
    }

    /// See [`User::is_confirmed`].
    pub fn is_confirmed(&self) -> bool {
        self.facts.is_confirmed
    }

    /// See [`suspend`](Self::suspend).
    pub fn is_suspended(&self) -> bool {
        self.details.is_suspended
    }

    /// One that came through a provider has none at first.
    pub fn has_password(&self) -> bool {
        self.details.has_password
    }

    /// Whether it has a password or a provider. Otherwise only a link by mail lets anyone in.
    pub fn has_own_way_in(&self) -> bool {
        self.has_password() || !self.details.providers.is_empty()
    }

    /// Its roles.
    pub fn roles(&self) -> impl Iterator<Item = &str> {
        self.facts.roles.iter().map(String::as_str)
    }

    /// The names of the [providers](super::Provider) that are linked.
    pub fn providers(&self) -> impl Iterator<Item = &str> {
        self.details.providers.iter().map(String::as_str)
    }

    /// Its logins and personal tokens, newest first.
    pub fn logins(&self) -> Vec<Login> {
        self.details
            .logins
            .iter()
            .map(|token| Login::new(token, &self.current))
            .collect()
    }

    /// What the application keeps beside it, if it has set that.
    pub fn profile<T: DeserializeOwned>(&self) -> Result<Option<T>> {
        self.details
            .profile
            .as_deref()
            .map(crate::from_json)
            .transpose()
            .map_err(Error::internal)
    }

    /// Replaces the profile. Past 64 KiB of JSON it is a 413.
    pub async fn set_profile(&mut self, profile: &impl Serialize) -> Result<()> {
        let json = serde_json::to_string(profile)?;
        if json.len() > MAX_PROFILE_BYTES {
            return Err(Error::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                "A profile may have 64 KiB.",
            ));
        }
        self.change(Step::Profile(json)).await
    }

    /// Changes the email, which is then unconfirmed. Logins stay, and links end. One that is taken, or that mail cannot be sent to,
    /// is a 422 on `email`.
    pub async fn set_email(&mut self, email: Email) -> Result<()> {
        let take = claims::take_email(&self.host, &self.home, &email).await?;
        self.change(take).await
    }

    /// Ends the [pending](Self::pending_email) change of email, if there is one. Its link no longer works.
    pub async fn cancel_email_change(&mut self) -> Result<()> {
        self.change(Step::CancelEmailChange).await
    }

    /// Takes the email for confirmed.
    pub async fn confirm(&mut self) -> Result<()> {
        self.change(Step::Confirm).await
    }

    /// Sets the password, and ends every login, token and link, but the one through which [`User::account`] reached it.
    pub async fn set_password(&mut self, password: Password) -> Result<()> {
        password.check_strength()?;
        self.change(Step::SetPassword(password, self.current.clone()))
            .await
    }

    /// Gives it a role.
    pub async fn grant_role(&mut self, role: &str) -> Result<()> {
        self.change(Step::Role(role.to_owned(), true)).await
    }

    /// Takes a role away, and closes the sockets that had it.
    pub async fn revoke_role(&mut self, role: &str) -> Result<()> {
        self.change(Step::Role(role.to_owned(), false)).await
    }

    /// Ends the login or token of this [id](Login::id), if it has one, and closes its sockets.
    pub async fn revoke_login(&mut self, id: &str) -> Result<()> {
        if id.len() == Login::ID_LENGTH {
            self.change(Step::revoke(tokens::LOGIN, id)).await
        } else {
            Ok(())
        }
    }

    /// Forgets a provider, which can then come back only by a [link](super::Provider::link). If the account would have no way in, it is a 422 on `provider`.
    pub async fn unlink(&mut self, provider: &str) -> Result<()> {
        if provider.is_empty() {
            Ok(())
        } else {
            self.change(Step::Unlink(provider.to_owned())).await
        }
    }

    /// Ends every login, token and link. Logging in is then a 403.
    pub async fn suspend(&mut self) -> Result<()> {
        self.change(Step::Suspend(true)).await
    }

    /// Ends a suspension.
    pub async fn reinstate(&mut self) -> Result<()> {
        self.change(Step::Suspend(false)).await
    }

    /// Ends it, frees its email and its storage, and enqueues the jobs of
    /// [`App::on_account_deleted`](crate::App::on_account_deleted).
    pub async fn delete(self) -> Result<()> {
        // The answer is the same for an account that is gone as for a login that has ended.
        Self::ask(&self.host, &self.home, &self.current, vec![Step::Delete]).await?;
        store::ask(&self.host, &self.home, Vec::new())
            .await?
            .map_or(Ok(()), |_| Err(not_logged_in()))
    }
}
