//! Live queries, which keep the rows that a view shows up to date with the database.
//!
//! A socket stores each query with its result, apart from the view's state. In the view's state a [`Watched`] is serialized as only an id,
//! and the result is put in place of that id whenever the view is loaded. So a new result runs no callback of the view, and a query ends
//! when the view's state no longer has its `Watched`.

mod notices;
mod refresh;

pub(super) use refresh::{LiveQueries, Trigger};

use super::Live;
use crate::crypto::hex;
use crate::params::Params;
use crate::repo::stored::{Paging, StoredQuery, StoredRows};
use crate::repo::{OnWrite, Page, Query, Repo, RunsOn, TableUse};
use crate::socket::Watch;
use crate::socket::shared_reads::Freshness;
use crate::sql::Row;
use crate::{App, Result};
use notices::LiveTables;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::rc::Rc;

/// The rows of a query that a live view [watches](Live::watch). Keep this value in the view's state, and the page is rendered again
/// whenever the rows change. It has the methods of a [`Page`]: `items`, `previous` and `next`.
///
/// A `Watched` can be serialized only as part of a view's state. To serialize the rows for anything else, use `items()`.
#[derive(Clone, Debug)]
pub struct Watched<T> {
    /// `None` if it follows no query.
    id: Option<Rc<str>>,
    page: Page<T>,
}

/// No rows, and no query yet.
impl<T> Default for Watched<T> {
    fn default() -> Self {
        Self {
            id: None,
            page: Page::default(),
        }
    }
}

impl<T> std::ops::Deref for Watched<T> {
    type Target = Page<T>;

    fn deref(&self) -> &Page<T> {
        &self.page
    }
}

impl<T> Serialize for Watched<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.id.serialize(serializer)
    }
}

impl<'de, T: Row> Deserialize<'de> for Watched<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Some((id, rows)) = Option::<(Rc<str>, StoredRows)>::deserialize(deserializer)? else {
            return Ok(Self::default());
        };
        Ok(Self {
            id: Some(id),
            page: rows.into_page().map_err(D::Error::custom)?,
        })
    }
}

/// Puts each query's result in place of its id in a view's JSON state. The ids are random, so no user's text can be mistaken for one.
pub(super) fn with_results(json: &str, watches: &[Watch]) -> String {
    let mut json = json.to_owned();
    for Watch { id, result, .. } in watches {
        json = json.replace(&format!("\"{id}\""), &format!("[\"{id}\",{result}]"));
    }
    json
}

impl App {
    /// Lets live views [watch](Live::watch) these tables of the [repo](crate::repo), the application's shared database.
    ///
    /// After each write to one of these tables, Servy notifies the pages that watch it. Writes to other tables cost nothing extra. Each
    /// call adds to the list of tables.
    pub fn with_live_tables(mut self, tables: &[&'static str]) -> Self {
        let parts = &mut self.setup.parts;
        parts.get_or_default::<LiveTables>().0.extend(tables);
        *parts.get_or_default() = OnWrite(Some(notices::before_write));
        *parts.get_or_default() = Some(LiveQueries::new());
        self
    }
}

/// Live queries, which keep a page up to date with the database. Every table that such a query reads must be named in
/// [`App::with_live_tables`].
impl Live<'_> {
    /// Reads a query's rows, and keeps them up to date for as long as the view's state has the [`Watched`].
    ///
    /// The page is rendered again after any write through Servy that changes the rows. A change that is made in another way shows within a
    /// minute.
    ///
    /// ```text
    /// let open = sql!(Ticket, "SELECT * FROM tickets WHERE status = 'open' ORDER BY id LIMIT 50");
    /// self.tickets = live.watch(&repo, open).await?;
    /// ```
    pub async fn watch<T: Row, S>(
        &mut self,
        repo: &Repo<S>,
        query: Query<T, impl RunsOn<S>>,
    ) -> Result<Watched<T>> {
        Watched::of(self.begin_watch(repo.store(query, None)?).await?)
    }

    /// Like [`watch`](Self::watch), for the page that [`Repo::paginate_by`] would give.
    pub async fn watch_page<T: Row, S>(
        &mut self,
        repo: &Repo<S>,
        query: Query<T, impl RunsOn<S>>,
        order: &'static str,
        params: &Params,
    ) -> Result<Watched<T>> {
        let stored = repo.store(query, Some(Paging::new(order, params)))?;
        Watched::of(self.begin_watch(stored).await?)
    }

    async fn begin_watch(
        &mut self,
        (query, tables): (StoredQuery, Vec<TableUse>),
    ) -> Result<Watch> {
        let sources = notices::sources(&self.host, &tables)?;
        let query: Rc<str> = serde_json::to_string(&query)?.into();
        let result = match &mut self.link {
            Some(link) => {
                for (_, topic) in &sources {
                    link.listen(topic).await?;
                    notices::note_listener(&self.host, topic);
                }
                // Only a read that begins now is sure to include what was written before the socket started listening.
                let freshness = Freshness {
                    after_tick: link.tick(),
                    or_after_ms: None,
                };
                let read = refresh::read(&self.host, &query);
                link.read_shared(&query, freshness, read).await?
            }
            None => refresh::read(&self.host, &query).await?,
        };
        // Mark the existing watches that the view's writes so far have outdated. The new watch already includes those writes.
        self.note_own_writes();
        let watch = Watch {
            id: format!("watch-{}", hex(&self.host.random::<12>())).into(),
            query,
            sources,
            result,
        };
        self.watches.push(watch.clone());
        Ok(watch)
    }
}

impl<T: Row> Watched<T> {
    fn of(watch: Watch) -> Result<Self> {
        let rows: StoredRows = crate::from_json(&watch.result)?;
        Ok(Self {
            id: Some(watch.id),
            page: rows.into_page()?,
        })
    }
}
