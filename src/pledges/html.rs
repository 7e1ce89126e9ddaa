//! Pledges as pages.

use super::live::PledgesPage;
use crate::routes::paths;
use crate::site::submission::{self, Submission};
use servy::live::LiveRoute;
use servy::{Changeset, Conv, Result, StatusCode, view};

#[view("pledges/new.html")]
struct New<'a> {
    form: &'a Changeset,
    token: String,
}

#[allow(
    non_upper_case_globals,
    reason = "`resources` finds a handler by its action's name"
)]
pub const index: LiveRoute<PledgesPage> = LiveRoute::new();

pub async fn new(conv: &mut Conv) -> Result<()> {
    show_form(conv, &Changeset::default())
}

pub async fn create(conv: &mut Conv) -> Result<()> {
    let Submission { mut form, once } = Submission::read(conv).await?;
    let Ok(pledge) = form.apply() else {
        return show_form(conv.set_status(StatusCode::UNPROCESSABLE_ENTITY), &form);
    };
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

fn show_form(conv: &mut Conv, form: &Changeset) -> Result<()> {
    let token = submission::new_token(conv);
    conv.set_title("Make a pledge").render(New { form, token })
}
