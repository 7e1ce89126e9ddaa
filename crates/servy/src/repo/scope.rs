//! Restricts a query to the rows of one scope. The macros have already rewritten the SQL, and this module binds the scope's id.

use super::{Query, Repo};
use crate::sql::ToSql;
use crate::sql::value::Value;
use crate::{Conv, Error, Result};
use serde::{Serialize, de::DeserializeOwned};

/// An owner of rows, such as a team in a multi-tenant application. Each name in `migrations/scopes.txt` becomes a type in the module
/// `scopes` that implements this trait.
///
/// `scopes::Team::trusted(id)` makes a scope, and `id()` returns its id. Call `trusted` in a plug (middleware), after you have checked
/// that the request may act for that team. A scope cannot be parsed from a param, a form or a typed body. It can be serialized, so that a
/// job or a live view can store it.
pub trait Scope: Clone + Serialize + DeserializeOwned + 'static {
    #[doc(hidden)]
    const NAME: &str;

    #[doc(hidden)]
    fn sql_id(&self) -> &dyn ToSql;
}

/// Marks the absence of a scope: on a query that uses no scoped table, and on the repo that [`Host::repo`](crate::Host::repo) returns.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Unscoped;

/// Says that a query with this scope can run on a `Repo<S>`. The query's scope must be `S` itself, or [`Unscoped`]. Only Servy implements
/// this trait.
#[diagnostic::on_unimplemented(
    message = "this query uses a table of the scope `{Self}`, but the repo's scope is `{S}`",
    label = "needs a `Repo<{Self}>`",
    note = "take the repo from `conv.scoped_repo()` or `host.repo().within(&scope)`. For the rows of all scopes, write `across_scopes!` in place of `sql!`"
)]
pub trait RunsOn<S>: Sealed<S> {}

/// Keeps other crates from implementing `RunsOn`. A bound must be public, but no public path leads to this trait.
pub trait Sealed<S> {}
impl<S> Sealed<S> for Unscoped {}
impl<S: Scope> Sealed<S> for S {}

#[diagnostic::do_not_recommend]
impl<S> RunsOn<S> for Unscoped {}

#[diagnostic::do_not_recommend]
impl<S: Scope> RunsOn<S> for S {}

/// A scope without its type.
#[derive(Clone)]
pub(crate) struct ScopeId {
    pub(crate) name: &'static str,
    pub(crate) id: Result<Value<'static>>,
}

impl Repo {
    /// Returns a repo for the same database, in which queries on scoped tables see only the rows of `scope`.
    pub fn within<S: Scope>(&self, scope: &S) -> Repo<S> {
        Repo {
            host: self.host.clone(),
            scope: Some(ScopeId {
                name: S::NAME,
                id: scope.sql_id().to_sql().map(Value::into_owned),
            }),
            owner: scope.clone(),
        }
    }
}

impl<S: Scope> Repo<S> {
    /// The owner whose rows this repo sees. Put it in a job that is to work for the same owner.
    pub fn scope(&self) -> &S {
        &self.owner
    }
}

impl Conv {
    /// Returns the repo [within](Repo::within) the scope that a plug has [assigned](Self::assign) to this request. Fails with a 500 if no
    /// plug has assigned a scope of the type `S`.
    pub fn scoped_repo<S: Scope>(&self) -> Result<Repo<S>> {
        let missing = || {
            Error::internal(format_args!(
                "no plug has assigned a scopes::{} for this route",
                S::NAME
            ))
        };
        let scope = self.assigned::<S>().ok_or_else(missing)?;
        Ok(self.host().repo().within(scope))
    }
}

impl<R, S> Query<R, S> {
    /// Binds the scope's id in a scoped query. The type system has already ensured that it is the right kind of scope.
    pub(super) fn bind(self, scope: &Option<ScopeId>) -> Query {
        let mut query: Query = self.cast();
        query.set_scope(scope);
        query
    }
}

impl Query {
    fn set_scope(&mut self, scope: &Option<ScopeId>) {
        let Some((index, scope)) = self.options.scope_value.zip(scope.as_ref()) else {
            return;
        };
        match (&mut self.values, &scope.id) {
            (Ok(values), Ok(id)) => values[index] = id.clone(),
            (values, Err(error)) => *values = Err(error.clone()),
            (Err(_), _) => {}
        }
        self.options.scope = Some(scope.clone());
    }
}

/// Declares a scope's type, for the code that `servy-bake` writes.
#[doc(hidden)]
#[macro_export]
macro_rules! __scope {
    ($name:ident, $id:ty, $borrowed:ty, $borrow:expr) => {
        /// A scope from `scopes.txt`. See `servy::repo::Scope`.
        #[derive(
            Clone,
            Debug,
            PartialEq,
            Eq,
            ::servy::__private::serde::Serialize,
            ::servy::__private::serde::Deserialize,
        )]
        #[serde(crate = "::servy::__private::serde")]
        pub struct $name($id);

        #[allow(dead_code)]
        impl $name {
            /// Makes the scope with this id. You are responsible for checking that the current request or job may act for the scope.
            pub fn trusted(id: impl Into<$id>) -> Self {
                Self(id.into())
            }

            /// The scope's id, which is the value that its rows have in the scope column.
            pub fn id(&self) -> $borrowed {
                $borrow(&self.0)
            }
        }

        impl $crate::repo::Scope for $name {
            const NAME: &str = stringify!($name);

            fn sql_id(&self) -> &dyn $crate::sql::ToSql {
                &self.0
            }
        }
    };
}
