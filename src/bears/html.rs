//! Bears as pages.

use super::Bear;
use super::listing::Order;
use super::requests::{self, Listed};
use crate::routes::paths;
use crate::site::submission::{self, Submission};
use servy::{Changeset, Conv, Error, Result, StatusCode, view};

#[view("bears/list.html")]
struct BareList<'a> {
    bears: &'a [Bear],
}

#[view("bears/index.html")]
struct Index {
    listed: Listed,
}

#[view("bears/summary.html")]
struct Summary {
    bear: Bear,
}

#[view("bears/show.html")]
struct Show {
    bear: Bear,
}

#[view("bears/new.html")]
struct New<'a> {
    form: &'a Changeset,
    token: String,
}

pub async fn index(conv: &mut Conv) -> Result<()> {
    let listed = requests::list(conv, Order::Name, paths::bears::index).await?;
    if conv.wants_page() {
        conv.set_title("Our bears").render(Index { listed })
    } else {
        conv.render(BareList { bears: &listed.page.bears })
    }
}

pub async fn show(conv: &mut Conv) -> Result<()> {
    let bear = requests::find(conv).await?;
    if conv.wants_page() {
        conv.set_title(bear.name.clone()).render(Show { bear })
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
    let bear = super::create(conv.host(), bear, idempotency_key).await?;
    submission::created(conv, paths::bears::show(bear.id), bear.announcement()).await
}

pub async fn delete(_: &mut Conv) -> Result<()> {
    Err(Error::forbidden("Deleting a bear is forbidden!"))
}

fn show_form(conv: &mut Conv, form: &Changeset) -> Result<()> {
    let token = submission::new_token(conv);
    conv.set_title("Add a bear").render(New { form, token })
}
