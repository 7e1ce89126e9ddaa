//! Pages of articles, newest first, and the tags.

use crate::{articles::Article, profiles::viewer};
use schemars::JsonSchema;
use serde::Serialize;
use servy::api::{Description, Enveloped, Json, Output, Query};
use servy::changeset::FromParams;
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

#[derive(FromParams)]
pub struct Window {
    /// This many of the longest still fit in one value, of 2 MB.
    #[param(range = 1..=100, default = 20)]
    limit: u32,
    #[param(default)]
    offset: u32,
}

#[derive(FromParams)]
pub struct Filters {
    favorited: Option<String>,
    author: Option<String>,
    tag: Option<String>,
}

impl Filters {
    /// The name of the list that each filter stands for, such as `tag:dragons`. The shortest is likely to come first.
    fn lists(self) -> Vec<String> {
        let filters = [
            ("favorited", self.favorited),
            ("author", self.author),
            ("tag", self.tag),
        ];
        let named = |(filter, value): (&str, Option<String>)| Some(format!("{filter}:{}", value?));
        filters.into_iter().filter_map(named).collect()
    }
}

pub async fn index(
    conv: &mut Conv,
    Query(filters): Query<Filters>,
    Query(window): Query<Window>,
) -> Result<Page> {
    let Window { limit, offset } = window;
    let lists = filters.lists();
    // The query always takes three lists, and every article is in `all`.
    let list = |index| lists.get(index).map_or("all", String::as_str);
    let select = sql!(String, file "src/queries/list.sql", viewer(conv), limit, offset, list(0), list(1), list(2));
    conv.host().repo().one(select).await.map(Page)
}

pub async fn feed(conv: &mut Conv, user: User, Query(window): Query<Window>) -> Result<Page> {
    let select = sql!(String, file "src/queries/feed.sql", user.id(), window.limit, window.offset);
    conv.host().repo().one(select).await.map(Page)
}

pub async fn tags(conv: &mut Conv) -> Result<Json<Enveloped<Tags>>> {
    let select = sql!(
        String,
        "SELECT substr(name, 5) FROM lists WHERE name LIKE 'tag:%' ORDER BY -length LIMIT 999"
    );
    let tags = conv.host().repo().all(select).await?;
    Ok(Json(Enveloped(Tags(tags))))
}
