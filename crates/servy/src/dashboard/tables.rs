//! One actor's tables.

use crate::actor::instance::statements;
use crate::host::envelope::Address;
use crate::html::View;
use crate::sql::table::Table;
use crate::sql::tokens::quoted;
use crate::{Conv, Result, together};

const NAMES: &str = "SELECT name FROM pragma_table_list WHERE schema = 'main' AND type IN ('table', 'virtual')
    AND name NOT GLOB 'sqlite_*' AND name NOT GLOB '_cf_*' AND name NOT GLOB '__*miniflare*' AND name NOT GLOB 'servy_*' ORDER BY name";

/// Each table costs two calls to the actor.
const SHOWN_TABLES: usize = 15;

const SHOWN_ROWS: usize = 20;

#[derive(askama::Template)]
#[template(path = "dashboard/tables.html")]
struct Tables<'a> {
    address: &'a Address,
    tables: Vec<Shown>,
    /// The names of the rest.
    others: Vec<String>,
}

struct Shown {
    name: String,
    count: String,
    /// `None` if the rows may hold secrets.
    first_rows: Option<Table>,
}

pub(super) async fn html(conv: &Conv) -> Result<String> {
    let (kind, key) = conv
        .query("kind")
        .zip(conv.query("key"))
        .ok_or_else(|| conv.not_found())?;
    // Servy's own actors have password hashes, keys and mail.
    let shows_rows = !kind.starts_with("servy-");
    let address = &Address {
        kind: kind.into(),
        key,
    };
    let ask = async |sql: &str| {
        let table = statements::ask(conv.host(), address.clone(), sql).await?;
        table.ok_or_else(|| conv.not_found())
    };
    let show = async |name: String| {
        let count = ask(&format!("SELECT count(*) FROM {}", quoted(&name))).await?;
        let select = format!("SELECT * FROM {} LIMIT {SHOWN_ROWS}", quoted(&name));
        Ok(Shown {
            count: texts(count).collect(),
            first_rows: if shows_rows {
                Some(ask(&select).await?)
            } else {
                None
            },
            name,
        })
    };
    let mut names = Vec::from_iter(texts(ask(NAMES).await?));
    let others = names.split_off(SHOWN_TABLES.min(names.len()));
    let tables = together::all(names.into_iter().map(show)).await?;
    Tables {
        address,
        tables,
        others,
    }
    .to_html()
}

fn texts(table: Table) -> impl Iterator<Item = String> {
    table.rows.into_iter().flatten().flatten()
}
