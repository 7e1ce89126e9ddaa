use super::database::Statement;
use crate::sql::{Parameters, ToSql, failed, list, tokens, value::Value};
use crate::{Error, Result};
use servy_sql::MAX_PARAMETERS;
use std::borrow::Cow;

const MAX_VALUE_BYTES: usize = 2_000_000;

/// Makes a [`Query`](crate::repo::Query) for the [repo](crate::repo), from its SQL and a value for each `?`.
///
/// ```text
/// let bear: Bear = repo.one(sql!("SELECT * FROM bears WHERE id = ?", id)).await?;
/// let cubs: Vec<Bear> = repo.all(sql!(file "queries/cubs.sql", id)).await?;
/// ```
///
/// A file's path starts at the package's folder.
///
/// The compiler checks it against the baked migrations. A table or a column that they lack, a wrong number of values,
/// and whatever D1 would refuse to prepare are errors at that line. It needs the feature `repo`.
#[macro_export]
macro_rules! sql {
    ($sql:literal $(, $value:expr)* $(,)?) => {
        $crate::repo::Query::checked($crate::__private::checked_statement!($sql $(($value))*), &[$(&$value),*])
    };
    (file $path:literal $(, $value:expr)* $(,)?) => {{
        // This has Cargo compile again when the file changes.
        const _: &[u8] = include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/", $path));
        $crate::repo::Query::checked($crate::__private::checked_statement!(file $path $(($value))*), &[$(&$value),*])
    }};
}

/// One statement with its values, from [`sql!`](crate::sql!) or [`Query::new`].
#[derive(Clone)]
#[must_use = "give it to the repo"]
pub struct Query {
    pub(super) sql: Cow<'static, str>,
    pub(super) values: Result<Vec<Value<'static>>>,
    pub(super) abort: Option<Error>,
    /// Each column, with the field and the message for its broken constraints.
    pub(super) messages: Vec<[&'static str; 3]>,
    pub(super) per_page: u32,
    /// Where it was written, for the cost meter.
    #[cfg(feature = "sqlite")]
    pub(super) location: &'static std::panic::Location<'static>,
}

impl Query {
    /// SQL that is built at run time, and checked only then. `parameters` is a tuple with a value for each `?`. Never
    /// put input in the SQL itself.
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn new(sql: &str, parameters: impl Parameters) -> Self {
        Self::unchecked(sql, parameters.values())
    }

    #[cfg_attr(feature = "sqlite", track_caller)]
    pub(crate) fn unchecked(sql: &str, values: Result<Vec<Value>>) -> Self {
        match tokens::sole_statement(sql) {
            Ok(statement) => Self::of(statement.to_owned().into(), values),
            Err(cause) => Self::of(sql.to_owned().into(), Err(Error::internal(cause))),
        }
    }

    /// Called by the code that `sql!` writes.
    #[doc(hidden)]
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn checked(statement: &'static str, values: &[&dyn ToSql]) -> Self {
        Self::of(statement.into(), values.values())
    }

    #[cfg_attr(feature = "sqlite", track_caller)]
    fn of(sql: Cow<'static, str>, values: Result<Vec<Value>>) -> Self {
        let values = values.map(|values| values.into_iter().map(Value::into_owned).collect());
        Self {
            sql,
            values,
            abort: None,
            messages: Vec::new(),
            per_page: 20,
            #[cfg(feature = "sqlite")]
            location: std::panic::Location::caller(),
        }
    }

    /// Makes this a condition of its transaction, which is otherwise undone and fails with `error`. A write must change
    /// a row. A `SELECT` must give one column, and in its first row neither 0 nor `NULL`; its rows are not returned.
    pub fn or_abort(self, error: Error) -> Self {
        Self {
            abort: Some(error),
            ..self
        }
    }

    /// Reports a broken constraint of `column` on `field`, with `message`.
    pub fn with_error(
        mut self,
        column: &'static str,
        field: &'static str,
        message: &'static str,
    ) -> Self {
        self.messages.push([column, field, message]);
        self
    }

    /// Gives a [page](super::Repo::page) this many rows instead of 20, unless the request names a number.
    pub fn with_per_page(self, rows: u32) -> Self {
        Self {
            per_page: rows.max(1),
            ..self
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
            let sql = match list::spread(&self.sql, &values)? {
                Cow::Borrowed(_) => self.sql.clone(),
                Cow::Owned(rewritten) => rewritten.into(),
            };
            Ok(Statement { sql, values })
        });
        made.map_err(|error| failed(&error, &self.sql))
    }
}

/// What D1 would change without a word, or what `wrangler dev` would let pass.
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
