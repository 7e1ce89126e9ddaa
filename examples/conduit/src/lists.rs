//! Pages of articles, newest first, and the tags.

use crate::{articles::Article, profiles::viewer};
use schemars::JsonSchema;
use serde::Serialize;
use servy::api::{Enveloped, Json, Query};
use servy::changeset::{Changeset, FromParams};
use servy::{Conv, Result, accounts::User, repo, sql};

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Articles {
    articles: Vec<Article>,
    articles_count: u64,
}

#[derive(Serialize, JsonSchema)]
pub struct Tags(Vec<String>);

/// A limit and an offset.
pub struct Window(u32, u32);

impl FromParams for Window {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        // This many of the longest still fit in one result.
        let limit = form.field("limit").range(1..=400).optional().unwrap_or(20);
        Some(Self(limit, form.field("offset").optional().unwrap_or(0)))
    }
}

/// The names of the lists that the filters stand for, and then `all`.
pub struct Lists([String; 3]);

impl FromParams for Lists {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        let list = |filter| Some(format!("{filter}:{}", form.field::<String>(filter).optional()?));
        let mut lists = ["favorited", "author", "tag"].into_iter().filter_map(list);
        Some(Self([(); 3].map(|()| lists.next().unwrap_or("all".into()))))
    }
}

pub async fn index(conv: &mut Conv, lists: Query<Lists>, window: Query<Window>) -> Result<Json<Articles>> {
    let (Query(Lists([a, b, c])), Query(Window(limit, offset))) = (&lists, window);
    let page = repo::Query::new(include_str!("queries/list.sql"), (viewer(conv), limit, offset, a, b, c));
    load(conv, page, repo::Query::new(include_str!("queries/list_count.sql"), (a, b, c))).await
}

pub async fn feed(conv: &mut Conv, user: User, Query(window): Query<Window>) -> Result<Json<Articles>> {
    let page = repo::Query::new(include_str!("queries/feed.sql"), (user.id(), window.0, window.1));
    load(conv, page, repo::Query::new(include_str!("queries/feed_count.sql"), (user.id(),))).await
}

async fn load(conv: &Conv, page: repo::Query, count: repo::Query) -> Result<Json<Articles>> {
    let outcomes = conv.host().repo().transaction([page, count]).await?;
    Ok(Json(Articles { articles: outcomes.all(0)?, articles_count: outcomes.one(1)? }))
}

pub async fn tags(conv: &mut Conv) -> Result<Json<Enveloped<Tags>>> {
    let select = sql!("SELECT substr(name, 5) FROM lists WHERE name LIKE 'tag:%' ORDER BY -length LIMIT 999");
    Ok(Json(Enveloped(Tags(conv.host().repo().all(select).await?))))
}
