//! `#[derive(Row)]`

use super::{named_fields, refuse_generics, type_name};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Fields, LitStr, Result, Type};

pub(crate) fn expand(input: DeriveInput) -> Result<TokenStream> {
    if let Data::Struct(data) = &input.data
        && let Fields::Unnamed(fields) = &data.fields
        && fields.unnamed.len() == 1
    {
        refuse_generics(&input, "Row")?;
        return Ok(newtype(&input, &fields.unnamed[0].ty));
    }
    let name = &input.ident;
    let mut infos = Vec::new();
    let mut reads = Vec::new();
    for field in &named_fields(&input, "Row")?.named {
        let ident = &field.ident;
        let of_type = &field.ty;
        let own = ident
            .iter()
            .map(|ident| ident.unraw().to_string())
            .collect::<String>();
        let mut column = own.clone();
        let mut is_flattened = false;
        let mut is_skipped = false;
        for attribute in field
            .attrs
            .iter()
            .filter(|attribute| attribute.path().is_ident("row"))
        {
            attribute.parse_nested_meta(|option| {
                if option.path.is_ident("column") {
                    column = option.value()?.parse::<LitStr>()?.value();
                } else if option.path.is_ident("flatten") {
                    is_flattened = true;
                } else if option.path.is_ident("skip") {
                    is_skipped = true;
                } else {
                    return Err(
                        option.error("a row's field takes `column = \"…\"`, `flatten` or `skip`")
                    );
                }
                Ok(())
            })?;
        }
        if is_skipped {
            reads
                .push(quote_spanned!(of_type.span()=> #ident: ::core::default::Default::default()));
        } else if is_flattened {
            infos.push(quote_spanned!(of_type.span()=> ::servy::__private::FieldInfo::flattened::<#of_type>()));
            reads.push(quote!(#ident: ::servy::sql::Row::read(row)?));
        } else {
            let described = format!("the field `{own}: {}` of `{name}`", type_name(of_type));
            infos.push(quote_spanned!(of_type.span()=> ::servy::__private::FieldInfo::of::<#of_type>(#described, #column)));
            reads.push(quote_spanned!(of_type.span()=> #ident: row.named(#column)?));
        }
    }
    Ok(quote! {
        #[automatically_derived]
        impl ::servy::sql::Row for #name {
            const SHAPE: ::servy::__private::Shape = ::servy::__private::Shape::ByName(&[#(#infos),*]);

            fn read(row: &::servy::__private::RowReader<'_>) -> ::servy::Result<Self> {
                ::core::result::Result::Ok(Self { #(#reads),* })
            }
        }
    })
}

/// A struct around one value is stored as that value, and is read through its `Deserialize`.
fn newtype(input: &DeriveInput, inner: &Type) -> TokenStream {
    let name = &input.ident;
    quote! {
        #[automatically_derived]
        impl ::servy::sql::SqlType for #name {
            type Class = <#inner as ::servy::sql::SqlType>::Class;
            type Presence = <#inner as ::servy::sql::SqlType>::Presence;
        }

        #[automatically_derived]
        impl ::servy::sql::ToSql for #name {
            fn to_sql(&self) -> ::servy::Result<::servy::__private::Value<'_>> {
                ::servy::sql::ToSql::to_sql(&self.0)
            }
        }
    }
}
