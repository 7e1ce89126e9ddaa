//! Bears as pages.

use super::bear::{Changes, NewBear};
use super::listing::{Filter, Order};
pub use super::requests::delete;
use super::{Bear, Edit, Record};
use super::{live::BearsPage, photos, requests};
use crate::once::Once;
use crate::routes::paths;
use crate::site::submission;
use servy::accounts::Policy;
use servy::html::View;
use servy::live::LiveRoute;
use servy::locale::fold;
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
    /// The list, with the filter and the page that the visitor came from.
    list: String,
    may_edit: bool,
    may_add_photo: bool,
    has_photo: bool,
}

#[view("bears/new.html")]
struct New {
    form: Changeset,
}

#[view("bears/edit.html")]
struct EditForm {
    form: Changeset,
    id: u64,
    /// The bear as it is now, if it is no longer at the `_version` that was sent.
    changed: Option<Bear>,
    version: String,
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
            .find(|coat| fold(&bear.kind).contains(coat));
        let kindred = with_query(paths::bears::index(), [("type", &*bear.kind)]);
        let filter = conv.query_params().and_then(Filter::read);
        let list = requests::link(paths::bears::index(), &filter.unwrap_or_default());
        let may_add_photo = may_edit && photos::are_offered(conv.host());
        let has_photo = photos::exists(conv.host(), bear.id).await;
        conv.set_title(bear.name.clone()).render(Show {
            bear,
            coat: coat.unwrap_or("brown"),
            kindred,
            list,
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
    conv.render_page("Add a bear", New { form: conv.form() })
}

pub async fn create(conv: &mut Conv, bear: NewBear) -> Result<()> {
    let once = Once::of(conv).await?;
    let bear = super::create(conv.host(), conv.user(), bear, once).await?;
    submission::created(conv, paths::bears::show(bear.id), bear.announcement()).await
}

pub async fn edit(conv: &mut Conv) -> Result<()> {
    let bear = requests::find_editable(conv).await?.bear;
    let page = EditForm {
        id: bear.id,
        changed: None,
        version: sent_version(conv).await?.unwrap_or_else(|| bear.tag()),
        form: conv.edit_form(&NewBear::from(bear)),
    };
    conv.render_page("Edit a bear", page)
}

/// Goes before [`update`], since RFC 9110 has these checked before the body.
pub async fn require_editable(conv: &mut Conv) -> Result<()> {
    let record = requests::find_editable(conv).await?;
    conv.preconditions()
        .check(Some(&summary_tag(&record.bear)?))?;
    conv.assign(record);
    Ok(())
}

pub async fn update(conv: &mut Conv, changes: Changes) -> Result<()> {
    let record = conv.assigned::<Record>().ok_or_else(|| conv.not_found())?;
    let in_form = sent_version(conv).await?;
    let in_header = conv
        .preconditions()
        .names_a_version()
        .then(|| record.bear.tag());
    let expected = in_form
        .clone()
        .or(in_header)
        .map_or_else(Preconditions::default, Preconditions::matching);
    match super::update(conv.host(), conv.user(), record, changes, expected).await {
        Err(error) if error.status() == StatusCode::PRECONDITION_FAILED && in_form.is_some() => {
            show_newer_version(conv.set_status(error.status())).await
        }
        Err(error) => Err(error),
        Ok(bear) if conv.wants_page() => {
            let news = format!("{} is saved.", bear.name);
            conv.redirect_with_flash(paths::bears::show(bear.id), news)
                .await
        }
        Ok(bear) => requests::tell_new_tag(conv, summary_tag(&bear)?).render(Summary { bear }),
    }
}

/// A browser's edit is merged field by field. A client that sends `_version` alone asks that nothing has changed.
async fn sent_version(conv: &Conv) -> Result<Option<String>> {
    let params = conv.params().await?;
    let version = params
        .text("_version")
        .filter(|tag| !tag.is_empty() && params.get("_original").is_none());
    Ok(version.map(str::to_owned))
}

async fn show_newer_version(conv: &mut Conv) -> Result<()> {
    let bear = requests::find(conv).await?.bear;
    let page = EditForm {
        form: Changeset::new(conv.params().await?),
        id: bear.id,
        version: bear.tag(),
        changed: Some(bear),
    };
    conv.render_page("Edit a bear", page)
}
