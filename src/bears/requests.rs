//! What the pages and the API do alike with a request.

use super::listing::{Filter, Listing, Order, Page};
use super::{Edit, Record};
use serde::{Deserialize, Serialize};
use servy::accounts::Policy;
use servy::router::with_query;
use servy::{Conv, Error, Host, Result};
use std::sync::Arc;

#[derive(Default, Serialize, Deserialize)]
pub struct Listed {
    pub filter: Filter,
    pub page: Arc<Page>,
    pub previous: Option<String>,
    pub next: Option<String>,
}

impl Listed {
    /// One page, with links to its neighbours under `path`.
    pub async fn load(host: &Host, filter: Filter, order: Order, path: fn() -> String) -> Self {
        let listing = Listing(filter, order);
        let page = super::list(host, &listing).await;
        let Listing(filter, _) = listing;
        let previous = (filter.page > 1).then(|| {
            link(
                path(),
                &Filter {
                    page: filter.page - 1,
                    ..filter.clone()
                },
            )
        });
        let next = page.has_more.then(|| {
            link(
                path(),
                &Filter {
                    page: filter.page + 1,
                    ..filter.clone()
                },
            )
        });
        Self {
            filter,
            page,
            previous,
            next,
        }
    }
}

/// One page. Sets the `Link` header to its neighbours.
pub async fn list(
    conv: &mut Conv,
    filter: Filter,
    order: Order,
    path: fn() -> String,
) -> Result<Arc<Page>> {
    let Listed {
        page,
        previous,
        next,
        ..
    } = Listed::load(conv.host(), filter, order, path).await;
    let neighbours = [(previous, "prev"), (next, "next")].into_iter();
    let links: Vec<_> = neighbours
        .filter_map(|(url, rel)| Some(format!("<{}>; rel=\"{rel}\"", url?)))
        .collect();
    if !links.is_empty() {
        conv.set_header("link", links.join(", "));
    }
    Ok(page)
}

pub fn link(
    path: String,
    Filter {
        search,
        kind,
        hibernating,
        page,
    }: &Filter,
) -> String {
    let hibernating = hibernating.map(|it| it.to_string());
    let page = (*page > 1).then(|| page.to_string());
    let query = [
        ("q", search.clone()),
        ("type", kind.clone()),
        ("hibernating", hibernating),
        ("page", page),
    ];
    with_query(
        path,
        query
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?))),
    )
}

pub async fn find(conv: &Conv) -> Result<Record> {
    super::get(conv.host(), conv.param("id")?)
        .await?
        .ok_or_else(|| conv.not_found())
}

/// The bear, if this visitor may edit it: known before the body is looked at.
pub async fn find_editable(conv: &Conv) -> Result<Record> {
    let record = find(conv).await?;
    Edit(conv.host(), &record)
        .authorize(conv.user())
        .map(|()| record)
}

pub async fn delete(_: &mut Conv) -> Result<()> {
    Err(Error::forbidden("Deleting a bear is forbidden!"))
}

/// An editor who named the last version gets the next, to name it in turn.
pub fn tell_new_tag(conv: &mut Conv, tag: String) -> &mut Conv {
    if conv.header("if-match").is_some() {
        conv.set_header("etag", tag)
    } else {
        conv
    }
}
