//! Servy's procedural macros. Each reads what `servy-bake` has left in `OUT_DIR`, which a declarative macro cannot.

#[cfg(feature = "repo")]
mod repo;

#[cfg(not(feature = "repo"))]
mod repo {
    use proc_macro::TokenStream;

    pub(crate) fn statement(_: TokenStream) -> TokenStream {
        migrations()
    }

    pub(crate) fn migrations() -> TokenStream {
        r#"compile_error!("turn on the feature `repo` of servy-core, in Cargo.toml")"#
            .parse()
            .expect("it is Rust")
    }
}

use proc_macro::{TokenStream, TokenTree};
use std::path::Path;

/// Binds a struct to a template that `servy-bake` baked, which makes it a `servy::html::View`. The template sees the
/// struct's fields.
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

/// Takes a query, and then one group for each of its values. Gives its statement.
#[doc(hidden)]
#[proc_macro]
pub fn checked_statement(input: TokenStream) -> TokenStream {
    repo::statement(input)
}

/// Gives the repo's `Migrations`.
#[doc(hidden)]
#[proc_macro]
pub fn migrations(_: TokenStream) -> TokenStream {
    repo::migrations()
}
