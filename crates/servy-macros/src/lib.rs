//! Servy's one procedural macro. Askama takes its configuration's path only as a literal, and the baked
//! templates are in `OUT_DIR`, which a declarative macro cannot turn into one.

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
            r#"compile_error!("no templates are baked: call bake.templates(..) in build.rs");"#.to_owned()
        }
    };
    let mut expanded: TokenStream = attributes.parse().expect("the attributes are Rust");
    expanded.extend(item);
    expanded
}
