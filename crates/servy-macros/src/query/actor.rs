//! An actor's migrations, and the macro that checks its queries.

use super::input::literals;
use proc_macro2::TokenStream;
use quote::quote;
use servy_sql::schema::Schema;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, Ident, LitStr, Result, Token, Visibility};

pub(crate) fn declare(input: TokenStream) -> Result<TokenStream> {
    let parse = |input: ParseStream| {
        let attributes = Attribute::parse_outer(input)?;
        let visibility: Visibility = input.parse()?;
        input.parse::<Token![const]>()?;
        let constant: Ident = input.parse()?;
        input.parse::<Token![=]>()?;
        let scripts = literals(input)?;
        input.parse::<Token![;]>()?;
        input.parse::<Token![macro]>()?;
        let name: Ident = input.parse()?;
        input.parse::<Token![;]>()?;
        let refusal = schema(&scripts).err().map(Error::into_compile_error);
        Ok(quote! {
            #refusal
            #(#attributes)*
            #visibility const #constant: &[&str] = &[#(#scripts),*];

            macro_rules! #name {
                ($($input:tt)*) => { ::servy::__private::checked_query!(@[#(#scripts),*] $($input)*) };
            }
        })
    };
    parse.parse2(input)
}

pub(super) fn schema(scripts: &[LitStr]) -> Result<Schema> {
    let schema =
        Schema::empty().map_err(|cause| Error::new(proc_macro2::Span::call_site(), cause))?;
    for script in scripts {
        schema
            .migrate_actor(&script.value())
            .map_err(|cause| Error::new(script.span(), cause))?;
    }
    Ok(schema)
}
