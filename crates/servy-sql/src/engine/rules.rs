//! What the SQLite of Durable Objects and D1 refuses: the authorizer and limits of workerd's `sqlite.c++`, or the limit in
//! Cloudflare's documentation where that is lower.

use super::clock::{self, Clock};
use crate::tokens::{is_any, new_table_name};
use rusqlite::config::DbConfig;
use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::limits::Limit;
use rusqlite::{Connection, Result};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Each limit, with Cloudflare's value, a part of the error that SQLite gives when the limit is exceeded, and what to tell the programmer.
const LIMITS: [(Limit, i32, &str, &str); 8] = [
    (
        Limit::SQLITE_LIMIT_SQL_LENGTH,
        100_000,
        "statement too long",
        "a statement may have 100 KB",
    ),
    (
        Limit::SQLITE_LIMIT_LENGTH,
        2_000_000,
        "too big",
        "a value or a row may have 2 MB",
    ),
    (
        Limit::SQLITE_LIMIT_COLUMN,
        100,
        "too many columns",
        "a table or a result may have 100 columns",
    ),
    (
        Limit::SQLITE_LIMIT_EXPR_DEPTH,
        100,
        "tree is too large",
        "an expression may be 100 levels deep",
    ),
    (
        Limit::SQLITE_LIMIT_COMPOUND_SELECT,
        5,
        "in compound SELECT",
        "a compound SELECT may have 5 terms",
    ),
    (
        Limit::SQLITE_LIMIT_FUNCTION_ARG,
        32,
        "too many arguments on",
        "a function may have 32 arguments",
    ),
    (
        Limit::SQLITE_LIMIT_LIKE_PATTERN_LENGTH,
        50,
        "pattern too complex",
        "a LIKE or GLOB pattern may have 50 bytes",
    ),
    (
        Limit::SQLITE_LIMIT_TRIGGER_DEPTH,
        10,
        "trigger recursion",
        "triggers and cascades may nest 10 deep",
    ),
];

/// Further errors that the limits above and defensive mode cause: a part of SQLite's message, and what to tell the programmer.
const OTHER_ERRORS: [(&str, &str); 4] = [
    (
        "triggers nested too deep",
        "triggers and cascades may nest 10 deep",
    ),
    (
        "too many terms in",
        "ORDER BY and GROUP BY may have 100 terms",
    ),
    (
        "may not be modified",
        "the tables behind a virtual table are read-only",
    ),
    (
        "may not be dropped",
        "the tables behind a virtual table are read-only",
    ),
];

/// More than workerd itself stores, so that any backup from Cloudflare can be restored.
const MAX_VALUE_BYTES: i32 = 9 << 20;

/// The functions that workerd allows. The last two are additions, which the newer bundled SQLite uses to run `ADD COLUMN`.
const FUNCTIONS: &str = "
    abs changes char coalesce concat concat_ws format glob hex ifnull iif instr last_insert_rowid length like
    likelihood likely load_extension lower ltrim nullif octet_length printf quote random randomblob replace round
    rtrim sign substr substring total_changes trim typeof unhex unicode unlikely upper zeroblob
    date time datetime julianday unixepoch strftime timediff current_date current_time current_timestamp
    avg count group_concat max min string_agg sum total
    row_number rank dense_rank percent_rank cume_dist ntile lag lead first_value last_value nth_value
    acos acosh asin asinh atan atan2 atanh ceil cos cosh degrees exp floor ln log log2 mod pi pow radians sin sinh
    sqrt tan tanh trunc
    -> ->> json jsonb json_array jsonb_array json_array_length json_extract jsonb_extract json_insert jsonb_insert
    json_object jsonb_object json_patch jsonb_patch json_remove jsonb_remove json_replace jsonb_replace json_set
    jsonb_set json_type json_valid json_quote json_group_array jsonb_group_array json_group_object jsonb_group_object
    match highlight bm25 snippet rtreecheck
    sqlite_rename_column sqlite_rename_table sqlite_rename_test sqlite_drop_column sqlite_rename_quotefix sqlite_fail
    sqlite_check_type";

const MODULES: &str = "fts5 fts5vocab rtree rtree_i32";

const SWITCHES: &str =
    "case_sensitive_like foreign_keys defer_foreign_keys ignore_check_constraints legacy_alter_table
    recursive_triggers reverse_unordered_selects";
const PRAGMAS_OF_A_NAME: &str =
    "table_info table_xinfo foreign_key_list index_info index_list index_xinfo";

#[derive(Default)]
struct AuthorizerState {
    is_on: bool,
    refusal: Option<String>,
}

pub struct Rules {
    authorizer: Arc<Mutex<AuthorizerState>>,
    has_own_clock: bool,
}

impl Rules {
    /// Installs the rules on a connection, and also gives the connection the settings and functions of Cloudflare's SQLite.
    pub fn install(connection: &mut Connection) -> Result<Self> {
        connection.execute_batch("PRAGMA foreign_keys = ON")?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DEFENSIVE, true)?;
        connection.set_prepared_statement_cache_capacity(64);
        super::math::define(connection)?;
        connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_VALUE_BYTES)?;
        let watch = Arc::new(Mutex::new(AuthorizerState::default()));
        let shared = watch.clone();
        connection.authorizer(Some(move |context: AuthContext<'_>| {
            let mut watch = lock(&shared);
            let Some(reason) = watch.is_on.then(|| refusal(&context)).flatten() else {
                return Authorization::Allow;
            };
            watch.refusal.get_or_insert(reason);
            Authorization::Deny
        }))?;
        Ok(Self {
            authorizer: watch,
            has_own_clock: false,
        })
    }

    /// Has `CURRENT_TIMESTAMP` and the date functions take the time from `clock`.
    pub fn set_clock(&mut self, connection: &Connection, clock: &Clock) -> Result<()> {
        self.has_own_clock = true;
        clock::define(connection, clock)
    }

    /// Runs `work` with the rules switched on. Returns its outcome and, if the statement was refused, the rule that it broke.
    pub fn enforce<T: Default>(
        &self,
        connection: &Connection,
        sql: &str,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<(Result<T>, Option<String>)> {
        if let Some(reason) = refusal_of_text(sql) {
            return Ok((Ok(T::default()), Some(reason)));
        }
        if self.has_own_clock && clock::stores_use_of_now(sql) {
            let reason = "'now' in a check, a generated column or an index fails each write";
            return Ok((Ok(T::default()), Some(reason.to_owned())));
        }
        let mut usual = [0; LIMITS.len()];
        for (usual, (limit, max, ..)) in usual.iter_mut().zip(LIMITS) {
            *usual = connection.set_limit(limit, max)?;
        }
        lock(&self.authorizer).is_on = true;
        let outcome = work();
        let AuthorizerState { refusal, .. } = std::mem::take(&mut *lock(&self.authorizer));
        for (usual, (limit, ..)) in usual.into_iter().zip(LIMITS) {
            connection.set_limit(limit, usual)?;
        }
        let reason = outcome
            .as_ref()
            .err()
            .and_then(|error| refusal.or_else(|| broken_limit(error)));
        Ok((outcome, reason))
    }
}

fn lock(watch: &Mutex<AuthorizerState>) -> MutexGuard<'_, AuthorizerState> {
    watch.lock().unwrap_or_else(PoisonError::into_inner)
}

fn broken_limit(error: &rusqlite::Error) -> Option<String> {
    let message = super::message_of(error);
    let mut signs = LIMITS
        .into_iter()
        .map(|(.., sign, reason)| (sign, reason))
        .chain(OTHER_ERRORS);
    signs
        .find(|(sign, _)| message.contains(sign))
        .map(|(_, reason)| reason.to_owned())
}

/// Checks the statement's text for violations that neither the authorizer nor an error from SQLite would reveal.
fn refusal_of_text(sql: &str) -> Option<String> {
    let (_, max, _, too_long) = LIMITS[0];
    if sql.len() > max as usize {
        return Some(too_long.to_owned());
    }
    reserved(&new_table_name(sql)?)
}

fn refusal(context: &AuthContext) -> Option<String> {
    use AuthAction::*;
    // ALTER TABLE reads and updates the temporary schema by itself.
    if context.database_name == Some("temp")
        && !matches!(context.action, Read { .. } | Update { .. })
    {
        return Some("it has no temporary tables, views, indexes or triggers".to_owned());
    }
    match context.action {
        Select | Recursive | Analyze { .. } => None,
        Read {
            table_name: "dbstat",
            ..
        } => Some("it has no table dbstat".to_owned()),
        CreateTable { table_name: name }
        | DropTable { table_name: name }
        | AlterTable {
            table_name: name, ..
        }
        | Insert { table_name: name }
        | Delete { table_name: name }
        | Read {
            table_name: name, ..
        }
        | Update {
            table_name: name, ..
        }
        | CreateView { view_name: name }
        | DropView { view_name: name }
        | Reindex { index_name: name } => reserved(name),
        CreateIndex {
            index_name: name,
            table_name,
        }
        | DropIndex {
            index_name: name,
            table_name,
        }
        | CreateTrigger {
            trigger_name: name,
            table_name,
        }
        | DropTrigger {
            trigger_name: name,
            table_name,
        } => reserved(name).or_else(|| reserved(table_name)),
        CreateVtable {
            table_name,
            module_name,
        }
        | DropVtable {
            table_name,
            module_name,
        } => {
            let unknown = || format!("it has no module {module_name}, but only {MODULES}");
            (!lists(MODULES, module_name))
                .then(unknown)
                .or_else(|| reserved(table_name))
        }
        Function { function_name } => (!lists(FUNCTIONS, function_name))
            .then(|| format!("it does not allow the function {function_name}")),
        Pragma {
            pragma_name,
            pragma_value,
        } => (!allows_pragma(pragma_name, pragma_value))
            .then(|| format!("it does not allow this PRAGMA {pragma_name}")),
        Transaction { .. } | Savepoint { .. } => {
            Some("it has no transactions or savepoints in SQL".to_owned())
        }
        _ => Some("it has only the one database".to_owned()),
    }
}

fn allows_pragma(name: &str, value: Option<&str>) -> bool {
    let Some(value) = value else {
        return lists(SWITCHES, name)
            || lists(
                "data_version page_size table_list foreign_key_check quick_check optimize",
                name,
            );
    };
    let is_boolean = || {
        let value = value.to_ascii_lowercase();
        ["true", "false", "yes", "no", "on", "off", "1", "0"]
            .iter()
            .any(|word| value.starts_with(word))
    };
    let takes_a_name =
        lists(PRAGMAS_OF_A_NAME, name) || lists("foreign_key_check quick_check", name);
    lists("table_list", name)
        || lists(SWITCHES, name) && is_boolean()
        || takes_a_name && reserved(value).is_none()
        || lists("optimize", name) && value.parse::<i32>().is_ok()
}

fn reserved(name: &str) -> Option<String> {
    name.get(..4)
        .filter(|start| is_any(start, &["_cf_"]))
        .map(|_| "names that start with _cf_ are Cloudflare's".to_owned())
}

fn lists(words: &str, word: &str) -> bool {
    words
        .split_ascii_whitespace()
        .any(|listed| listed.eq_ignore_ascii_case(word))
}
