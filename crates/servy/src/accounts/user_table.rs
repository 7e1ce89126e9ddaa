//! A table in the repo that has a row for each account, so that SQL can join users.
//!
//! The account's actor is the source of truth. Each change in the actor enqueues a job with the next version number, and `servy_users`
//! records the last version that was written. So the jobs may safely run late, twice or out of order.
//!
//! A registration stores its rows before it creates the account, because a row can be undone and a login cannot. The transaction that
//! stores the rows also enqueues a job, which removes the user's row unless the account has been created.

use super::deletion::OnDeletion;
use super::flows::Registration;
use super::store::{self, Step};
use super::user_hooks::{self, NewUser, ROW_VERSION, UserTable};
use super::{Credentials, Email, User, bearer, browser};
use crate::actor::Context;
use crate::jobs::{self, Job, Outcome, Run};
use crate::repo::{self, Query};
use crate::sql::{tokens::quoted, value::MAX_EXACT};
use crate::{App, Conv, Error, Host, Result};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// Part of the stored format.
const VERSIONS: &str = "CREATE TABLE IF NOT EXISTS servy_users (id TEXT PRIMARY KEY, version INTEGER NOT NULL) WITHOUT ROWID";

/// The version of a deleted account. It is the highest, so that no late job can bring the row back.
const DELETED: i64 = MAX_EXACT;

/// Longer than it takes to open an account.
const CHECKED_AFTER: Duration = Duration::from_secs(20);

impl App {
    /// Keeps a row for each account in a table of the [repo](crate::repo), the application's shared SQL database, so that queries can
    /// join users. The table must have the text columns `id` (its primary key) and `email`.
    ///
    /// The row exists by the time a registration returns. When the email changes or the account is deleted, a job updates or deletes
    /// the row a moment later. An account that is older than the table gets its row a moment after its next request.
    ///
    /// Declare foreign keys that refer to the table with `ON DELETE CASCADE` or `SET NULL`.
    pub fn with_user_table(mut self, table: &'static str) -> Self {
        self.setup.job::<WriteRow>().job::<CheckRegistration>();
        *self.setup.parts.get_or_default() = Some(UserTable {
            name: table,
            on_change,
            insert: |host, user| Box::pin(async move { insert(&host, &user, ()).await }),
            check: |host, user| {
                Box::pin(async move { CheckRegistration::of(&user).check(&host).await.map(drop) })
            },
        });
        OnDeletion::add(&mut self.setup, |cx, facts| {
            cx.enqueue(WriteRow::removal(&facts.id))
        });
        self
    }

    /// Sets the statement that inserts a user's row, for a [user table](Self::with_user_table) that has further required columns.
    ///
    /// The statement runs whenever Servy writes a user's row, so it must do nothing if the row already exists. End it with
    /// `ON CONFLICT (id) DO NOTHING`.
    pub fn with_default_user_row(mut self, insert: fn(&NewUser) -> Query) -> Self {
        *self.setup.parts.get_or_default() = DefaultRow(Some(insert));
        self
    }
}

#[derive(Default)]
struct DefaultRow(Option<fn(&NewUser) -> Query>);

/// Like [`register`](super::register), but also inserts the application's own rows for the new user. It needs [`App::with_user_table`].
///
/// `rows` returns a [step](repo::Step) of a transaction, or a tuple of steps. The first step inserts the user's row, with any other
/// columns that the table needs. If the transaction fails, no account is created. If the account cannot be created, the user's row is
/// deleted again.
///
/// ```text
/// let rows = |user: &NewUser| sql!("INSERT INTO users (id, name) VALUES (:id, :name)", id = user.id(), name);
/// let (user, _) = accounts::register_with(conv, credentials, rows).await?;
/// ```
pub async fn register_with<S: repo::Step>(
    conv: &mut Conv,
    credentials: Credentials,
    rows: impl FnOnce(&NewUser) -> S,
) -> Result<(User, S::Output)> {
    conv.session().await?;
    let (Registration { user, steps }, output) = begin(conv.host(), credentials, rows).await?;
    let opened = browser::log_in(conv, &user.id, steps).await;
    Ok((user_hooks::finish(conv.host(), user, opened).await?, output))
}

/// Like [`register_with`], but returns a token as [`register_for_token`](super::register_for_token) does, and sets no cookie.
pub async fn register_for_token_with<S: repo::Step>(
    conv: &mut Conv,
    credentials: Credentials,
    rows: impl FnOnce(&NewUser) -> S,
) -> Result<(User, String, S::Output)> {
    let (Registration { user, steps }, output) = begin(conv.host(), credentials, rows).await?;
    let opened = bearer::issue_login(conv, &user.id, steps).await;
    let (user, token) = user_hooks::finish(conv.host(), user, opened).await?;
    Ok((user, token, output))
}

async fn begin<S: repo::Step>(
    host: &Host,
    credentials: Credentials,
    rows: impl FnOnce(&NewUser) -> S,
) -> Result<(Registration, S::Output)> {
    UserTable::required(host)?;
    let registration = Registration::claim(host, credentials).await?;
    let output = insert(host, &registration.user, rows(&registration.user)).await?;
    Ok((registration, output))
}

async fn insert<S: repo::Step>(host: &Host, user: &NewUser, rows: S) -> Result<S::Output> {
    let own = WriteRow {
        id: user.id.clone(),
        email: Some(user.email.clone()),
        version: 0,
    };
    let check = jobs::enqueue_in(CheckRegistration::of(user), CHECKED_AFTER);
    let (output, ..) = host
        .repo()
        .transaction((rows, own.queries(host)?, check))
        .await?;
    Ok(output)
}

fn on_change(cx: &mut Context, id: &str, email: &Email) -> Result<()> {
    let create = format!(
        "CREATE TABLE IF NOT EXISTS {ROW_VERSION} (id INTEGER PRIMARY KEY, version INTEGER NOT NULL)"
    );
    cx.db.script(&create)?;
    let count = format!(
        "INSERT INTO {ROW_VERSION} VALUES (1, 1) ON CONFLICT DO UPDATE SET version = version + 1 RETURNING version"
    );
    let version = cx.db.one(&count, ())?;
    cx.enqueue(WriteRow {
        id: id.to_owned(),
        email: Some(email.clone()),
        version,
    })
}

#[derive(Serialize, Deserialize)]
struct WriteRow {
    id: String,
    /// `None` deletes the row.
    email: Option<Email>,
    version: i64,
}

impl WriteRow {
    fn removal(id: &str) -> Self {
        Self {
            id: id.to_owned(),
            email: None,
            version: DELETED,
        }
    }

    fn queries(&self, host: &Host) -> Result<Vec<Query>> {
        let table = quoted(UserTable::required(host)?.name);
        let Self { id, email, version } = self;
        let advance = "INSERT INTO servy_users VALUES (?1, ?2) ON CONFLICT DO UPDATE SET version = ?2 WHERE version <= ?2";
        let mut queries = vec![
            Query::across_scopes(VERSIONS, ()),
            Query::new(advance, (id, version)).or_abort(overtaken()),
        ];
        let Some(email) = email else {
            queries.push(Query::across_scopes(
                &format!("DELETE FROM {table} WHERE id = ?"),
                (id,),
            ));
            return Ok(queries);
        };
        queries.push(match host.runtime().environment().part() {
            Some(DefaultRow(Some(insert))) => insert(&NewUser { id: id.clone(), email: email.clone() }),
            // An upsert would fail on the application's own NOT NULL columns, even where the row is there.
            _ => Query::across_scopes(
                &format!("INSERT INTO {table} (id, email) SELECT ?1, ?2 WHERE NOT EXISTS (SELECT 1 FROM {table} WHERE id = ?1)"),
                (id, email),
            ),
        });
        let update = format!("UPDATE {table} SET email = ?2 WHERE id = ?1 AND email IS NOT ?2");
        queries.push(Query::across_scopes(&update, (id, email)));
        Ok(queries)
    }

    async fn write(&self, host: &Host) -> Result<Outcome> {
        match host.repo().transaction(self.queries(host)?).await {
            Err(error) if error != overtaken() => Err(error),
            _ => Ok(Outcome::Done),
        }
    }
}

fn overtaken() -> Error {
    Error::conflict("The account has changed meanwhile. Try again.")
}

impl Job for WriteRow {
    const KIND: &str = "servy-user-row";
    const QUEUE: &str = "users";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        self.write(run.host()).await
    }
}

#[derive(Serialize, Deserialize)]
struct CheckRegistration {
    id: String,
    email: Email,
}

impl CheckRegistration {
    fn of(user: &NewUser) -> Self {
        Self {
            id: user.id.clone(),
            email: user.email.clone(),
        }
    }

    async fn check(self, host: &Host) -> Result<Outcome> {
        // This step makes an account that was never created drop its claim on the email, so that it cannot be created later.
        store::ask(host, &self.id, vec![Step::Keeps(self.email.0)]).await?;
        match store::ask(host, &self.id, Vec::new()).await? {
            Some(_) => Ok(Outcome::Done),
            None => WriteRow::removal(&self.id).write(host).await,
        }
    }
}

impl Job for CheckRegistration {
    const KIND: &str = "servy-check-registration";
    const QUEUE: &str = "users";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        self.check(run.host()).await
    }
}
