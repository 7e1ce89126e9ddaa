//! Pledges as pages.

use super::NewPledge;
use super::live::PledgesPage;
use crate::once::Once;
use crate::routes::paths;
use crate::site::submission;
use servy::live::LiveRoute;
use servy::{Changeset, Conv, Result, view};

#[view("pledges/new.html")]
struct New {
    form: Changeset,
}

#[allow(
    non_upper_case_globals,
    reason = "`resources` finds a handler by its action's name"
)]
pub const index: LiveRoute<PledgesPage> = LiveRoute::new();

pub async fn new(conv: &mut Conv) -> Result<()> {
    conv.render_page("Make a pledge", New { form: conv.form() })
}

pub async fn create(conv: &mut Conv, pledge: NewPledge) -> Result<()> {
    let once = Once::of(conv).await?;
    let pledge = super::create(conv.host(), pledge, once).await?;
    let amount = if conv.wants_page() {
        pledge.amount.pretty()
    } else {
        pledge.amount.to_string()
    };
    submission::created(
        conv,
        paths::pledges::index(),
        format!("{} pledged {amount}!", pledge.name),
    )
    .await
}
