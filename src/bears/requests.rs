//! What the pages and the API do alike with a request.

use super::listing::{Filter, Listing, Order, Page};
use super::{Edit, Record};
use servy::accounts::Policy;
use servy::router::with_query;
use servy::{Changeset, Conv, Error, Result};
use std::sync::Arc;

pub struct Listed {
    pub filter: Filter,
    pub page: Arc<Page>,
    pub previous: Option<String>,
    pub next: Option<String>,
}

/// The page that the query asks for. Sets the `Link` header to its neighbours under `path`.
pub async fn list(conv: &mut Conv, order: Order, path: fn() -> String) -> Result<Listed> {
    let filter = Changeset::new(conv.query_params()?)
        .apply()
        .map_err(|error| Error::bad_request(error.to_string()))?;
    let listing = Listing(filter, order);
    let page = super::list(conv.host(), &listing).await;
    let Listing(filter, _) = listing;

    let previous =
        (filter.page > 1).then(|| link(path(), &Filter { page: filter.page - 1, ..filter.clone() }));
    let next = page.has_more.then(|| link(path(), &Filter { page: filter.page + 1, ..filter.clone() }));
    let neighbours = [(&previous, "prev"), (&next, "next")].into_iter();
    let links: Vec<_> =
        neighbours.filter_map(|(url, rel)| Some(format!("<{}>; rel=\"{rel}\"", url.as_ref()?))).collect();
    if !links.is_empty() {
        conv.set_header("link", links.join(", "));
    }
    Ok(Listed { filter, page, previous, next })
}

pub fn link(path: String, Filter { kind, hibernating, page }: &Filter) -> String {
    let hibernating = hibernating.map(|hibernating| hibernating.to_string());
    let query = [
        ("type", kind.clone()),
        ("hibernating", hibernating),
        ("page", (*page > 1).then(|| page.to_string())),
    ];
    with_query(path, query.into_iter().filter_map(|(name, value)| Some((name, value?))))
}

pub async fn find(conv: &Conv) -> Result<Record> {
    super::get(conv.host(), conv.param("id")?).await?.ok_or_else(|| conv.not_found())
}

/// The bear, if this visitor may edit it: known before the body is looked at.
pub async fn find_editable(conv: &Conv) -> Result<Record> {
    let record = find(conv).await?;
    Edit(conv.host(), &record).authorize(conv.user()).map(|()| record)
}

pub async fn delete(_: &mut Conv) -> Result<()> {
    Err(Error::forbidden("Deleting a bear is forbidden!"))
}
