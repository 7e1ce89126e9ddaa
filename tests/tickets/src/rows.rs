//! Checked rows and values.

use serde::{Deserialize, Serialize};
use servy::changeset::{Choice, FromParams};
use servy::sql::{List, Row, Search, Timestamp};
use servy::{Changeset, Conv, Host, Result, Router, sql};

#[derive(Clone, Copy, Choice)]
pub enum Status {
    Open,
    OnHold,
    #[choice(value = "done", label = "Finished")]
    Closed,
}

#[derive(FromParams, Row, Serialize)]
#[param(partial = Changes, partial_derives(Serialize, Deserialize))]
pub struct Fields {
    #[param(length = 1..=50, single_line)]
    pub title: String,
    #[param(default = Status::Open)]
    pub status: Status,
    #[param(untrimmed)]
    pub notes: Option<String>,
    #[param(name = "ref")]
    pub reference: Option<String>,
    pub hours: Option<f64>,
    pub is_urgent: bool,
    pub parent_id: Option<u32>,
    pub team_id: Option<u32>,
}

#[derive(Clone, Copy, Serialize, Deserialize, Row)]
pub struct TicketId(pub u32);

#[derive(Row, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Ticket {
    pub id: TicketId,
    #[row(flatten)]
    pub fields: Fields,
    #[row(column = "opened_at")]
    pub opened: Timestamp,
    #[row(skip)]
    pub is_seen: bool,
}

pub fn routes() -> Router {
    Router::new()
        .get("/rows", report)
        .get("/search", search)
        .get("/forwarded", forwarded)
}

/// An expression that an application's own macro forwards keeps its grouping.
async fn forwarded(conv: &mut Conv) -> Result<()> {
    macro_rules! tenfold {
        ($number:expr) => {
            (
                sql!("SELECT ?", $number * 10),
                sql!(
                    u32,
                    "SELECT CAST(:n AS INTEGER) AS \"n: NOT NULL\"",
                    n = $number * 10
                ),
            )
        };
    }
    let (by_position, by_name) = tenfold!(3 - 1);
    let repo = conv.host().repo();
    let both: [u32; 2] = [repo.one(by_position).await?, repo.one(by_name).await?];
    conv.json(&both)
}

pub async fn find(host: &Host, id: u32) -> Result<Ticket> {
    let select = sql!(
        Ticket,
        "SELECT * FROM tickets WHERE id = :id",
        id = TicketId(id)
    );
    host.repo().one(select).await
}

#[derive(FromParams)]
struct Filter {
    statuses: Vec<Status>,
    #[param(default = 10)]
    limit: u32,
}

#[derive(Row, Serialize)]
struct Line {
    title: String,
    parent: Option<String>,
    children: u32,
    literal: String,
}

async fn report(conv: &mut Conv) -> Result<()> {
    let filter: Filter = Changeset::new(conv.query_params()?).apply()?;
    let select = sql!(
        Line,
        r#"SELECT ticket.title, parent.title AS parent,
            (SELECT count(*) FROM tickets WHERE parent_id = ticket.id) AS children,
            json_array(ticket.title, ':kept {as} text') ->> 1 AS "literal: TEXT NOT NULL"
        FROM tickets AS ticket LEFT JOIN tickets AS parent ON parent.id = ticket.parent_id
        WHERE ticket.status IN (:statuses) AND ticket.opened_at <= :now AND ticket.id <= :limit
        ORDER BY ticket.id LIMIT :limit"#,
        statuses = List(&filter.statuses),
        now = Timestamp::from_unix_millis(conv.host().unix_millis() + 60_000),
        ..filter
    );
    let lines = conv.host().repo().all(select).await?;
    let totals = sql!(
        (u32, Option<f64>),
        "SELECT count(*), sum(hours) FROM tickets"
    );
    let totals = conv.host().repo().one(totals).await?;
    let first = find(conv.host(), 1).await?;
    let page = sql!(u32, "SELECT id FROM tickets").with_per_page(1);
    let page = conv.host().repo().paginate_by(page, "id", conv).await?;
    conv.json(&(lines, totals, first, page.items()))
}

async fn search(conv: &mut Conv) -> Result<()> {
    let typed = conv.query("q").unwrap_or_default();
    let words = match conv.query("prefix") {
        Some(_) => Search::new(&typed).with_prefix(),
        None => Search::new(&typed),
    };
    let select = sql!(
        u32,
        "SELECT rowid FROM search WHERE search MATCH :words ORDER BY rowid",
        words
    );
    let ids = conv.host().repo().all(select).await?;
    conv.json(&ids)
}
