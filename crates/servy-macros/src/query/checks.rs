//! Generates the code that makes the compiler compare a query's Rust types with its SQL types.

use super::record::Expansion;
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use servy_sql::types::{Column, Kind, Usage};
use syn::spanned::Spanned;
use syn::{Ident, Type};

pub(super) fn row(row: &Type, columns: &[Column]) -> Result<TokenStream, String> {
    if columns.is_empty() {
        return Err(
            "the statement gives no rows. Add RETURNING, or leave out the row's type".into(),
        );
    }
    // In a transaction, D1 returns each row as a JavaScript object. An object cannot hold a name twice, and lists numeric names first.
    for (index, Column { name, .. }) in columns.iter().enumerate() {
        if columns[..index].iter().any(|other| other.name == *name) {
            return Err(format!(
                "two columns have the name `{name}`. Give one another name with AS"
            ));
        }
        if columns.len() > 1 && name.parse::<u32>().is_ok() {
            return Err(format!(
                "the column `{name}` needs a name. Give it one with AS"
            ));
        }
    }
    let columns = columns
        .iter()
        .map(|column| info(column, column.is_nullable, false));
    let check =
        quote!(::servy::__private::check_row(<#row as ::servy::sql::Row>::SHAPE, &[#(#columns),*]));
    Ok(constant(row.span(), check))
}

pub(super) fn record(of_type: &Type, expansion: &Expansion) -> TokenStream {
    let Expansion {
        table, is_insert, ..
    } = expansion;
    let columns = expansion
        .columns
        .iter()
        .map(|declared| info(&declared.column, declared.takes_null, declared.is_required));
    let check =
        quote!(::servy::__private::check_record::<#of_type>(#table, &[#(#columns),*], #is_insert));
    constant(of_type.span(), check)
}

/// Emits the check as a `const` item, since `cargo check` does not evaluate inline constants. The panic is in the item itself, so that the
/// error points to the user's line.
fn constant(span: Span, check: TokenStream) -> TokenStream {
    quote_spanned! {span=>
        const _: () = {
            let fault = #check;
            if !fault.is_empty() {
                ::core::panic!("{}", fault.as_str());
            }
        };
    }
}

fn info(column: &Column, is_nullable: bool, is_required: bool) -> TokenStream {
    let name = &column.name;
    let kind = format_ident!("{}", format!("{:?}", column.kind));
    quote!(::servy::__private::ColumnInfo {
        name: #name,
        kind: ::servy::__private::Kind::#kind,
        is_nullable: #is_nullable,
        is_required: #is_required,
    })
}

/// `value` is a reference, with the span of what the user wrote. `name` is what errors call it.
pub(super) fn value(value: &Ident, name: &str, usages: &[&Usage]) -> TokenStream {
    let mut checks = vec![bound(
        value,
        quote!(T::Class: ::servy::__private::Fits<::servy::__private::slot::Anywhere>),
        format!("a checked query cannot take `{{Self}}` as the value {name}"),
        "SQL cannot compare a `jiff::Timestamp` with a `servy::sql::Timestamp` or with CURRENT_TIMESTAMP, so convert one with `servy::sql::Timestamp::try_from`. `servy::sql::SqlType` lists the other types",
    )];
    for Usage {
        place,
        kind,
        is_stored,
        takes_null,
        ..
    } in usages
    {
        let place = place.replace('{', "{{").replace('}', "}}");
        let slot = match kind {
            Kind::Integer if *is_stored => Some(("Integer", "an integer or a `bool`")),
            Kind::Integer | Kind::Real => Some(("Number", "a number")),
            Kind::Text => Some(("Text", "text")),
            Kind::Blob => Some(("Blob", "bytes")),
            Kind::Any | Kind::Unknown | Kind::Null => None,
        };
        if let Some((slot, wanted)) = slot {
            let slot = format_ident!("{slot}");
            checks.push(bound(
                value,
                quote!(T::Class: ::servy::__private::Fits<::servy::__private::slot::#slot>),
                format!("the value {name} has the type `{{Self}}`, but {place} takes {wanted}"),
                "convert the value in Rust, or write CAST(… AS …) around it",
            ));
        }
        if !takes_null {
            checks.push(bound(
                value,
                quote!(T::Presence: ::servy::__private::Fits<::servy::__private::slot::NotNull>),
                format!("the value {name} is an `Option`, but {place} is NOT NULL"),
                "bind a value that is no `Option`, or write coalesce(…) around it",
            ));
        }
    }
    quote!(#(#checks)*)
}

/// Each check gets a trait of its own, since only a trait can have a custom error message.
fn bound(value: &Ident, condition: TokenStream, message: String, note: &str) -> TokenStream {
    let call = quote_spanned!(value.span()=> check(#value););
    quote! {{
        #[diagnostic::on_unimplemented(message = #message, label = "this value", note = #note)]
        trait SuitsTheQuery {}
        #[diagnostic::do_not_recommend]
        impl<T: ?::core::marker::Sized + ::servy::sql::SqlType> SuitsTheQuery for T where #condition {}
        fn check<T: ?::core::marker::Sized + SuitsTheQuery>(_: &T) {}
        #call
    }}
}
