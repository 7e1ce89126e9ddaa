//! The derives.

pub(crate) mod choice;
pub(crate) mod from_params;
mod param_attributes;
pub(crate) mod row;

use quote::ToTokens;
use syn::{Data, DataStruct, DeriveInput, Error, Fields, FieldsNamed, Result, Type};

fn named_fields<'a>(input: &'a DeriveInput, derive: &str) -> Result<&'a FieldsNamed> {
    refuse_generics(input, derive)?;
    match &input.data {
        Data::Struct(DataStruct {
            fields: Fields::Named(fields),
            ..
        }) => Ok(fields),
        _ => Err(Error::new(
            input.ident.span(),
            format!(
                "{derive} is derived for a struct with named fields. For an enum, derive Choice"
            ),
        )),
    }
}

fn refuse_generics(input: &DeriveInput, derive: &str) -> Result<()> {
    match input.generics.params.first() {
        Some(first) => Err(Error::new_spanned(
            first,
            format!("{derive} cannot be derived for a generic type"),
        )),
        None => Ok(()),
    }
}

/// The type as people would write it, for an error message.
fn type_name(of_type: &Type) -> String {
    of_type
        .to_token_stream()
        .to_string()
        .replace(' ', "")
        .replace(',', ", ")
}
