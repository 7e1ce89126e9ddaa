//! Lets a read-only request skip the call to its account, for a few seconds after its login was last checked.

use super::store::trusted::TrustedLogins;
use super::user::{Doubt, Ticket, User};
use crate::host::as_millis_u64;
use crate::{App, Conv, Method, Plug, Result, Wrapper};
use futures_util::future::LocalBoxFuture;
use std::time::Duration;

const MAX_TRUST: Duration = Duration::from_secs(60);

impl App {
    /// Caches each successful login check for `duration`, which saves GET and HEAD requests the round trip to the account's actor. Each
    /// isolate (one running instance of the Worker) has its own cache.
    ///
    /// The price is that a revoked login, or a revoked role, can still be used for reading in other isolates for up to `duration`. In
    /// the isolate that made the change, the revocation takes effect at once. The native server has a single cache, so there it takes
    /// effect everywhere.
    ///
    /// Other HTTP methods and sockets always check with the account, and so does [`check_recent`](User::check_recent). If
    /// `check_recent` finds that the request's login came from the cache, Servy runs the request again from its start, without the
    /// cache. A request cannot be rerun from an actor, a spawned task or a streamed body, so in those places a cached login counts as
    /// not recent.
    ///
    /// # Panics
    /// If `duration` is longer than a minute.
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

/// Stored in the assigns of a request whose login may come from the cache.
struct Trust {
    lasts_ms: u64,
    doubt: Doubt,
    /// A function pointer, so that the caching code is not linked into an application that trusts no logins.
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

/// The user of a request's login, if the login is valid or is in the cache of trusted logins.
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
