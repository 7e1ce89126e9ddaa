//! Serializes a query and its result, so that a socket can keep them while its host hibernates, and run the query again later.

use super::page::{PageParams, RawPage};
use super::{Page, Query, Repo, RunsOn, TableUse};
use crate::params::Params;
use crate::sql::database::Rows;
use crate::sql::row::typed;
use crate::sql::{Row, failed, tokens, value::Value};
use crate::{Error, Host, Result};
use base64::{Engine, prelude::BASE64_STANDARD_NO_PAD as BASE64};
use serde::{Deserialize, Serialize};

/// A read, with its values and its scope's id bound.
#[derive(Serialize, Deserialize)]
pub(crate) struct StoredQuery {
    sql: String,
    values: Vec<String>,
    per_page: u32,
    paging: Option<Paging>,
}

/// The arguments of [`Repo::paginate_by`].
#[derive(Serialize, Deserialize)]
pub(crate) struct Paging {
    order: String,
    params: Vec<(String, String)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredRows {
    columns: Vec<String>,
    values: Vec<String>,
    links: [Option<String>; 2],
}

impl Paging {
    pub(crate) fn new(order: &str, params: &Params) -> Self {
        let params = params.flattened().into_iter();
        let texts = params.filter_map(|(name, it)| Some((name, it.as_text()?.to_owned())));
        Self {
            order: order.to_owned(),
            params: texts.collect(),
        }
    }
}

impl<S> Repo<S> {
    /// Also tells which tables the query reads.
    pub(crate) fn store<R>(
        &self,
        query: Query<R, impl RunsOn<S>>,
        paging: Option<Paging>,
    ) -> Result<(StoredQuery, Vec<TableUse>)> {
        StoredQuery::of(&self.host, query.bind(&self.scope), paging)
    }
}

impl StoredQuery {
    fn of(host: &Host, mut query: Query, paging: Option<Paging>) -> Result<(Self, Vec<TableUse>)> {
        if !tokens::only_reads(&query.sql) || query.options.abort.is_some() {
            return Err(failed(&"only a plain SELECT can be watched", &query.sql));
        }
        let tables = host.repo().migrations()?.read_by(&query);
        let statement = query.statement()?;
        let stored = Self {
            sql: statement.sql.into_owned(),
            values: statement.values.iter().map(spell).collect(),
            per_page: query.options.per_page,
            paging,
        };
        Ok((stored, tables))
    }

    pub(crate) async fn run(&self, host: &Host) -> Result<StoredRows> {
        let values = self.values.iter().map(|text| read(text)).collect();
        let query = Query::unchecked(&self.sql, values).with_per_page(self.per_page);
        let repo = host.repo();
        let RawPage { rows, links } = match &self.paging {
            Some(Paging { order, params }) => {
                let params: Params = params.iter().cloned().collect();
                let asked = PageParams::by(&params, &query)?;
                repo.by_cursor(query, order, asked).await?
            }
            None => RawPage {
                rows: repo.rows(query).await?,
                links: [None, None],
            },
        };
        Ok(StoredRows {
            columns: rows.columns,
            values: rows.values.iter().map(spell).collect(),
            links,
        })
    }
}

impl StoredRows {
    pub(crate) fn into_page<T: Row>(self) -> Result<Page<T>> {
        let (rows, links) = self.decode()?;
        Ok(Page::new(typed::read_all(&rows, "a watched query")?, links))
    }

    fn decode(self) -> Result<(Rows, [Option<String>; 2])> {
        let values: Result<_> = self.values.iter().map(|text| read(text)).collect();
        let rows = Rows {
            columns: self.columns,
            values: values?,
        };
        Ok((rows, self.links))
    }
}

/// Encodes a value as text, with a letter in front for its type. JSON numbers would not tell 1 from 1.0, nor keep every bit of a float.
fn spell(value: &Value) -> String {
    match value {
        Value::Null => "0".to_owned(),
        Value::Integer(number) => format!("i{number}"),
        Value::Number(number) => format!("n{number:?}"),
        Value::Text(text) | Value::List(text, _) => format!("t{text}"),
        Value::Blob(bytes) => format!("b{}", BASE64.encode(bytes)),
    }
}

fn read(text: &str) -> Result<Value<'static>> {
    let value = match text.split_at_checked(1) {
        Some(("0", _)) => Some(Value::Null),
        Some(("i", digits)) => digits.parse().ok().map(Value::Integer),
        Some(("n", digits)) => digits.parse().ok().map(Value::Number),
        Some(("t", text)) => Some(Value::Text(text.to_owned().into())),
        Some(("b", text)) => BASE64.decode(text).ok().map(|it| Value::Blob(it.into())),
        _ => None,
    };
    value.ok_or_else(|| Error::internal("a stored value is malformed"))
}
