//! The way from a name, which is an email or a provider's identity, to its account. Each name has an actor that points at a
//! home, but only the account's own word counts. So a change is one write, and any step before it can be cut off.
//!
//! To take a name: the account that it points at is asked to give it up, the taker notes that it wants it, and the pointer
//! is swapped unless it has changed. The taker then holds it, unless it was asked to give it up meanwhile.

use super::Email;
use super::claim_actor::{Claim, Swap, read, taken};
use super::store::{self, Step};
use crate::{Host, Result, crypto::hex};

/// The home of the account that has any name. Unlike [`find_by_email`](super::find_by_email), it fails a claim that is under way.
pub(super) async fn holder(host: &Host, name: &str) -> Result<(Option<String>, String)> {
    let (home, stamp) = read(host, name).await?;
    Ok((
        store::ask(host, &home, vec![Step::Keeps(name.to_owned())])
            .await?
            .map(|_| home),
        stamp,
    ))
}

/// Gives the stamp with which the account at `home` can then hold the name.
pub(super) async fn take(host: &Host, home: &str, name: &str) -> Result<String> {
    match holder(host, name).await? {
        (Some(holder), stamp) if holder == home => Ok(stamp),
        (Some(_), _) => Err(taken(name)),
        (None, stamp) => take_free(host, home, name, stamp).await,
    }
}

/// Gives the step with which the account at `home` then has the email. Only the canonical spelling is ever claimed, so of two
/// takers at once one loses, however each spells it.
pub(super) async fn take_email(host: &Host, home: &str, email: &Email) -> Result<Step> {
    let canonical = email.canonical_text().into_owned();
    let mut old_stamp = String::new();
    for spelling in email.spellings() {
        match holder(host, &spelling).await? {
            (Some(holder), stamp) if holder == home => {
                return Ok(Step::TakeEmail(Email(spelling), stamp));
            }
            (Some(_), _) => return Err(taken(&spelling)),
            (None, stamp) if spelling == canonical => old_stamp = stamp,
            (None, _) => {}
        }
    }
    email.check_deliverable()?;
    let stamp = take_free(host, home, &canonical, old_stamp).await?;
    Ok(Step::TakeEmail(Email(canonical), stamp))
}

async fn take_free(host: &Host, home: &str, name: &str, old_stamp: String) -> Result<String> {
    let stamp = hex(&host.random::<12>());
    store::ask(host, home, vec![Step::Want(name.to_owned(), stamp.clone())]).await?;
    let swap = Swap(old_stamp, Some((home.to_owned(), stamp.clone())));
    if host.actor::<Claim>(name).call(swap).await? {
        Ok(stamp)
    } else {
        Err(taken(name))
    }
}
