//! Pages of articles, newest first, and the tags.

use crate::{articles::Article, profiles::viewer};
use schemars::JsonSchema;
use serde::Serialize;
use servy::api::{Description, Enveloped, Json, Output, Query};
use servy::changeset::{Changeset, FromParams};
use servy::{Conv, Result, accounts::User, sql};

/// A page as JSON. The database writes it, which spares a Worker reading each value only to write it again.
pub struct Page(String);

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
struct Articles {
    articles: Vec<Article>,
    articles_count: u64,
}

impl Output for Page {
    fn send(self, conv: &mut Conv) -> Result<()> {
        conv.send("application/json", self.0)
    }

    fn describe(route: &mut Description) {
        Json::<Articles>::describe(route);
    }
}

#[derive(Serialize, JsonSchema)]
pub struct Tags(Vec<String>);

/// A limit and an offset.
pub struct Window(u32, u32);

impl FromParams for Window {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        // This many of the longest still fit in one value, of 2 MB.
        let limit = form.field("limit").range(1..=100).optional().unwrap_or(20);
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

pub async fn index(conv: &mut Conv, lists: Query<Lists>, window: Query<Window>) -> Result<Page> {
    let (Query(Lists([a, b, c])), Query(Window(limit, offset))) = (lists, window);
    let select = sql!(file "src/queries/list.sql", viewer(conv), limit, offset, a, b, c);
    conv.host().repo().one(select).await.map(Page)
}

pub async fn feed(conv: &mut Conv, user: User, Query(Window(limit, offset)): Query<Window>) -> Result<Page> {
    let select = sql!(file "src/queries/feed.sql", user.id(), limit, offset);
    conv.host().repo().one(select).await.map(Page)
}

pub async fn tags(conv: &mut Conv) -> Result<Json<Enveloped<Tags>>> {
    let select = sql!("SELECT substr(name, 5) FROM lists WHERE name LIKE 'tag:%' ORDER BY -length LIMIT 999");
    Ok(Json(Enveloped(Tags(conv.host().repo().all(select).await?))))
}
