//! Routes that exercise the repo.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use servy::accounts::Email;
use servy::repo::{Migrations, Query, UseReplicas};
use servy::sql::{Json, List, Timestamp, ToSql};
use servy::{Conv, Error, Result, Router, StatusCode, sql};

const FIRST: &[&str] = &["CREATE TABLE tags (name)"];
const SECOND: &[&str] = &[
    "INSERT INTO tags VALUES ('migrated')",
    "CREATE UNIQUE INDEX once ON tags (name)",
];

/// The baked ones, or those of one release of another application.
pub fn migrations(release: &str) -> Migrations {
    let all: &[_] = match release {
        "first" => &[("0001_tags.sql", "a", FIRST)],
        "second" => &[
            ("0001_tags.sql", "a", FIRST),
            ("0002_once.sql", "b", SECOND),
        ],
        "edited" => &[("0001_tags.sql", "c", FIRST)],
        "renamed" => &[("0001_labels.sql", "a", FIRST)],
        _ => return crate::MIGRATIONS,
    };
    Migrations::baked(all, &[], &[], &[])
}

pub fn routes() -> Router {
    Router::new()
        .post("/repo", transaction)
        .post("/repo/one", alone)
        .get("/repo/one", async |conv: &mut Conv| {
            let query = Query::new(&conv.query("sql").unwrap_or_default(), ());
            conv.json(&conv.host().repo().all::<Row>(query).await?)
        })
        .post("/repo/cubs", round_trip)
        .post("/repo/named", named)
        .post("/repo/later/{name}", later)
        .get("/repo/flattened", flattened)
        .get("/repo/from-files", from_files)
        .get("/repo/by-number", by_number)
        .get("/repo/by-cursor/{order}", by_cursor)
        .get("/repo/replicated", (UseReplicas, count))
        .post("/repo/replicated", (UseReplicas, alone))
}

type Row = Map<String, Value>;

#[derive(Deserialize)]
struct Statement {
    sql: String,
    #[serde(default)]
    values: Vec<Value>,
    abort: Option<String>,
}

impl Statement {
    fn query(self) -> Query {
        let values: Vec<_> = self.values.iter().map(crate::sql::bind).collect();
        let values: Vec<&dyn ToSql> = values.iter().map(|value| &**value).collect();
        let query =
            Query::new(&self.sql, &values[..]).with_error("keeper", "email", "has a cub already");
        match self.abort {
            Some(message) => query.or_abort(Error::new(StatusCode::CONFLICT, message)),
            None => query,
        }
    }
}

/// With the cause, which a visitor would not be shown.
fn answer(conv: &mut Conv, outcome: Result<impl Serialize>) -> Result<()> {
    match outcome {
        Ok(value) => conv.json(&value),
        Err(error) if error.status().is_server_error() => {
            conv.set_status(error.status()).text(error.to_string())
        }
        Err(error) => Err(error),
    }
}

async fn transaction(conv: &mut Conv) -> Result<()> {
    let statements: Vec<Statement> = conv.read_json().await?;
    let count = statements.len();
    let outcomes = conv
        .host()
        .repo()
        .transaction(statements.into_iter().map(Statement::query))
        .await;
    let each = outcomes.and_then(|outcomes| {
        (0..count)
            .map(|place| Ok((outcomes.changes(place), outcomes.all::<Row>(place)?)))
            .collect::<Result<Vec<_>>>()
    });
    answer(conv, each)
}

async fn alone(conv: &mut Conv) -> Result<()> {
    let statement: Statement = conv.read_json().await?;
    let rows = conv.host().repo().all::<Row>(statement.query()).await;
    answer(conv, rows)
}

#[derive(Serialize, Deserialize)]
struct Cub {
    name: String,
    weight: Option<f64>,
    is_tame: bool,
    born: Timestamp,
    tags: Json<Value>,
    print: Vec<u8>,
    keeper: Option<Email>,
}

async fn round_trip(conv: &mut Conv) -> Result<()> {
    let Cub {
        name,
        weight,
        is_tame,
        born,
        tags,
        print,
        keeper,
    } = conv.read_json().await?;
    let repo = conv.host().repo();
    let insert = sql!(
        "INSERT INTO cubs (name, weight, is_tame, born, tags, print, keeper) VALUES (?, ?, ?, ?, ?, ?, ?) RETURNING id",
        name,
        weight,
        is_tame,
        born,
        tags,
        print,
        keeper
    );
    let id: u64 = repo.one(insert).await?;
    let cub: Cub = repo
        .one(sql!("SELECT * FROM cubs WHERE id = ?", id))
        .await?;
    conv.json(&cub)
}

#[derive(Serialize, Deserialize)]
struct Numbered {
    id: u64,
    #[serde(flatten)]
    cub: Cub,
}

async fn flattened(conv: &mut Conv) -> Result<()> {
    let cubs = conv
        .host()
        .repo()
        .all::<Numbered>(sql!("SELECT * FROM cubs ORDER BY id"))
        .await;
    answer(conv, cubs)
}

async fn named(conv: &mut Conv) -> Result<()> {
    let names: Vec<String> = conv.read_json().await?;
    let query = sql!(
        "SELECT id FROM cubs WHERE name IN (?) AND id > ? ORDER BY id",
        List(&names),
        0
    );
    let ids: Vec<u64> = conv.host().repo().all(query).await?;
    conv.json(&ids)
}

async fn later(conv: &mut Conv) -> Result<()> {
    let repo = conv.host().repo();
    let name = conv.param::<String>("name")?;
    conv.host().spawn(async move {
        repo.execute(sql!("INSERT INTO cubs (name) VALUES (?)", name))
            .await
            .map(drop)
    });
    conv.text("started")
}

async fn by_number(conv: &mut Conv) -> Result<()> {
    let page = conv
        .host()
        .repo()
        .page::<Row>(sql!("SELECT id FROM cubs ORDER BY id"), conv)
        .await?;
    conv.json(&page.items())
}

async fn by_cursor(conv: &mut Conv) -> Result<()> {
    let orders = [
        "id",
        "weight, id",
        "weight DESC, id",
        "tags, weight DESC, name DESC",
        "weight",
    ];
    let order = orders
        .get(conv.param::<usize>("order")?)
        .ok_or_else(|| conv.not_found())?;
    let query = sql!("SELECT id, name, weight, tags FROM cubs WHERE id > ?", 0);
    let page = conv.host().repo().page_by::<Row>(query, order, conv).await;
    answer(conv, page.map(|page| page.into_items()))
}

async fn count(conv: &mut Conv) -> Result<()> {
    let count: u64 = conv
        .host()
        .repo()
        .one(sql!("SELECT count(*) FROM cubs"))
        .await?;
    conv.json(&count)
}

async fn from_files(conv: &mut Conv) -> Result<()> {
    let repo = conv.host().repo();
    let in_utf8: String = repo.one(sql!(file "queries/utf-8-crlf.sql")).await?;
    let in_utf16: String = repo.one(sql!(file "queries/utf-16-crlf.sql")).await?;
    conv.json(&[in_utf8, in_utf16])
}
