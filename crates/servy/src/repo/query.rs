use super::database::Statement;
use super::{ScopeId, Unscoped};
use crate::sql::check::FieldInfo;
use crate::sql::database::Rows;
use crate::sql::record::Checked;
use crate::sql::row::{self, typed};
use crate::sql::{Parameters, Row, RowId, ToSql, failed, list, row_id, tokens, value::Value};
use crate::{Error, Result};
use serde::de::DeserializeOwned;
use servy_sql::MAX_PARAMETERS;
use std::borrow::Cow;
use std::marker::PhantomData;

const MAX_VALUE_BYTES: usize = 2_000_000;

/// Makes a [`Query`](crate::repo::Query) for the [repo](crate::repo), and checks it at compile time against the schema that your
/// migrations define. This macro needs the feature `repo`.
///
/// ```text
/// let bear = repo.one(sql!(Bear, "SELECT * FROM bears WHERE id = :id", id)).await?;
/// let cubs = repo.all(sql!(Bear, file "queries/cubs.sql", mother = bear.id)).await?;
/// let bear = repo.one(sql!(Bear, "INSERT INTO bears {new} RETURNING *", new: NewBear)).await?;
/// repo.execute(sql!("UPDATE bears SET {changes} WHERE id = :id", changes: BearChanges, id)).await?;
/// ```
///
/// | Argument | Meaning |
/// |---|---|
/// | A type, before the SQL | The [`Row`](crate::sql::Row) that the query gives. It cannot be `Self` or generic. |
/// | `file "path"` | The SQL is in that file. The path starts at the package's folder. |
/// | `name = value`, or the variable `name` | The value of `:name` |
/// | `..value` | Each other `:name` is `value.name`. |
/// | `name: Type` | `{name}` stands for the fields of the variable `name`, a struct that derives `FromParams`. |
///
/// You get a compile error at the query's line for a table or a column that the migrations lack, for a field or a value of the wrong
/// type, and for any statement that D1 would refuse to prepare.
///
/// A query can also use `?` placeholders, whose values you then give in order. If a query has neither a row type nor a named value, its
/// values are only counted, and their types are not checked.
///
/// A query that uses a [scoped table](crate::repo::Scope) runs only on a repo of that scope. The macro adds the conditions that restrict
/// the query to the scope's rows. It expects the scope's type at `crate::scopes::Name`.
#[macro_export]
macro_rules! sql {
    ($sql:literal $($rest:tt)*) => {
        $crate::__choose_sql!([$sql] $sql $($rest)*)
    };
    (file $path:literal $($rest:tt)*) => {
        $crate::__choose_sql!([file $path] file $path $($rest)*)
    };
    ($($input:tt)*) => {
        $crate::__private::checked_query!($($input)*)
    };
}

/// Like [`sql!`](crate::sql!), but the query runs as it is written, on the rows of all [scopes](crate::repo::Scope).
///
/// Use it for the few queries that must cross scopes, such as listing a user's teams, creating a team, or reporting on the whole site.
#[macro_export]
macro_rules! across_scopes {
    ($($input:tt)*) => {
        $crate::__private::checked_query!(across_scopes => $($input)*)
    };
}

/// Has a procedural macro inspect only the SQL, and call one of two local macros. The values bypass the procedural macro, because an
/// expression that another macro has forwarded would lose its grouping there.
#[doc(hidden)]
#[macro_export]
macro_rules! __choose_sql {
    ([$($sql:tt)*] $($input:tt)*) => {{
        #[allow(unused_macros)]
        macro_rules! __by_position { () => { $crate::__positional_sql!($($input)*) }; }
        #[allow(unused_macros)]
        macro_rules! __by_name { () => { $crate::__private::checked_query!($($input)*) }; }
        $crate::__private::choose_sql!(__by_position __by_name $($sql)*)
    }};
}

/// `sql!` for a query that has neither a row's type nor a named value.
#[doc(hidden)]
#[macro_export]
macro_rules! __positional_sql {
    ($sql:literal $(, $value:expr)* $(,)?) => {
        $crate::repo::Query::checked($crate::__private::checked_statement!($sql $(($value))*), &[$(&$value),*])
    };
    (file $path:literal $(, $value:expr)* $(,)?) => {{
        // This has Cargo compile again when the file changes.
        const _: &[u8] = include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/", $path));
        $crate::repo::Query::checked($crate::__private::checked_statement!(file $path $(($value))*), &[$(&$value),*])
    }};
}

/// One SQL statement with its bound values, made by [`sql!`](crate::sql!) or [`Query::new`].
///
/// `R` is the type of the query's rows, and `S` is the [scope](super::Scope) whose tables the query uses.
#[must_use = "give it to the repo"]
pub struct Query<R = AnyRow, S = Unscoped> {
    pub(super) sql: Cow<'static, str>,
    pub(super) values: Result<Vec<Value<'static>>>,
    pub(super) options: Options,
    pub(super) row: PhantomData<fn() -> (R, S)>,
}

#[derive(Clone)]
pub(super) struct Options {
    pub(super) abort: Option<Error>,
    /// Whether a `SELECT` that is a condition also gives its rows.
    pub(super) is_typed: bool,
    /// Each column, with the field and the message for its broken constraints.
    pub(super) messages: Vec<[&'static str; 3]>,
    pub(super) per_page: u32,
    /// The fields of the struct that the query stores.
    pub(super) fields: &'static [FieldInfo],
    /// The parameters that are ids of rows that the transaction has not inserted yet, each with its index.
    pub(super) row_ids: Vec<(usize, RowId)>,
    /// The id of the row that it inserts, if later steps use that.
    pub(super) own_id: Option<RowId>,
    /// Whether the SQL must be checked for scoped tables at run time: the compiler has not seen it, and it is not marked as crossing
    /// scopes.
    pub(super) is_unproven: bool,
    /// The index of the value that is to be its scope's id.
    pub(super) scope_value: Option<usize>,
    /// That scope, once a repo has the query.
    pub(super) scope: Option<ScopeId>,
    /// Where it was written, for the cost meter.
    #[cfg(feature = "sqlite")]
    pub(super) location: &'static std::panic::Location<'static>,
}

/// The row type of a query that names none. Such a query's rows can be read into any type that serde can deserialize from them, and a
/// mismatch shows only at run time.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct AnyRow;

/// Says that a query with this row type can be read as a `T`. The row type must be `T` itself, or [`AnyRow`]. Only Servy implements this
/// trait.
#[diagnostic::on_unimplemented(message = "a query whose row is `{Self}` cannot be read as `{T}`")]
pub trait ReadAs<T> {
    #[doc(hidden)]
    fn read_all(rows: &Rows, sql: &str) -> Result<Vec<T>>;
}

impl<T: DeserializeOwned> ReadAs<T> for AnyRow {
    fn read_all(rows: &Rows, sql: &str) -> Result<Vec<T>> {
        row::read_all(rows, sql)
    }
}

impl<T: Row> ReadAs<T> for T {
    fn read_all(rows: &Rows, sql: &str) -> Result<Vec<T>> {
        typed::read_all(rows, sql)
    }
}

/// Turns a query's rows into values, once the query itself is gone.
pub(super) struct Reader<T> {
    sql: Cow<'static, str>,
    read_all: fn(&Rows, &str) -> Result<Vec<T>>,
}

impl<T> Reader<T> {
    pub(super) fn all(&self, rows: &Rows) -> Result<Vec<T>> {
        (self.read_all)(rows, &self.sql)
    }

    pub(super) fn optional(&self, rows: &Rows) -> Result<Option<T>> {
        Ok(self.all(rows)?.into_iter().next())
    }

    pub(super) fn one(&self, rows: &Rows) -> Result<T> {
        self.optional(rows)?
            .ok_or_else(|| failed(&"no row was found", &self.sql))
    }
}

impl<R, S> Clone for Query<R, S> {
    fn clone(&self) -> Self {
        Self {
            sql: self.sql.clone(),
            values: self.values.clone(),
            options: self.options.clone(),
            row: PhantomData,
        }
    }
}

impl Query {
    /// Makes a query from SQL that is built at run time, and therefore not checked by the compiler.
    ///
    /// `parameters` is a tuple with a value for each `?`. Never put user input in the SQL text itself. The repo refuses the query if it
    /// names a [scoped table](super::Scope).
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn new(sql: &str, parameters: impl Parameters) -> Self {
        let mut query = Self::unchecked(sql, parameters.values());
        query.options.is_unproven = true;
        query
    }

    /// Like [`new`](Self::new), but the query may use scoped tables, and sees the rows of all scopes.
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn across_scopes(sql: &str, parameters: impl Parameters) -> Self {
        Self::unchecked(sql, parameters.values())
    }

    #[cfg_attr(feature = "sqlite", track_caller)]
    pub(crate) fn unchecked(sql: &str, values: Result<Vec<Value>>) -> Self {
        let (sql, values) = match tokens::sole_statement(sql) {
            Ok(statement) => (statement, values),
            Err(cause) => (sql, Err(Error::internal(cause))),
        };
        Self::of(Checked {
            sql: sql.to_owned().into(),
            values: values.map(|values| values.into_iter().map(Value::into_owned).collect()),
            row_ids: Vec::new(),
            fields: &[],
        })
    }

    /// Called by the code that `sql!` writes.
    #[doc(hidden)]
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn checked(statement: &'static str, values: &[&dyn ToSql]) -> Self {
        Self::of(Checked::new(statement, values))
    }

    #[cfg_attr(feature = "sqlite", track_caller)]
    fn of(checked: Checked) -> Self {
        Self {
            sql: checked.sql,
            values: checked.values,
            options: Options {
                abort: None,
                is_typed: false,
                messages: Vec::new(),
                per_page: 20,
                fields: checked.fields,
                row_ids: checked.row_ids,
                own_id: None,
                is_unproven: false,
                scope_value: None,
                scope: None,
                #[cfg(feature = "sqlite")]
                location: std::panic::Location::caller(),
            },
            row: PhantomData,
        }
    }

    /// Takes the values out.
    pub(super) fn statement(&mut self) -> Result<Statement> {
        let made = std::mem::replace(&mut self.values, Ok(Vec::new())).and_then(|values| {
            if let Some(reason) = refusal(&values) {
                return Err(Error::internal(format_args!(
                    "D1 refuses this, since {reason}"
                )));
            }
            if !self.options.row_ids.is_empty() {
                return Err(row_id::misplaced());
            }
            let sql = match list::spread(&self.sql, &values)? {
                Cow::Borrowed(_) => self.sql.clone(),
                Cow::Owned(rewritten) => rewritten.into(),
            };
            Ok(Statement { sql, values })
        });
        // A client error means that a value rejected the user's input, so it is passed on unchanged.
        made.map_err(|error| match error.status().is_client_error() {
            true => error,
            false => failed(&error, &self.sql),
        })
    }
}

impl<R: 'static, S> Query<R, S> {
    /// Called by the code that `sql!` writes.
    #[doc(hidden)]
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn from_checked(checked: Checked) -> Self {
        let mut query = Query::of(checked);
        query.options.is_typed = std::any::TypeId::of::<R>() != std::any::TypeId::of::<AnyRow>();
        query.cast()
    }

    /// Called by the code that `sql!` writes.
    #[doc(hidden)]
    pub fn with_scope_value(mut self, index: usize) -> Self {
        self.options.scope_value = Some(index);
        self
    }
}

impl<R, S> Query<R, S> {
    pub(super) fn reader<T>(&self) -> Reader<T>
    where
        R: ReadAs<T>,
    {
        Reader {
            sql: self.sql.clone(),
            read_all: R::read_all,
        }
    }

    pub(super) fn cast<OtherRow, OtherScope>(self) -> Query<OtherRow, OtherScope> {
        Query {
            sql: self.sql,
            values: self.values,
            options: self.options,
            row: PhantomData,
        }
    }

    /// Makes this query a condition of its transaction. If the condition does not hold, the transaction is rolled back, and fails with
    /// `error`.
    ///
    /// The condition depends on the query:
    ///
    /// - A write must change at least one row.
    /// - A `SELECT` with a row type must find a row.
    /// - Any other `SELECT` must return one column, whose value in the first row is neither 0 nor `NULL`. The rows of such a query are
    ///   not returned to you.
    pub fn or_abort(mut self, error: Error) -> Self {
        self.options.abort = Some(error);
        self
    }

    /// Sets the error for a violated constraint on `column`: the error is reported on `field`, with `message`. To get the message into
    /// your catalogues, write it as `locale::translate("…")`.
    pub fn with_error(
        mut self,
        column: &'static str,
        field: &'static str,
        message: &'static str,
    ) -> Self {
        self.options.messages.push([column, field, message]);
        self
    }

    /// Sets how many rows a [page](super::Repo::paginate) has when the request has no `per_page` param. The default is 20.
    pub fn with_per_page(mut self, rows: u32) -> Self {
        self.options.per_page = rows.max(1);
        self
    }

    /// Returns this insert together with a placeholder for the new row's id, which later steps of the same
    /// [transaction](super::Repo::transaction) can use.
    ///
    /// The table must have a rowid, and the insert must have no `DO UPDATE`. If the insert adds no row, the transaction fails.
    pub fn with_id(mut self) -> (Self, RowId) {
        let id = self
            .options
            .own_id
            .get_or_insert_with(RowId::pending)
            .clone();
        (self, id)
    }
}

/// Why these values must be refused on every host: D1 would silently change them, or would reject them although `wrangler dev` accepts
/// them.
fn refusal(values: &[Value]) -> Option<&'static str> {
    if values.len() > MAX_PARAMETERS {
        return Some("a statement may have 100 parameters. Bind a List");
    }
    values.iter().find_map(|value| match value {
        Value::Number(number) if !number.is_finite() => {
            Some("it would store NULL for infinity or NaN")
        }
        _ => (value.length() > MAX_VALUE_BYTES).then_some("a value or a row may have 2 MB"),
    })
}
