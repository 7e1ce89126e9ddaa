//! Bears as pages.

use super::listing::Order;
pub use super::requests::delete;
use super::{Bear, Edit};
use super::{live::BearsPage, requests};
use crate::routes::paths;
use crate::site::submission::{self, Submission};
use servy::accounts::Policy;
use servy::live::LiveRoute;
use servy::{Changeset, Conv, Plug, Result, Setup, StatusCode, view};

#[view("bears/list.html")]
struct BareList<'a> {
    bears: &'a [Bear],
}

#[view("bears/summary.html")]
struct Summary {
    bear: Bear,
}

#[view("bears/show.html")]
struct Show {
    bear: Bear,
    may_edit: bool,
}

#[view("bears/new.html")]
struct New<'a> {
    form: &'a Changeset,
    token: String,
}

#[view("bears/edit.html")]
struct EditForm<'a> {
    form: &'a Changeset,
    id: u64,
}

/// A live page for browsers, and the bare list for other clients.
#[allow(non_camel_case_types, reason = "`resources` finds a handler by its action's name")]
pub struct index;

const LIVE_PAGE: LiveRoute<BearsPage> = LiveRoute::new();

impl Plug for index {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let page = requests::list(conv, Order::Name, paths::bears::index).await?;
        if conv.wants_live() {
            Box::pin(LIVE_PAGE.call(conv)).await
        } else {
            conv.render(BareList { bears: &page.bears })
        }
    }

    fn set_up(&self, setup: &mut Setup) {
        LIVE_PAGE.set_up(setup);
    }
}

pub async fn show(conv: &mut Conv) -> Result<()> {
    let record = requests::find(conv).await?;
    let may_edit = conv.user().is_some_and(|user| Edit(conv.host(), &record).allows(user));
    let bear = record.bear;
    if conv.wants_page() {
        conv.set_title(bear.name.clone()).render(Show { bear, may_edit })
    } else {
        conv.render(Summary { bear })
    }
}

pub async fn new(conv: &mut Conv) -> Result<()> {
    show_form(conv, &Changeset::default())
}

pub async fn create(conv: &mut Conv) -> Result<()> {
    let Submission { mut form, idempotency_key } = Submission::read(conv).await?;
    let Ok(bear) = form.apply() else {
        return show_form(conv.set_status(StatusCode::UNPROCESSABLE_ENTITY), &form);
    };
    let bear = super::create(conv.host(), conv.user(), bear, idempotency_key).await?;
    submission::created(conv, paths::bears::show(bear.id), bear.announcement()).await
}

pub async fn edit(conv: &mut Conv) -> Result<()> {
    let Bear { id, name, kind, hibernating } = requests::find_editable(conv).await?.bear;
    let values = [("name", name), ("type", kind), ("hibernating", hibernating.to_string().into())];
    show_edit_form(conv, &Changeset::new(values.into_iter().collect()), id)
}

pub async fn update(conv: &mut Conv) -> Result<()> {
    let record = requests::find_editable(conv).await?;
    let mut form = Changeset::new(conv.params().await?);
    let Ok(changes) = form.apply() else {
        return show_edit_form(conv.set_status(StatusCode::UNPROCESSABLE_ENTITY), &form, record.bear.id);
    };
    let bear = super::update(conv.host(), conv.user(), &record, changes).await?;
    if conv.wants_page() {
        submission::done(conv, &paths::bears::show(bear.id), format!("{} is saved.", bear.name)).await
    } else {
        conv.render(Summary { bear })
    }
}

fn show_edit_form(conv: &mut Conv, form: &Changeset, id: u64) -> Result<()> {
    conv.set_title("Edit a bear").render(EditForm { form, id })
}

fn show_form(conv: &mut Conv, form: &Changeset) -> Result<()> {
    let token = submission::new_token(conv);
    conv.set_title("Add a bear").render(New { form, token })
}
