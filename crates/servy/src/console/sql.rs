//! One statement on the repo or on an actor.

use crate::actor::instance::statements;
use crate::host::envelope::Address;
use crate::repo::Query;
use crate::sql::table::Table;
use crate::sql::tokens::{is_any, only_reads, sole_statement, starts_with_any, tokens};
use crate::{Error, Host, Result};
use serde::Deserialize;

#[derive(Deserialize)]
pub(super) struct Order {
    sql: String,
    /// Its kind and its key. `None` for the repo.
    actor: Option<(String, String)>,
    may_write: bool,
}

pub(super) async fn run(host: &Host, order: Order) -> Result<Table> {
    let sql = sole_statement(&order.sql).map_err(Error::internal)?;
    // SQLite applies some pragmas as it prepares them, even to explain them.
    let explains_a_pragma = starts_with_any(sql, &["explain"])
        && tokens(sql)
            .take(4)
            .any(|(_, word)| is_any(word, &["pragma"]));
    if !order.may_write && (!only_reads(sql) || explains_a_pragma) {
        return Err(Error::forbidden(
            "this statement may write. To allow that, add --write",
        ));
    }
    let Some((kind, key)) = order.actor else {
        return host.repo().table(Query::across_scopes(sql, ())).await;
    };
    let missing = || {
        Error::not_found(format!(
            "there is no actor of the kind {kind} with the key {key}"
        ))
    };
    let address = Address {
        kind: kind.clone().into(),
        key: key.clone(),
    };
    statements::ask(host, address, sql)
        .await?
        .ok_or_else(missing)
}
