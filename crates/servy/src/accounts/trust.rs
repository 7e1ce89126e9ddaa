//! Spares a request that only reads the call to its account, for a few seconds after the last.

use super::store::trusted::TrustedLogins;
use super::user::{Doubt, Ticket, User};
use crate::host::as_millis_u64;
use crate::{App, Conv, Method, Plug, Result, Wrapper};
use futures_util::future::LocalBoxFuture;
use std::time::Duration;

const MAX_TRUST: Duration = Duration::from_secs(60);

impl App {
    /// Lets each isolate trust a login for this long after it has checked it, which spares a GET or a HEAD the round trip to
    /// the account.
    ///
    /// The price is that a login which has ended, or a role which was taken away, can still read for that long in other
    /// isolates. Where the change was made it counts at once, and natively that is everywhere.
    ///
    /// Other methods and sockets always ask, and so does [`check_recent`](User::check_recent): a request in which it meets a
    /// trusted login is run again from its start, without the trust. That is not possible from an actor, a spawned task or a
    /// streamed body, so there a trusted login counts as not recent.
    ///
    /// # Panics
    /// If it is longer than a minute.
    #[track_caller]
    pub fn with_trusted_logins(self, duration: Duration) -> Self {
        assert!(
            duration <= MAX_TRUST,
            "a login can be trusted for a minute at most"
        );
        self.wrapped_in(TrustLogins {
            lasts_ms: as_millis_u64(duration),
        })
    }
}

struct TrustLogins {
    lasts_ms: u64,
}

/// Among the assigns of a request whose login may be trusted.
struct Trust {
    lasts_ms: u64,
    doubt: Doubt,
    /// A function, so that an application which trusts no login has none of that code.
    check: fn(&Conv, &Trust, &Ticket) -> Checked,
}

type Checked = LocalBoxFuture<'static, Result<Option<User>>>;

impl Wrapper for TrustLogins {
    async fn wrap(&self, conv: &mut Conv, endpoint: &impl Plug) -> Result<()> {
        if !matches!(*conv.method(), Method::GET | Method::HEAD) {
            return endpoint.call(conv).await;
        }
        let host = conv.host().clone();
        let doubt = Doubt::default();
        conv.assign(Trust {
            lasts_ms: self.lasts_ms,
            doubt: doubt.clone(),
            check: check_or_trust,
        });
        let outcome = endpoint.call(conv).await;
        if !doubt.is_raised() {
            return outcome;
        }
        conv.start_over(host);
        endpoint.call(conv).await
    }
}

/// The user of a request's login, if that holds or is trusted to.
pub(super) fn check(conv: &Conv, ticket: &Ticket) -> Checked {
    match conv
        .assigned::<Trust>()
        .filter(|_| conv.header("upgrade").is_none())
    {
        Some(trust) => (trust.check)(conv, trust, ticket),
        None => ticket.check(conv.host()),
    }
}

fn check_or_trust(conv: &Conv, trust: &Trust, ticket: &Ticket) -> Checked {
    let host = conv.host();
    let logins = host.shared::<TrustedLogins>();
    match logins.find(&ticket.home, &ticket.hash, host.unix_millis()) {
        Ok(facts) => {
            let user = User {
                home: ticket.home.clone(),
                facts,
                doubt: Some(trust.doubt.clone()),
            };
            Box::pin(async { Ok(Some(user)) })
        }
        Err(check) => {
            let checked = ticket.check(host);
            let lasts_ms = trust.lasts_ms;
            Box::pin(async move {
                let user = checked.await?;
                if let Some(user) = &user {
                    logins.trust(check, &user.home, &user.facts, lasts_ms);
                }
                Ok(user)
            })
        }
    }
}
