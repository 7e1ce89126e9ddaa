//! Logs in, registers or links the user whom a provider has identified.

use crate::accounts::store::{Step, tokens::LOGIN};
use crate::accounts::user_hooks::{self, NewUser};
use crate::accounts::{Account, Email, User, browser, claims, find_by_email};
use crate::crypto::{hex, sha256};
use crate::{Conv, Error, Host, Result, StatusCode};
use serde_json::Value;

pub(super) struct Identity {
    pub(super) issuer: String,
    pub(super) subject: String,
    pub(super) email: Option<Email>,
    pub(super) is_verified: bool,
    pub(super) claims: Value,
}

/// The result of a successful login or link through a provider.
#[derive(Clone, Debug)]
pub struct Arrival {
    user: User,
    is_new: bool,
    was_linking: bool,
    claims: Value,
}

impl Arrival {
    /// The user who is now logged in.
    pub fn user(&self) -> &User {
        &self.user
    }

    /// Whether this login created the user's account.
    pub fn is_new(&self) -> bool {
        self.is_new
    }

    /// Whether the visit to the provider was started by [`link`](super::Provider::link).
    pub fn was_linking(&self) -> bool {
        self.was_linking
    }

    /// What the provider says about the user, such as their `name`.
    pub fn claims(&self) -> &Value {
        &self.claims
    }
}

/// `linking` is the id of the user who started linking the provider, or empty for a login.
pub(super) async fn admit(
    conv: &mut Conv,
    provider: &str,
    identity: Identity,
    linking: &str,
) -> Result<Arrival> {
    let host = &conv.host().clone();
    let was_linking = !linking.is_empty();
    let name = hex(&sha256(
        &[&*identity.issuer, "\n", &identity.subject].concat(),
    ));
    let ended = || Error::forbidden("The account has changed meanwhile. Try again.");
    let (home, mut steps) = match was_linking {
        true => {
            let ticket = conv
                .user()
                .filter(|user| user.id() == linking)
                .ok_or_else(ended)?
                .ticket();
            (ticket.home, vec![Step::holds(LOGIN, &ticket.hash)])
        }
        false => destination(host, provider, &name, &identity).await?,
    };
    let is_new = matches!(steps.first(), Some(Step::Open));
    if !matches!(steps.first(), Some(Step::Keeps(_))) {
        let stamp = claims::take(host, &home, &name).await?;
        steps.push(Step::Link(name, stamp, provider.to_owned()));
    }
    let user = match was_linking {
        true => User::ask(host, &home, steps).await?,
        false => {
            // A provider may let a known browser through without asking anything. So if the account has a password, this login does not
            // count as recent.
            let has_password = Account::ask(host, &home, "", Vec::new())
                .await?
                .is_some_and(|account| account.has_password());
            browser::admit(conv, &home, steps, !has_password).await?
        }
    };
    Ok(Arrival {
        user: user.ok_or_else(ended)?,
        is_new,
        was_linking,
        claims: identity.claims,
    })
}

/// The home that a login leads to, and the first steps there.
async fn destination(
    host: &Host,
    provider: &str,
    name: &str,
    identity: &Identity,
) -> Result<(String, Vec<Step>)> {
    if let (Some(home), _) = claims::holder(host, name).await? {
        return Ok((home, vec![Step::Keeps(name.to_owned())]));
    }
    let email = identity.email.clone().ok_or_else(|| {
        Error::forbidden("The provider did not tell your email, which an account needs.")
    })?;
    match find_by_email(host, &email).await? {
        // If the account already has an identity from this provider, a second identity is another person, who has been given a recycled
        // address. That person must not join the account.
        Some(account)
            if identity.is_verified
                && account.details.may_be_joined
                && account.providers().all(|own| own != provider) =>
        {
            Ok((account.home, Vec::new()))
        }
        Some(_) => {
            let advice = "That email has an account already. Log in to it as before, and then link the provider.";
            Err(Error::new(StatusCode::CONFLICT, advice))
        }
        None => {
            let home = hex(&host.random::<16>());
            let mut steps = vec![Step::Open, claims::take_email(host, &home, &email).await?];
            let user = NewUser {
                id: home.clone(),
                email: email.canonical(),
            };
            user_hooks::insert_row(host, user).await?;
            steps.extend(identity.is_verified.then_some(Step::Confirm));
            Ok((home, steps))
        }
    }
}
