//! One article: writing it, reading it, and favoriting it.

use crate::errors::{forbidden, not_found};
use crate::profiles::{Profile, viewer};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use servy::api::{Body, Created, Enveloped, Json, NoContent, Path};
use servy::changeset::{Changeset, Field, FromParams};
use servy::{Conv, Method, Result, accounts::User, repo::Query, sql};

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Article {
    slug: String,
    title: String,
    description: String,
    /// Lists leave it out.
    #[serde(skip_serializing_if = "Option::is_none")]
    body: Option<String>,
    tag_list: sql::Json<Vec<String>>,
    #[schemars(with = "sql::Timestamp")]
    created_at: String,
    #[schemars(with = "sql::Timestamp")]
    updated_at: String,
    favorited: bool,
    favorites_count: u32,
    author: sql::Json<Profile>,
}

type One = Enveloped<Article>;

/// The title, the description and the body, and the tags. An article that is new has all three texts.
pub struct Draft<const IS_NEW: bool>([Option<String>; 3], Option<Vec<String>>);

impl<const IS_NEW: bool> FromParams for Draft<IS_NEW> {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        let read = |field: Field<String>| if IS_NEW { field.required() } else { field.if_sent() };
        let title = read(form.within("article").field("title").length(1..=300).single_line());
        let description = read(form.field("description").length(1..=1000));
        let body = read(form.untrimmed("body").length(1..=100_000));
        let are_few = |tags: &Vec<String>| tags.len() <= 50 && tags.iter().all(|tag| tag.len() <= 100);
        let tags = form.field("tagList").allow_empty().check(are_few, "must be up to 50 tags of 100 bytes");
        Some(Self([title, description, body], if IS_NEW { tags.optional() } else { tags.if_sent() }))
    }
}

/// The id of the path's article, its author's, and its title.
pub async fn find(conv: &Conv) -> Result<(u64, String, String)> {
    let slug: String = conv.param("slug")?;
    let select = sql!("SELECT id, author_id, title FROM articles WHERE slug = ?", slug);
    conv.host().repo().optional(select).await?.ok_or_else(|| not_found("article"))
}

/// The id and the title of the path's article, if it is this user's.
async fn find_own(conv: &Conv, user: &User) -> Result<(u64, String)> {
    let (id, author, title) = find(conv).await?;
    if author == user.id() { Ok((id, title)) } else { Err(forbidden("article")) }
}

pub async fn show(conv: &mut Conv, Path(slug): Path<String>) -> Result<Json<One>> {
    load(conv, &slug, Vec::new()).await.map(Json)
}

pub async fn create(conv: &mut Conv, user: User, draft: Body<Draft<true>>) -> Result<Created<One>> {
    let Body(Draft([title, description, body], tags)) = draft;
    let (slug, now) = (new_slug(conv, title.as_deref()), conv.host().unix_millis());
    let insert = sql!(file "src/queries/add_article.sql", slug, user.id(), now, title, description, body);
    load(conv, &slug, vec![insert, add_tags(&slug, tags.unwrap_or_default())]).await.map(Created)
}

pub async fn update(conv: &mut Conv, user: User, draft: Body<Draft<false>>) -> Result<Json<One>> {
    let Body(Draft([title, description, body], tags)) = draft;
    let (id, old_title) = find_own(conv, &user).await?;
    let is_renamed = title.as_ref().is_some_and(|title| *title != old_title);
    let slug = if is_renamed { new_slug(conv, title.as_deref()) } else { conv.param("slug")? };
    let now = conv.host().unix_millis();
    let mut changes =
        vec![sql!(file "src/queries/update_article.sql", slug, title, description, body, now, id)];
    if let Some(tags) = tags {
        changes.extend([sql!("DELETE FROM tags WHERE article_id = ?", id), add_tags(&slug, tags)]);
    }
    load(conv, &slug, changes).await.map(Json)
}

pub async fn delete(conv: &mut Conv, user: User) -> Result<NoContent> {
    let delete = sql!("DELETE FROM articles WHERE id = ?", find_own(conv, &user).await?.0);
    conv.host().repo().execute(delete).await.map(|_| NoContent)
}

/// Favorites for a POST, and takes that back for a DELETE.
pub async fn favorite(conv: &mut Conv, user: User, Path(slug): Path<String>) -> Result<Json<One>> {
    let change = match *conv.method() {
        Method::POST => sql!(file "src/queries/favorite.sql", user.id(), slug),
        _ => sql!(file "src/queries/unfavorite.sql", user.id(), slug),
    };
    load(conv, &slug, vec![change]).await.map(Json)
}

fn add_tags(slug: &str, tags: Vec<String>) -> Query {
    sql!(file "src/queries/add_tags.sql", sql::Json(tags), slug)
}

/// The random end keeps apart articles of one title.
fn new_slug(conv: &Conv, title: Option<&str>) -> String {
    let words = title.unwrap_or_default().split(|c: char| !c.is_alphanumeric()).filter(|it| !it.is_empty());
    let start: String = words.flat_map(|word| word.chars().chain(['-'])).take(60).collect();
    format!("{}{:010x}", start.to_lowercase(), u64::from_le_bytes(conv.host().random()) >> 24)
}

/// In one transaction with the `changes` before it.
async fn load(conv: &Conv, slug: &str, changes: Vec<Query>) -> Result<One> {
    let select = sql!("SELECT * FROM seen_articles WHERE viewer = ? AND slug = ?", viewer(conv), slug);
    let last = changes.len();
    let outcomes = conv.host().repo().transaction(changes.into_iter().chain([select])).await?;
    outcomes.optional(last)?.map(Enveloped).ok_or_else(|| not_found("article"))
}
