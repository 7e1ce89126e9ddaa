//! Donors' pledges.

mod amount;
pub mod api;
mod channel;
pub mod digest;
pub mod html;
mod ledger;
mod live;

pub use channel::PledgeChannel;
pub use ledger::Ledger;

use crate::keepers::Administer;
use crate::once::Once;
use amount::Amount;
use ledger::{Records, SetHidden, Summarize};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use servy::accounts::{Policy, User};
use servy::changeset::FromParams;
use servy::{Host, Result};

/// It has `created` with each new pledge, and `revised` when one is hidden or restored.
pub const TOPIC: &str = "pledges";

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct Pledge {
    pub id: u64,
    pub name: String,
    #[serde(rename = "amount_cents")]
    pub amount: Amount,
}

#[derive(Serialize, Deserialize, FromParams)]
pub struct NewPledge {
    #[param(length = crate::names::LENGTH, single_line)]
    name: String,
    amount: Amount,
}

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct Summary {
    pub count: u64,
    #[serde(rename = "total_cents")]
    pub total: Amount,
    /// The three newest, newest first.
    pub recent: Vec<Pledge>,
}

async fn create(host: &Host, pledge: NewPledge, once: Once) -> Result<Pledge> {
    once.guard(host.actor::<Ledger>("main")).call(pledge).await
}

/// With the id of the newest pledge, hidden or not.
async fn summary(host: &Host) -> Result<(Summary, u64)> {
    host.actor::<Ledger>("main").call(Summarize).await
}

/// A pledge, with what visitors are not shown.
#[derive(Serialize, Deserialize)]
pub struct Record {
    pub id: u64,
    pub name: String,
    pub amount: Amount,
    pub pledged_at: u64,
    pub is_hidden: bool,
}

/// Where a run of records starts, by id, and which way it goes.
#[derive(Serialize, Deserialize)]
pub enum Span {
    DownFrom(u64),
    After(u64),
}

pub async fn records(
    host: &Host,
    user: Option<&User>,
    span: Span,
    count: usize,
) -> Result<Vec<Record>> {
    Administer(host).authorize(user)?;
    host.actor::<Ledger>("main")
        .call(Records(span, count))
        .await
}

pub async fn set_hidden(host: &Host, user: Option<&User>, id: u64, is_hidden: bool) -> Result<()> {
    Administer(host).authorize(user)?;
    host.actor::<Ledger>("main")
        .call(SetHidden(id, is_hidden))
        .await
}
