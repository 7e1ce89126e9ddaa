//! `#[derive(Choice)]`

use super::refuse_generics;
use heck::ToSnakeCase;
use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Fields, LitStr, Result};

pub(crate) fn expand(input: DeriveInput) -> Result<TokenStream> {
    refuse_generics(&input, "Choice")?;
    let name = &input.ident;
    let variants = match &input.data {
        Data::Enum(data) if !data.variants.is_empty() => &data.variants,
        _ => {
            return Err(Error::new(
                name.span(),
                "Choice is derived for an enum that has variants",
            ));
        }
    };
    let mut values: Vec<String> = Vec::new();
    let mut labels = Vec::new();
    for variant in variants {
        if !matches!(variant.fields, Fields::Unit) {
            return Err(Error::new_spanned(
                &variant.fields,
                "a variant of a Choice has no fields",
            ));
        }
        let mut value = variant.ident.unraw().to_string().to_snake_case();
        let mut label = sentence_case(&value);
        for attribute in variant
            .attrs
            .iter()
            .filter(|attribute| attribute.path().is_ident("choice"))
        {
            attribute.parse_nested_meta(|option| {
                if option.path.is_ident("value") {
                    value = option.value()?.parse::<LitStr>()?.value();
                } else if option.path.is_ident("label") {
                    label = option.value()?.parse::<LitStr>()?.value();
                } else {
                    return Err(option.error("a variant takes `value = \"…\"` and `label = \"…\"`"));
                }
                Ok(())
            })?;
        }
        if value.is_empty() || value.trim() != value {
            return Err(Error::new(
                variant.ident.span(),
                "a choice's value is not blank, and has no spaces around it",
            ));
        }
        if values.contains(&value) {
            return Err(Error::new(
                variant.ident.span(),
                format!("two variants have the value {value:?}"),
            ));
        }
        values.push(value);
        labels.push(label);
    }
    let variants: Vec<_> = variants.iter().map(|variant| &variant.ident).collect();
    Ok(quote! {
        #[allow(dead_code)]
        impl #name {
            /// Every variant, in order.
            pub const ALL: &'static [Self] = &[#(Self::#variants),*];

            /// The text that represents this variant in forms, JSON and SQL.
            pub const fn as_str(&self) -> &'static str {
                match self { #(Self::#variants => #values),* }
            }

            /// The text to show people for this variant, before translation.
            pub const fn label(&self) -> &'static str {
                match self { #(Self::#variants => #labels),* }
            }

            /// The value and the translated label of each variant, for a `<select>`.
            pub fn options() -> ::std::vec::Vec<(::std::string::String, ::std::string::String)> {
                ::std::vec![#((#values.into(), ::servy::__private::translate(#labels).into())),*]
            }
        }

        #[automatically_derived]
        impl ::servy::__private::Choice for #name {
            const VALUES: &'static [&'static str] = &[#(#values),*];

            fn with_value(value: &str) -> ::core::option::Option<Self> {
                match value {
                    #(#values => ::core::option::Option::Some(Self::#variants),)*
                    _ => ::core::option::Option::None,
                }
            }
        }

        ::servy::__choice!(#name);
    })
}

/// `In progress` for `in_progress`.
fn sentence_case(snake: &str) -> String {
    let words = snake.replace('_', " ");
    let mut characters = words.chars();
    let first = characters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(characters).collect()
}
