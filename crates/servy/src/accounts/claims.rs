//! Maps a name, which is an email or a provider's identity, to its account, and keeps names unique.
//!
//! Each name has an actor that points at an account's home (the key of the account's actor). The pointer is only a hint: the account
//! itself decides whether it has the name. So a change takes effect in one write, and any step before that write can safely be
//! interrupted.
//!
//! An account takes a name in four steps:
//!
//! - The account that the name points at is asked whether it has the name. If not, that account drops any wish for the name.
//! - The taker records that it wants the name.
//! - The pointer is swapped to the taker, unless the pointer has changed.
//! - The taker records that it holds the name, unless a rival has made it drop its wish in the meantime.

use super::Email;
use super::claim_actor::{Claim, Swap, read, taken};
use super::store::{self, Step};
use crate::{Host, Result, crypto::hex};

/// The home of the account that has this name, if there is one, and the stamp of the name's claim. Unlike
/// [`find_by_email`](super::find_by_email), this makes an unfinished claim of the name fail.
pub(super) async fn holder(host: &Host, name: &str) -> Result<(Option<String>, String)> {
    let (home, stamp) = read(host, name).await?;
    Ok((
        store::ask(host, &home, vec![Step::Keeps(name.to_owned())])
            .await?
            .map(|_| home),
        stamp,
    ))
}

/// Claims a name, and returns the stamp with which the account at `home` can then hold the name.
pub(super) async fn take(host: &Host, home: &str, name: &str) -> Result<String> {
    match holder(host, name).await? {
        (Some(holder), stamp) if holder == home => Ok(stamp),
        (Some(_), _) => Err(taken(name)),
        (None, stamp) => take_free(host, home, name, stamp).await,
    }
}

/// Claims an email, and returns the step that gives it to the account at `home`. Only the canonical spelling is ever claimed, so if two
/// accounts race for one address, one of them loses, however each spells the address.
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
