//! The list of tickets, and their form. The route says `create else new`: if a form is refused, `new` shows it again with its errors.

use super::{Card, Changes, Filter, NewTicket, Status};
use crate::teams::Member;
use crate::{paths, teams};
use servy::repo::{Listing, Page};
use servy::{Changeset, Conv, Result, t, view};

#[view("tickets/index.html")]
struct TicketsIndex {
    team_id: u32,
    members: Vec<Member>,
    filter: Filter,
    listing: Listing,
    page: Page<Card>,
}

#[view("tickets/form.html")]
struct TicketForm<'a> {
    team_id: u32,
    title: &'a str,
    /// `None` for a new one.
    id: Option<u32>,
    /// Where the user was in the list.
    listing: Listing,
    form: Changeset,
    assignees: Vec<(String, String)>,
}

pub async fn index(conv: &mut Conv) -> Result<()> {
    let repo = conv.scoped_repo()?;
    let filter = Filter::read(conv.query_params()?)?;
    let page = TicketsIndex {
        team_id: conv.param("team_id")?,
        members: teams::members(&repo).await?,
        listing: Listing::of(conv)?.keeping(conv, &["status", "assignee_id", "tag"])?,
        page: filter.page(&repo, conv).await?,
        filter,
    };
    conv.render_page(t!("Tickets"), page)
}

pub async fn new(conv: &mut Conv) -> Result<()> {
    show_form(conv, t!("New ticket"), None, conv.form()).await
}

pub async fn create(conv: &mut Conv, new: NewTicket) -> Result<()> {
    let ticket = super::create(&conv.scoped_repo()?, new, None).await?;
    let path = paths::team::tickets::show(conv.param::<u32>("team_id")?, ticket.id);
    conv.redirect_with_flash(path, t!("The ticket is added."))
        .await
}

pub async fn edit(conv: &mut Conv) -> Result<()> {
    let id = conv.param("id")?;
    let ticket = super::find(&conv.scoped_repo()?, id).await?;
    let title = t!("Edit “{name}”", name = ticket.title);
    let form = conv.edit_form(&NewTicket::from(ticket));
    show_form(conv, title, Some(id), form).await
}

pub async fn update(conv: &mut Conv, changes: Changes) -> Result<()> {
    let ticket = super::update(&conv.scoped_repo()?, conv.param("id")?, changes).await?;
    let path = paths::team::tickets::show(conv.param::<u32>("team_id")?, ticket.id);
    let target = Listing::carried(conv).carry(path);
    conv.redirect_with_flash(target, t!("The ticket is saved."))
        .await
}

pub async fn delete(conv: &mut Conv) -> Result<()> {
    super::delete(&conv.scoped_repo()?, conv.param("id")?).await?;
    let path = paths::team::tickets::index(conv.param::<u32>("team_id")?);
    let target = Listing::carried(conv).link(path);
    conv.redirect_with_flash(target, t!("The ticket is deleted."))
        .await
}

async fn show_form(conv: &mut Conv, title: String, id: Option<u32>, form: Changeset) -> Result<()> {
    let page = TicketForm {
        team_id: conv.param("team_id")?,
        title: &title,
        id,
        listing: Listing::carried(conv),
        form,
        assignees: teams::choices(&teams::members(&conv.scoped_repo()?).await?),
    };
    conv.render_page(title.clone(), page)
}
