//! An account as the application sees it.

use super::store::{self, AccountInfo, Details, Step, tokens};
use super::{Email, Login, Password, User, claim_actor, claims, old_ids, user::not_logged_in};
use crate::{Error, Host, Result, StatusCode};
use futures_util::future::LocalBoxFuture;
use serde::{Serialize, de::DeserializeOwned};

const MAX_PROFILE_BYTES: usize = 64 << 10;

/// A handle for reading and changing one account, for settings pages and admin tools.
///
/// The handle is a snapshot: it shows the account as it was when it was read, or when it was last changed through this handle. Its
/// methods do not ask for a password or other proof of identity, and they send no mail. The application must decide who may call them.
#[derive(Clone)]
pub struct Account {
    pub(super) host: Host,
    pub(super) home: String,
    /// The token hash of the login through which the account was loaded, or empty if it was not loaded through a login.
    current: String,
    facts: AccountInfo,
    pub(super) details: Details,
}

/// Finds the account that has this [id](User::id).
pub async fn find(host: &Host, id: &str) -> Result<Option<Account>> {
    if id.len() != 32 || id.contains('@') {
        return Ok(None);
    }
    match Account::ask(host, id, "", Vec::new()).await? {
        None => Account::ask(host, &old_ids::home_of(host, id).await?, "", Vec::new()).await,
        found => Ok(found),
    }
}

/// Finds the account that has this email address, in any [spelling](Email) of the address.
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
    /// Loads this user's account. Once the user's login has ended, this call and each change through the returned `Account` fail with a 401.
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

    /// The account's email address.
    pub fn email(&self) -> &Email {
        &self.facts.email
    }

    /// The new address of a requested [email change](super::request_email_change). The address is pending until the change's link is
    /// used or expires.
    pub fn pending_email(&self) -> Option<&Email> {
        self.details.pending_email.as_ref()
    }

    /// See [`User::is_confirmed`].
    pub fn is_confirmed(&self) -> bool {
        self.facts.is_confirmed
    }

    /// Whether the account is suspended. See [`suspend`](Self::suspend).
    pub fn is_suspended(&self) -> bool {
        self.details.is_suspended
    }

    /// Whether the account has a password. An account that was created through a login provider has no password at first.
    pub fn has_password(&self) -> bool {
        self.details.has_password
    }

    /// Whether the account has a password or a linked provider. If it has neither, the only way to log in is a link sent by mail.
    pub fn has_own_way_in(&self) -> bool {
        self.has_password() || !self.details.providers.is_empty()
    }

    /// The roles that the account has been granted.
    pub fn roles(&self) -> impl Iterator<Item = &str> {
        self.facts.roles.iter().map(String::as_str)
    }

    /// The names of the [providers](super::Provider) that are linked to the account.
    pub fn providers(&self) -> impl Iterator<Item = &str> {
        self.details.providers.iter().map(String::as_str)
    }

    /// The account's logins and personal tokens, newest first.
    pub fn logins(&self) -> Vec<Login> {
        self.details
            .logins
            .iter()
            .map(|token| Login::new(token, &self.current))
            .collect()
    }

    /// The application's own data about this account, or `None` if the application has not set a profile.
    pub fn profile<T: DeserializeOwned>(&self) -> Result<Option<T>> {
        self.details
            .profile
            .as_deref()
            .map(crate::from_json)
            .transpose()
            .map_err(Error::internal)
    }

    /// Replaces the profile. Fails with a 413 if the profile's JSON is larger than 64 KiB.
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

    /// Changes the email address, and marks the new address as unconfirmed. Existing logins stay valid, but links that were mailed
    /// earlier stop working.
    ///
    /// Fails with a 422 on the field `email` if another account has the address, or if mail cannot be sent to it.
    pub async fn set_email(&mut self, email: Email) -> Result<()> {
        let take = claims::take_email(&self.host, &self.home, &email).await?;
        self.change(take).await
    }

    /// Cancels the [pending](Self::pending_email) email change, if there is one. The link that was mailed for the change stops working.
    pub async fn cancel_email_change(&mut self) -> Result<()> {
        self.change(Step::CancelEmailChange).await
    }

    /// Marks the email address as confirmed.
    pub async fn confirm(&mut self) -> Result<()> {
        self.change(Step::Confirm).await
    }

    /// Sets the password, and revokes every login, token and mailed link of the account. If this handle came from [`User::account`],
    /// that user's own login stays valid.
    pub async fn set_password(&mut self, password: Password) -> Result<()> {
        password.check_strength()?;
        self.change(Step::SetPassword(password, self.current.clone()))
            .await
    }

    /// Grants the account a role.
    pub async fn grant_role(&mut self, role: &str) -> Result<()> {
        self.change(Step::Role(role.to_owned(), true)).await
    }

    /// Takes a role away from the account, and closes the sockets whose user had the role.
    pub async fn revoke_role(&mut self, role: &str) -> Result<()> {
        self.change(Step::Role(role.to_owned(), false)).await
    }

    /// Revokes the login or personal token that has this [id](Login::id), and closes its sockets. Does nothing if the account has no
    /// such login or token.
    pub async fn revoke_login(&mut self, id: &str) -> Result<()> {
        if id.len() == Login::ID_LENGTH {
            self.change(Step::revoke(tokens::LOGIN, id)).await
        } else {
            Ok(())
        }
    }

    /// Unlinks a provider from the account. After that, only an explicit [link](super::Provider::link) can add the provider again.
    ///
    /// Fails with a 422 on the field `provider` if the account would be left with neither a password nor a provider.
    pub async fn unlink(&mut self, provider: &str) -> Result<()> {
        if provider.is_empty() {
            Ok(())
        } else {
            self.change(Step::Unlink(provider.to_owned())).await
        }
    }

    /// Suspends the account, and revokes all its logins, tokens and mailed links. While the account is suspended, logging in fails with
    /// a 403.
    pub async fn suspend(&mut self) -> Result<()> {
        self.change(Step::Suspend(true)).await
    }

    /// Ends a suspension.
    pub async fn reinstate(&mut self) -> Result<()> {
        self.change(Step::Suspend(false)).await
    }

    /// Deletes the account, frees its email address and its storage, and enqueues the jobs that were registered with
    /// [`App::on_account_deleted`](crate::App::on_account_deleted).
    pub async fn delete(self) -> Result<()> {
        // The actor answers `None` both after a deletion and for a login that has ended. The second call tells the two apart.
        Self::ask(&self.host, &self.home, &self.current, vec![Step::Delete]).await?;
        store::ask(&self.host, &self.home, Vec::new())
            .await?
            .map_or(Ok(()), |_| Err(not_logged_in()))
    }
}
