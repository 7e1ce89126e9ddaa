//! Pages by cursor. A cursor holds the values by which a row is ordered, so the next page begins with a seek.

use super::page::{PageParams, RawPage};
use super::{Page, PageRequest, Query, ReadAs, Repo, RunsOn};
use crate::sql::tokens::{is_any, quoted, unquoted};
use crate::sql::{
    database::Rows,
    failed,
    value::{MAX_EXACT, Value},
};
use crate::{Error, Result};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};

/// In place of a cursor: `after=edge` is the first page, and `before=edge` is the last.
const EDGE: &str = "edge";

/// Each column's name, and whether it descends.
type Order = [(String, bool)];

impl<S> Repo<S> {
    /// Returns one page of a query's rows, using cursor (keyset) pagination. The request's params `after` or `before`, and `per_page`,
    /// choose the page.
    ///
    /// `order` lists columns of the result, such as `"born DESC, id"`, and must end with a unique column. `query` must have no `ORDER BY`
    /// or `LIMIT` of its own.
    ///
    /// With an index on those columns, every page costs the same. No row is repeated or skipped when other rows are inserted or deleted
    /// between requests.
    pub async fn paginate_by<T>(
        &self,
        query: Query<impl ReadAs<T>, impl RunsOn<S>>,
        order: &'static str,
        request: &dyn PageRequest,
    ) -> Result<Page<T>> {
        let read = query.reader();
        let query = query.bind(&self.scope);
        let asked = PageParams::by(request, &query)?;
        let page = self.host.repo().by_cursor(query, order, asked).await?;
        page.into_page(read, request)
    }

    /// Like [`paginate_by`](Self::paginate_by), but takes the request by mutable reference.
    pub async fn page_by<T>(
        &self,
        query: Query<impl ReadAs<T>, impl RunsOn<S>>,
        order: &'static str,
        request: &mut dyn PageRequest,
    ) -> Result<Page<T>> {
        Ok(self
            .paginate_by(query, order, request)
            .await?
            .told_to(request))
    }
}

impl Repo {
    pub(super) async fn by_cursor(
        &self,
        query: Query,
        order: &str,
        asked: PageParams,
    ) -> Result<RawPage> {
        let fault = |cause: &str| failed(&cause, &query.sql);
        let is_back = asked.text("after").is_none() && asked.text("before").is_some();
        let order = parse_order(order, is_back)
            .ok_or_else(|| fault("write a page's order like `born DESC, id`"))?;
        let malformed = || {
            Error::bad_request(
                "The cursor is not one that this list gave. Start from its first page.",
            )
        };
        let read = |text| {
            decode(text)
                .filter(|cursor| cursor.len() == order.len())
                .ok_or_else(malformed)
        };
        let cursor = asked
            .text(if is_back { "before" } else { "after" })
            .filter(|text| *text != EDGE)
            .map(read)
            .transpose()?;

        let Rows {
            columns,
            mut values,
        } = self
            .past(&query, &order, cursor.as_deref(), asked.per_page + 1)
            .await?;
        let places = order
            .iter()
            .map(|(name, _)| columns.iter().position(|column| is_any(column, &[name])));
        let places: Vec<usize> = places.map(|place| place.unwrap_or(0)).collect();
        let width = columns.len().max(1);
        let mut keys: Vec<Vec<&Value>> = values
            .chunks(width)
            .map(|row| places.iter().map(|place| &row[*place]).collect())
            .collect();
        if keys.windows(2).any(|pair| pair[0] == pair[1]) {
            return Err(fault(
                "two rows are equal in a page's order, so one could be missed. End it with a unique column",
            ));
        }
        let has_more = keys.len() > asked.per_page;
        keys.truncate(asked.per_page);
        let [mut near, mut far] = [
            keys.first().filter(|_| cursor.is_some()),
            keys.last().filter(|_| has_more),
        ]
        .map(|key| key.map(|key| encode(key)));
        // The rows past the cursor have been deleted, and the visitor needs a way back.
        if cursor.is_some() && near.is_none() {
            near = Some(EDGE.to_owned());
        }
        values.truncate(asked.per_page * width);
        if is_back {
            values.reverse();
            values.chunks_mut(width).for_each(<[_]>::reverse);
            std::mem::swap(&mut near, &mut far);
        }
        let links = [
            near.map(|near| asked.link("before", &near)),
            far.map(|far| asked.link("after", &far)),
        ];
        Ok(RawPage {
            rows: Rows { columns, values },
            links,
        })
    }

    /// Up to `limit` rows that come after `cursor`.
    async fn past(
        &self,
        query: &Query,
        order: &Order,
        cursor: Option<&[Value<'static>]>,
        limit: usize,
    ) -> Result<Rows> {
        let columns: Vec<_> = order
            .iter()
            .map(|(name, _)| format!("page.{}", quoted(name)))
            .collect();
        let sorts = columns.iter().zip(order).map(|(column, (_, descends))| {
            format!("{column}{}", if *descends { " DESC" } else { "" })
        });
        let sorts = sorts.collect::<Vec<_>>().join(", ");
        let select = |condition: &str, values| {
            let sql = format!(
                "SELECT * FROM ({}) AS page WHERE {condition} ORDER BY {sorts} LIMIT {limit}",
                query.sql
            );
            self.rows(Query {
                sql: sql.into(),
                values: Ok(values),
                ..query.clone()
            })
        };
        let own = query.values.clone()?;
        let Some(cursor) = cursor else {
            return select("1", own).await;
        };

        let mut condition = "0".to_owned();
        for (index, (column, (_, descends))) in columns.iter().zip(order).enumerate().rev() {
            let mark = format!("?{}", own.len() + index + 1);
            // NULL sorts before all else.
            let beyond = match (descends, &cursor[index]) {
                (false, Value::Null) => format!("{column} NOT NULL"),
                (false, _) => format!("{column} > {mark}"),
                (true, Value::Null) => "0".to_owned(),
                (true, _) => format!("{column} < {mark} OR {column} IS NULL"),
            };
            condition = format!("({beyond} OR {column} IS {mark} AND {condition})");
        }
        // SQLite seeks in an index only for a simple bound, so one is added. In descending order that bound excludes the NULLs at the
        // end, which a second query fetches.
        let is_bounded = cursor[0] != Value::Null;
        let descends = order[0].1;
        if is_bounded {
            condition += &format!(
                " AND {} {}= ?{}",
                columns[0],
                if descends { '<' } else { '>' },
                own.len() + 1
            );
        }
        let mut rows = select(&condition, [&own[..], cursor].concat()).await?;
        if is_bounded && descends && rows.values.len() < limit * rows.columns.len().max(1) {
            let Rows { columns, values } = select(&format!("{} IS NULL", columns[0]), own).await?;
            rows = Rows {
                columns,
                values: [rows.values, values].concat(),
            };
        }
        Ok(rows)
    }
}

fn parse_order(order: &str, is_reversed: bool) -> Option<Vec<(String, bool)>> {
    let term = |term: &str| match term.split_whitespace().collect::<Vec<_>>()[..] {
        [name] => Some((unquoted(name), is_reversed)),
        [name, way] if is_any(way, &["asc", "desc"]) => {
            Some((unquoted(name), is_any(way, &["desc"]) != is_reversed))
        }
        _ => None,
    };
    order.split(',').map(term).collect()
}

/// Encodes a cursor. Each value is a letter for its type followed by Base64, and dots separate the values.
fn encode(key: &[&Value]) -> String {
    let spell = |value: &&Value| match value {
        Value::Null => "0".to_owned(),
        Value::Integer(number) => format!("n{}", BASE64.encode((*number as f64).to_be_bytes())),
        Value::Number(number) => format!("n{}", BASE64.encode(number.to_be_bytes())),
        Value::Text(text) | Value::List(text, _) => format!("t{}", BASE64.encode(&**text)),
        Value::Blob(bytes) => format!("b{}", BASE64.encode(bytes)),
    };
    key.iter().map(spell).collect::<Vec<_>>().join(".")
}

fn decode(cursor: &str) -> Option<Vec<Value<'static>>> {
    let read = |part: &str| {
        let (letter, rest) = part.split_at_checked(1)?;
        let bytes = BASE64.decode(rest).ok()?;
        match letter {
            "0" => Some(Value::Null),
            "n" => Some(f64::from_be_bytes(bytes.try_into().ok()?))
                .filter(|it| it.is_finite())
                .map(number),
            "t" => Some(Value::Text(String::from_utf8(bytes).ok()?.into())),
            "b" => Some(Value::Blob(bytes.into())),
            _ => None,
        }
    };
    cursor.split('.').map(read).collect()
}

/// A whole number is bound as an integer, since a full-text table seeks only to such a `rowid`.
fn number(value: f64) -> Value<'static> {
    match value.fract() == 0.0 && value.abs() <= MAX_EXACT as f64 {
        true => Value::Integer(value as i64),
        false => Value::Number(value),
    }
}
