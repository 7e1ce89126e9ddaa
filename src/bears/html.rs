//! Bears as pages.

use super::listing::{Filter, Order};
pub use super::requests::delete;
use super::{Bear, Edit};
use super::{live::BearsPage, photos, requests};
use crate::names::folded;
use crate::routes::paths;
use crate::site::submission::{self, Submission};
use servy::accounts::Policy;
use servy::html::View;
use servy::live::LiveRoute;
use servy::router::with_query;
use servy::{Changeset, Conv, Plug, Preconditions, Result, Setup, StatusCode, entity_tag, view};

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
    /// A class that colours the portrait.
    coat: &'static str,
    /// The list of the bears of its type.
    kindred: String,
    may_edit: bool,
    may_add_photo: bool,
    has_photo: bool,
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
    /// The bear as it is now, if someone else saved it while this form was open.
    changed: Option<&'a Bear>,
    version: &'a str,
}

/// A live page for browsers, and the bare list for other clients.
pub struct Index;

const LIVE_PAGE: LiveRoute<BearsPage> = LiveRoute::new();

impl Plug for Index {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let filter = Filter::read(conv.query_params()?)?;
        let page = requests::list(conv, filter, Order::Name, paths::bears::index).await?;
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
    let may_edit = conv
        .user()
        .is_some_and(|user| Edit(conv.host(), &record).allows(user));
    let bear = record.bear;
    if conv.wants_page() {
        let coat = ["black", "grizzly", "panda", "polar"]
            .into_iter()
            .find(|coat| folded(&bear.kind).contains(coat));
        let kindred = with_query(paths::bears::index(), [("type", &*bear.kind)]);
        let may_add_photo = may_edit && photos::are_offered(conv.host());
        let has_photo = photos::exists(conv.host(), bear.id).await;
        conv.set_title(bear.name.clone()).render(Show {
            bear,
            coat: coat.unwrap_or("brown"),
            kindred,
            may_edit,
            may_add_photo,
            has_photo,
        })
    } else {
        conv.set_header("etag", summary_tag(&bear)?)
            .render(Summary { bear })
    }
}

/// It covers the type too, which a summary leaves out and an editor may change.
fn summary_tag(bear: &Bear) -> Result<String> {
    Ok(entity_tag(
        Summary { bear: bear.clone() }.to_html()? + &bear.tag(),
    ))
}

pub async fn new(conv: &mut Conv) -> Result<()> {
    show_form(conv, &Changeset::default())
}

pub async fn create(conv: &mut Conv) -> Result<()> {
    let Submission { mut form, once } = Submission::read(conv).await?;
    let Ok(bear) = form.apply() else {
        return show_form(conv.set_status(StatusCode::UNPROCESSABLE_ENTITY), &form);
    };
    let bear = super::create(conv.host(), conv.user(), bear, once).await?;
    submission::created(conv, paths::bears::show(bear.id), bear.announcement()).await
}

pub async fn edit(conv: &mut Conv) -> Result<()> {
    let bear = requests::find_editable(conv).await?.bear;
    let version = bear.tag();
    let Bear {
        id,
        name,
        kind,
        hibernating,
    } = bear;
    let values = [
        ("name", name),
        ("type", kind),
        ("hibernating", hibernating.to_string().into()),
    ];
    show_edit_form(
        conv,
        EditForm {
            form: &Changeset::new(values.into_iter().collect()),
            id,
            changed: None,
            version: &version,
        },
    )
}

pub async fn update(conv: &mut Conv) -> Result<()> {
    let record = requests::find_editable(conv).await?;
    let id = record.bear.id;
    let asked = conv.preconditions();
    asked.check(Some(&summary_tag(&record.bear)?))?;
    let mut form = Changeset::new(conv.params().await?);
    let in_form = form
        .params()
        .text("_version")
        .filter(|tag| !tag.is_empty())
        .map(str::to_owned);
    let version = in_form
        .clone()
        .or_else(|| asked.names_a_version().then(|| record.bear.tag()));
    let Ok(changes) = form.apply() else {
        let page = EditForm {
            form: &form,
            id,
            changed: None,
            version: &version.unwrap_or_default(),
        };
        return show_edit_form(conv.set_status(StatusCode::UNPROCESSABLE_ENTITY), page);
    };
    let expected = version.map_or_else(Preconditions::default, Preconditions::matching);
    match super::update(conv.host(), conv.user(), &record, changes, expected).await {
        Err(error) if error.status() == StatusCode::PRECONDITION_FAILED && in_form.is_some() => {
            let bear = requests::find(conv).await?.bear;
            let page = EditForm {
                form: &form,
                id,
                changed: Some(&bear),
                version: &bear.tag(),
            };
            show_edit_form(conv.set_status(error.status()), page)
        }
        Ok(bear) if conv.wants_page() => {
            submission::done(
                conv,
                &paths::bears::show(id),
                format!("{} is saved.", bear.name),
            )
            .await
        }
        Ok(bear) => requests::tell_new_tag(conv, summary_tag(&bear)?).render(Summary { bear }),
        Err(error) => Err(error),
    }
}

fn show_edit_form(conv: &mut Conv, page: EditForm) -> Result<()> {
    conv.set_title("Edit a bear").render(page)
}

fn show_form(conv: &mut Conv, form: &Changeset) -> Result<()> {
    let token = submission::new_token(conv);
    conv.set_title("Add a bear").render(New { form, token })
}
