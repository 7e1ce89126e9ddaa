//! Whose rows a query may see. The macros have rewritten its SQL, and here it gets the scope's id.

use super::{Query, Repo};
use crate::sql::ToSql;
use crate::sql::value::Value;
use crate::{Conv, Error, Result};
use serde::{Serialize, de::DeserializeOwned};
use std::marker::PhantomData;

/// One owner of rows, such as a team. Each name in `migrations/scopes.txt` becomes such a type, in the module `scopes`.
///
/// `scopes::Team::trusted(id)` makes a value, and `id()` gives the id back. Call `trusted` in a plug, once you have checked that the
/// request may act for that team. No param, form or typed body can be read as a scope. It can be serialized, so that a job or a live
/// view can keep it.
pub trait Scope: Clone + Serialize + DeserializeOwned + 'static {
    #[doc(hidden)]
    const NAME: &str;

    #[doc(hidden)]
    fn sql_id(&self) -> &dyn ToSql;
}

/// Stands for the scope of a query that has none, and of the repo that [`Host::repo`](crate::Host::repo) gives.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Unscoped;

/// The scope of a query that a `Repo<S>` takes: either `S` itself, or [`Unscoped`]. Only Servy implements it.
#[diagnostic::on_unimplemented(
    message = "this query uses a table of the scope `{Self}`, but the repo's scope is `{S}`",
    label = "needs a `Repo<{Self}>`",
    note = "take the repo from `conv.scoped_repo()` or `host.repo().within(&scope)`. For the rows of all scopes, write `across_scopes!` in place of `sql!`"
)]
pub trait RunsOn<S>: Sealed<S> {}

/// Public, as a bound must be, but no path leads to it from outside.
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
    /// The same database, as `scope` sees it. A scoped table then has only that scope's rows.
    pub fn within<S: Scope>(&self, scope: &S) -> Repo<S> {
        Repo {
            host: self.host.clone(),
            scope: Some(ScopeId {
                name: S::NAME,
                id: scope.sql_id().to_sql().map(Value::into_owned),
            }),
            of_type: PhantomData,
        }
    }
}

impl Conv {
    /// The repo [within](Repo::within) the scope that a plug has [assigned](Self::assign). If none has, it is a 500.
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
    /// Gives a scoped query its scope's id. The types have seen to it that it is the right scope.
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
            /// The scope with this id. You vouch that the work at hand may act for it.
            pub fn trusted(id: impl Into<$id>) -> Self {
                Self(id.into())
            }

            /// What its rows have in their scope's column.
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
