//! One article: writing it, reading it, and favoriting it.

use crate::errors::{forbidden, not_found};
use crate::profiles::{Profile, viewer};
use schemars::JsonSchema;
use serde::Serialize;
use servy::api::{Body, Created, Enveloped, Json, NoContent, Path};
use servy::changeset::FromParams;
use servy::repo::{Query, Step};
use servy::sql::{Row, Timestamp};
use servy::{Conv, Result, accounts::User, sql};

#[derive(Serialize, JsonSchema, Row)]
#[serde(rename_all = "camelCase")]
pub struct Article {
    slug: String,
    title: String,
    description: String,
    /// Lists leave it out.
    #[serde(skip_serializing_if = "Option::is_none")]
    body: Option<String>,
    tag_list: sql::Json<Vec<String>>,
    created_at: Timestamp,
    updated_at: Timestamp,
    favorited: bool,
    favorites_count: u32,
    author: sql::Json<Profile>,
}

#[derive(FromParams)]
#[param(within = "article", partial = ArticleChanges)]
pub struct NewArticle {
    #[param(length = 1..=300, single_line)]
    title: String,
    #[param(length = 1..=1000)]
    description: String,
    #[param(untrimmed, length = 1..=100_000)]
    body: String,
    #[param(name = "tagList", default, no_column, allow_empty)]
    #[param(check(|tags| are_few(tags), "must be up to 50 tags of 100 bytes"))]
    tags: Vec<String>,
}

fn are_few(tags: &[String]) -> bool {
    tags.len() <= 50 && tags.iter().all(|tag| tag.len() <= 100)
}

/// As much of an article as it takes to change it, or to comment on it.
#[derive(Row)]
pub struct ArticleRow {
    pub id: u64,
    author_id: String,
    slug: String,
    title: String,
}

/// The article that the path names.
pub async fn find(conv: &Conv) -> Result<ArticleRow> {
    let slug: String = conv.param("slug")?;
    let select = sql!(
        ArticleRow,
        "SELECT id, author_id, slug, title FROM articles WHERE slug = :slug",
        slug
    );
    let article = conv.host().repo().optional(select).await?;
    article.ok_or_else(|| not_found("article"))
}

/// The article that the path names, if this user wrote it.
async fn find_own(conv: &Conv, user: &User) -> Result<ArticleRow> {
    let article = find(conv).await?;
    if article.author_id != user.id() {
        return Err(forbidden("article"));
    }
    Ok(article)
}

pub async fn show(conv: &mut Conv, Path(slug): Path<String>) -> Result<Json<Enveloped<Article>>> {
    load(conv, &slug, ()).await.map(Json)
}

pub async fn create(
    conv: &mut Conv,
    user: User,
    Body(new): Body<NewArticle>,
) -> Result<Created<Enveloped<Article>>> {
    let slug = new_slug(conv, &new.title);
    let insert = sql!(
        "INSERT INTO articles (slug, author_id, created_at, updated_at, {new})
        VALUES (:slug, :author_id, :now, :now, {new})",
        new: NewArticle,
        slug,
        author_id = user.id(),
        now = conv.host().unix_millis(),
    );
    let writes = (insert, add_tags(&slug, new.tags));
    load(conv, &slug, writes).await.map(Created)
}

pub async fn update(
    conv: &mut Conv,
    user: User,
    Body(changes): Body<ArticleChanges>,
) -> Result<Json<Enveloped<Article>>> {
    let article = find_own(conv, &user).await?;
    let slug = match &changes.title {
        Some(title) if *title != article.title => new_slug(conv, title),
        _ => article.slug,
    };
    // Two updates in one millisecond still get different times.
    let update = sql!(
        "UPDATE articles SET {changes}, slug = :slug, updated_at = max(:now, updated_at + 1) WHERE id = :id",
        changes: ArticleChanges,
        slug,
        now = conv.host().unix_millis(),
        id = article.id,
    );
    let replace_tags = changes.tags.map(|tags| {
        let clear = sql!("DELETE FROM tags WHERE article_id = :id", id = article.id);
        (clear, add_tags(&slug, tags))
    });
    let writes = (update, replace_tags);
    load(conv, &slug, writes).await.map(Json)
}

pub async fn delete(conv: &mut Conv, user: User) -> Result<NoContent> {
    let article = find_own(conv, &user).await?;
    let delete = sql!("DELETE FROM articles WHERE id = :id", id = article.id);
    conv.host().repo().execute(delete).await?;
    Ok(NoContent)
}

pub async fn favorite(
    conv: &mut Conv,
    user: User,
    Path(slug): Path<String>,
) -> Result<Json<Enveloped<Article>>> {
    let insert = sql!(
        "INSERT OR IGNORE INTO favorites SELECT id, :user_id FROM articles WHERE slug = :slug",
        user_id = user.id(),
        slug
    );
    load(conv, &slug, insert).await.map(Json)
}

pub async fn unfavorite(
    conv: &mut Conv,
    user: User,
    Path(slug): Path<String>,
) -> Result<Json<Enveloped<Article>>> {
    let delete = sql!(
        "DELETE FROM favorites
        WHERE user_id = :user_id AND article_id = (SELECT id FROM articles WHERE slug = :slug)",
        user_id = user.id(),
        slug
    );
    load(conv, &slug, delete).await.map(Json)
}

fn add_tags(slug: &str, tags: Vec<String>) -> Query {
    sql!(
        "INSERT OR IGNORE INTO tags
        SELECT articles.id, value FROM json_each(:tags), articles WHERE slug = :slug",
        tags = sql::Json(tags),
        slug
    )
}

/// The random end keeps apart articles of one title.
fn new_slug(conv: &Conv, title: &str) -> String {
    let words = title
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    let start: String = words
        .flat_map(|word| word.chars().chain(['-']))
        .take(60)
        .collect();
    let random = u64::from_le_bytes(conv.host().random()) >> 24;
    format!("{}{random:010x}", start.to_lowercase())
}

/// Runs the `writes`, and reads the article, in one transaction.
async fn load(conv: &Conv, slug: &str, writes: impl Step) -> Result<Enveloped<Article>> {
    let select = sql!(Article, file "src/queries/article.sql", viewer = viewer(conv), slug);
    let steps = (writes, select.optional());
    let (_, article) = conv.host().repo().transaction(steps).await?;
    article.map(Enveloped).ok_or_else(|| not_found("article"))
}
