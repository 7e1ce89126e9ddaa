//! One article: writing it, reading it, and favoriting it.

use crate::errors::{forbidden, not_found};
use crate::profiles::{Profile, viewer};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use servy::api::{Body, Created, Enveloped, Json, NoContent, Path};
use servy::changeset::{Changeset, Field, FromParams};
use servy::{Conv, Result, accounts::User, repo::Query, sql};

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

pub struct NewArticle {
    title: String,
    description: String,
    body: String,
    tags: Vec<String>,
}

impl FromParams for NewArticle {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        let form = form.within("article");
        let title = title(form).required();
        let description = description(form).required();
        let body = body(form).required();
        let tags = tags(form).optional().unwrap_or_default();
        Some(Self {
            title: title?,
            description: description?,
            body: body?,
            tags,
        })
    }
}

/// A field that was not sent stays as it is.
pub struct ArticleChanges {
    title: Option<String>,
    description: Option<String>,
    body: Option<String>,
    tags: Option<Vec<String>>,
}

impl FromParams for ArticleChanges {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        let form = form.within("article");
        Some(Self {
            title: title(form).if_sent(),
            description: description(form).if_sent(),
            body: body(form).if_sent(),
            tags: tags(form).if_sent(),
        })
    }
}

fn title(form: &mut Changeset) -> Field<'_, String> {
    form.field("title").length(1..=300).single_line()
}

fn description(form: &mut Changeset) -> Field<'_, String> {
    form.field("description").length(1..=1000)
}

fn body(form: &mut Changeset) -> Field<'_, String> {
    form.untrimmed("body").length(1..=100_000)
}

fn tags(form: &mut Changeset) -> Field<'_, Vec<String>> {
    let are_few = |tags: &Vec<String>| tags.len() <= 50 && tags.iter().all(|tag| tag.len() <= 100);
    form.field("tagList")
        .allow_empty()
        .check(are_few, "must be up to 50 tags of 100 bytes")
}

/// As much of an article as it takes to change it, or to comment on it.
#[derive(Deserialize)]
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
        "SELECT id, author_id, slug, title FROM articles WHERE slug = ?",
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
    load(conv, &slug, Vec::new()).await.map(Json)
}

pub async fn create(
    conv: &mut Conv,
    user: User,
    Body(new): Body<NewArticle>,
) -> Result<Created<Enveloped<Article>>> {
    let slug = new_slug(conv, &new.title);
    let now = conv.host().unix_millis();
    let insert = sql!(file "src/queries/add_article.sql", slug, user.id(), now, new.title, new.description, new.body);
    let writes = vec![insert, add_tags(&slug, new.tags)];
    load(conv, &slug, writes).await.map(Created)
}

pub async fn update(
    conv: &mut Conv,
    user: User,
    Body(changes): Body<ArticleChanges>,
) -> Result<Json<Enveloped<Article>>> {
    let ArticleChanges {
        title,
        description,
        body,
        tags,
    } = changes;
    let article = find_own(conv, &user).await?;
    let slug = match &title {
        Some(title) if *title != article.title => new_slug(conv, title),
        _ => article.slug,
    };
    let now = conv.host().unix_millis();
    let update = sql!(file "src/queries/update_article.sql", slug, title, description, body, now, article.id);
    let mut writes = vec![update];
    if let Some(tags) = tags {
        writes.push(sql!("DELETE FROM tags WHERE article_id = ?", article.id));
        writes.push(add_tags(&slug, tags));
    }
    load(conv, &slug, writes).await.map(Json)
}

pub async fn delete(conv: &mut Conv, user: User) -> Result<NoContent> {
    let article = find_own(conv, &user).await?;
    let delete = sql!("DELETE FROM articles WHERE id = ?", article.id);
    conv.host().repo().execute(delete).await?;
    Ok(NoContent)
}

pub async fn favorite(
    conv: &mut Conv,
    user: User,
    Path(slug): Path<String>,
) -> Result<Json<Enveloped<Article>>> {
    let insert = sql!(file "src/queries/favorite.sql", user.id(), slug);
    load(conv, &slug, vec![insert]).await.map(Json)
}

pub async fn unfavorite(
    conv: &mut Conv,
    user: User,
    Path(slug): Path<String>,
) -> Result<Json<Enveloped<Article>>> {
    let delete = sql!(file "src/queries/unfavorite.sql", user.id(), slug);
    load(conv, &slug, vec![delete]).await.map(Json)
}

fn add_tags(slug: &str, tags: Vec<String>) -> Query {
    sql!(file "src/queries/add_tags.sql", sql::Json(tags), slug)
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
async fn load(conv: &Conv, slug: &str, writes: Vec<Query>) -> Result<Enveloped<Article>> {
    let select = sql!(
        "SELECT * FROM seen_articles WHERE viewer = ? AND slug = ?",
        viewer(conv),
        slug
    );
    let select_index = writes.len();
    let outcomes = conv
        .host()
        .repo()
        .transaction(writes.into_iter().chain([select]))
        .await?;
    let article = outcomes.optional(select_index)?;
    article.map(Enveloped).ok_or_else(|| not_found("article"))
}
