//! Servy's procedural macros: the derives, and the macros that read the files which `servy-bake` has written to `OUT_DIR`.

mod derive;
#[cfg(feature = "repo")]
mod query;
#[cfg(feature = "repo")]
mod repo;

use proc_macro::{TokenStream, TokenTree};
use std::path::Path;

/// Runs a macro that needs SQLite.
macro_rules! with_sqlite {
    ($expansion:expr) => {{
        #[cfg(feature = "repo")]
        return $expansion;
        #[cfg(not(feature = "repo"))]
        quote::quote!(compile_error! { "turn on the feature `repo` of servy-core, in Cargo.toml" })
            .into()
    }};
}

/// Makes a struct a `servy::html::View` that renders the named template. The template can use the struct's fields. It must have been baked
/// into the program by `servy-bake`, with `bake.templates(..)` in `build.rs`.
///
/// ```text
/// #[view("bears/show.html")]
/// struct ShowBear<'a> {
///     bear: &'a Bear,
/// }
/// ```
#[proc_macro_attribute]
pub fn view(path: TokenStream, item: TokenStream) -> TokenStream {
    let config = std::env::var_os("OUT_DIR").map(|out| Path::new(&out).join("askama.toml"));
    let arguments: Vec<TokenTree> = path.into_iter().collect();
    let attributes = match (&arguments[..], config.filter(|config| config.exists())) {
        ([TokenTree::Literal(path)], Some(config)) => format!(
            "#[derive(::servy::__private::askama::Template)]
            #[template(path = {path}, config = {config:?}, askama = ::servy::__private::askama)]"
        ),
        (_, Some(_)) => {
            r#"compile_error!("name the template, as in #[view(\"bears/show.html\")]");"#.to_owned()
        }
        (_, None) => {
            r#"compile_error!("no templates are baked: call bake.templates(..) in build.rs");"#
                .to_owned()
        }
    };
    let mut expanded: TokenStream = attributes.parse().expect("the attributes are Rust");
    expanded.extend(item);
    expanded
}

/// Takes a query, followed by one token group for each of its values. Checks the query, and expands to its SQL statement.
#[doc(hidden)]
#[proc_macro]
pub fn checked_statement(_input: TokenStream) -> TokenStream {
    with_sqlite!(repo::statement(_input))
}

/// Takes the names of two macros, and a query. Calls the second macro if the query has named values or a scoped table, and the first macro
/// otherwise.
#[doc(hidden)]
#[proc_macro]
pub fn choose_sql(_input: TokenStream) -> TokenStream {
    with_sqlite!(or_error(query::choose_form(_input.into())))
}

/// `sql!` with a row's type or with named values.
#[doc(hidden)]
#[proc_macro]
pub fn checked_query(_input: TokenStream) -> TokenStream {
    with_sqlite!(or_error(query::expand(_input.into())))
}

/// Declares the migrations of an actor (a stateful object with a SQLite database of its own), and a macro for the actor's queries. That
/// macro checks each query against the migrations at compile time, as `sql!` does for the repo, the application's shared database.
///
/// ```text
/// servy::actor_schema! {
///     const MIGRATIONS = ["CREATE TABLE jars (count INTEGER NOT NULL); INSERT INTO jars VALUES (0)"];
///     macro pantry_sql;
/// }
///
/// let jars = pantry_sql!(u32, "UPDATE jars SET count = count + :more RETURNING count", more).one(cx.db())?;
/// ```
///
/// Use the constant as `Actor::MIGRATIONS`. The declared macro returns a `servy::sql::ActorQuery`, and can be used further down in the same
/// module. `actor_schema!` needs the feature `repo`.
#[proc_macro]
pub fn actor_schema(_input: TokenStream) -> TokenStream {
    with_sqlite!(or_error(query::actor::declare(_input.into())))
}

/// Derives `FromParams`, so that a struct can be read and validated from a request's params. The module `servy::changeset` describes the
/// attribute `#[param(…)]`.
#[proc_macro_derive(FromParams, attributes(param))]
pub fn from_params(input: TokenStream) -> TokenStream {
    or_error(syn::parse(input).and_then(derive::from_params::expand))
}

/// Lets an enum whose variants have no fields be used as a value in forms, JSON and SQL. The module `servy::changeset` has an example.
#[proc_macro_derive(Choice, attributes(choice))]
pub fn choice(input: TokenStream) -> TokenStream {
    or_error(syn::parse(input).and_then(derive::choice::expand))
}

/// Derives `Row`, so that `sql!` can check a struct against a query's columns.
#[proc_macro_derive(Row, attributes(row))]
pub fn row(input: TokenStream) -> TokenStream {
    or_error(syn::parse(input).and_then(derive::row::expand))
}

fn or_error(expansion: syn::Result<proc_macro2::TokenStream>) -> TokenStream {
    expansion
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

/// Gives the repo's `Migrations`.
#[doc(hidden)]
#[proc_macro]
pub fn migrations(_: TokenStream) -> TokenStream {
    with_sqlite!(repo::migrations())
}

/// Declares the module `scopes`.
#[doc(hidden)]
#[proc_macro]
pub fn scopes(_: TokenStream) -> TokenStream {
    with_sqlite!(repo::scopes())
}
