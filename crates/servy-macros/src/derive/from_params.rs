//! `#[derive(FromParams)]`
//!
//! The derive also implements `FormValues` and `Record`, but not every field's type can be a form value or a column. So those impls have a
//! bound for each field. The bound's `for<'a>` makes the compiler check it only where the impl is used.

use super::param_attributes::{Container, Field};
use super::{named_fields, type_name};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{DeriveInput, Error, Ident, Result};

pub(crate) fn expand(input: DeriveInput) -> Result<TokenStream> {
    let container = Container::of(&input)?;
    let fields = named_fields(&input, "FromParams")?.named.iter();
    let fields: Vec<_> = fields.map(Field::of).collect::<Result<_>>()?;
    for (index, field) in fields.iter().enumerate() {
        if fields[..index]
            .iter()
            .any(|other| other.param == field.param)
        {
            return Err(Error::new(
                field.ident.span(),
                format!("two fields read the param {:?}", field.param),
            ));
        }
    }
    let derive = Derive {
        input: &input,
        container: &container,
        fields: &fields,
        form: Ident::new("form", Span::mixed_site()),
    };
    let mut expansion = vec![derive.whole(), derive.form_values(), derive.record()];
    if let Some(partial) = &container.partial {
        expansion.extend([derive.partial(partial)?, derive.partial_record(partial)]);
    }
    Ok(quote!(#(#expansion)*))
}

struct Derive<'a> {
    input: &'a DeriveInput,
    container: &'a Container,
    fields: &'a [Field<'a>],
    form: Ident,
}

struct Column<'a> {
    field: &'a Field<'a>,
    name: &'a str,
    is_folded: bool,
}

impl Column<'_> {
    /// An expression for a reference to the value that the struct stores in this column.
    fn value(&self) -> TokenStream {
        let ident = self.field.ident;
        match self.is_folded {
            true => quote!(&::servy::__private::Foldable::folded(&self.#ident)),
            false => quote!(&self.#ident),
        }
    }
}

impl Derive<'_> {
    /// An expression that reads the field and applies its validation rules.
    fn checked(&self, field: &Field) -> TokenStream {
        let form = &self.form;
        let Field {
            param,
            inner,
            rules,
            ..
        } = field;
        match field.is_untrimmed {
            true => quote!(#form.untrimmed(#param) #(#rules)*),
            false => quote_spanned!(inner.span()=> #form.field::<#inner>(#param) #(#rules)*),
        }
    }

    fn impl_from_params(&self, name: &Ident, body: TokenStream) -> TokenStream {
        let form = &self.form;
        let envelope = self.container.envelope.iter();
        quote! {
            #[automatically_derived]
            impl ::servy::changeset::FromParams for #name {
                fn from_params(#form: &mut ::servy::Changeset) -> ::core::option::Option<Self> {
                    #(#form.within(#envelope);)*
                    #body
                }
            }
        }
    }

    /// Every field is read before any `?`, so that all errors are found.
    fn whole(&self) -> TokenStream {
        let values = Ident::new("values", Span::mixed_site());
        let mut reads = Vec::new();
        let mut members = Vec::new();
        for (index, field) in self.fields.iter().enumerate() {
            let checked = self.checked(field);
            let ident = field.ident;
            let index = syn::Index::from(index);
            let (read, member) = match &field.default {
                Some(default) => (
                    quote!(#checked.optional()),
                    quote!(#values.#index.unwrap_or_else(|| #default)),
                ),
                None if field.is_optional => (quote!(#checked.optional()), quote!(#values.#index)),
                None => (quote!(#checked.required()), quote!(#values.#index?)),
            };
            reads.push(read);
            members.push(quote!(#ident: #member));
        }
        let body = quote! {
            let #values = (#(#reads,)*);
            ::core::option::Option::Some(Self { #(#members),* })
        };
        self.impl_from_params(&self.input.ident, body)
    }

    /// The constructor of a `FormField` for `value`, a reference to something of the field's type.
    fn form_field(field: &Field, value: TokenStream) -> TokenStream {
        let Field {
            param,
            inner,
            is_untrimmed,
            ..
        } = field;
        let value = match field.is_optional {
            true => quote!((#value).as_ref()),
            false => quote!(::core::option::Option::Some(#value)),
        };
        quote!(::servy::__private::FormField::new::<#inner>(#param, #value, #is_untrimmed))
    }

    fn form_values(&self) -> TokenStream {
        let name = &self.input.ident;
        let types = self.fields.iter().map(|field| field.inner);
        let values = self.fields.iter().map(|field| {
            let ident = field.ident;
            Self::form_field(field, quote!(&self.#ident))
        });
        quote! {
            #[automatically_derived]
            impl ::servy::changeset::FormValues for #name where #(for<'a> #types: ::servy::changeset::FormValue),* {
                fn form_fields(&self) -> ::std::vec::Vec<::servy::__private::FormField> {
                    ::std::vec![#(#values),*]
                }
            }
        }
    }

    /// The fields' own columns, and then the folded ones, which hold a field's text without case or accents.
    fn columns(&self) -> impl Iterator<Item = Column<'_>> {
        let of_kind = |is_folded| {
            self.fields.iter().filter_map(move |field| {
                let name = if is_folded {
                    &field.folded_column
                } else {
                    &field.column
                };
                Some(Column {
                    field,
                    name: name.as_ref()?,
                    is_folded,
                })
            })
        };
        of_kind(false).chain(of_kind(true))
    }

    /// `values` has a `RecordValue` for each column.
    fn record_impl(&self, name: &Ident, is_partial: bool, values: Vec<TokenStream>) -> TokenStream {
        let types = self.columns().map(|column| &column.field.declared.ty);
        let infos = self.columns().map(|Column { field, name, .. }| {
            let param = &field.param;
            let of_type = &field.declared.ty;
            let described = format!("the field `{}: {}` of `{}`", field.ident.unraw(), type_name(of_type), self.input.ident);
            quote!(::servy::__private::FieldInfo::of::<#of_type>(#described, #name).with_param(#param))
        });
        quote! {
            #[automatically_derived]
            impl ::servy::sql::Record for #name where #(for<'a> #types: ::servy::sql::SqlType + ::servy::sql::ToSql),* {
                const FIELDS: &'static [::servy::__private::FieldInfo] = &[#(#infos),*];
                const IS_PARTIAL: bool = #is_partial;

                fn values(&self) -> ::servy::Result<::std::vec::Vec<::servy::__private::RecordValue>> {
                    [#(#values),*].into_iter().collect()
                }
            }
        }
    }

    fn record(&self) -> TokenStream {
        let values = self.columns().map(|column| {
            let value = column.value();
            quote!(::servy::__private::RecordValue::new(#value))
        });
        match values.collect::<Vec<_>>() {
            values if values.is_empty() => TokenStream::new(),
            values => self.record_impl(&self.input.ident, false, values),
        }
    }

    fn partial_record(&self, partial: &Ident) -> TokenStream {
        let values = self.columns().map(|column| {
            let Field { param, inner, .. } = column.field;
            let value = column.value();
            // A folded column needs no original value: the field's own column shows whether someone else has changed the field.
            let original = match column.is_folded {
                true => quote!(::core::option::Option::None::<bool>),
                false => quote!(self.originals.restore::<#inner>(#param)),
            };
            quote!(::servy::__private::RecordValue::change(#value, #original))
        });
        match values.collect::<Vec<_>>() {
            values if values.is_empty() => TokenStream::new(),
            values => self.record_impl(partial, true, values),
        }
    }

    fn partial(&self, partial: &Ident) -> Result<TokenStream> {
        if let Some(field) = self.fields.iter().find(|field| field.ident == "originals") {
            let remedy = "the partial struct has a field `originals` of its own. Rename this one";
            return Err(Error::new(field.ident.span(), remedy));
        }
        let form = &self.form;
        let name = &self.input.ident;
        let visibility = &self.input.vis;
        let derives = &self.container.partial_derives;
        let summary = format!("Changes to a [`{name}`]. A field that is `None` stays as it is.");
        let idents: Vec<_> = self.fields.iter().map(|field| field.ident).collect();
        let declarations = self.fields.iter().map(|field| {
            let syn::Field { vis, ident, ty, .. } = field.declared;
            quote!(#[allow(missing_docs)] #vis #ident: ::core::option::Option<#ty>)
        });
        let reads = self.fields.iter().map(|field| {
            let Field {
                param,
                inner,
                is_untrimmed,
                ..
            } = field;
            let checked = self.checked(field);
            let end = if field.is_optional {
                quote!(change)
            } else if field.ignores_blank {
                quote!(optional)
            } else {
                quote!(if_sent)
            };
            quote_spanned! {inner.span()=>
                match #form.is_unchanged::<#inner>(#param, #is_untrimmed) {
                    true => ::core::option::Option::None,
                    false => #checked.#end(),
                }
            }
        });
        let from_params = self.impl_from_params(
            partial,
            quote!(::core::option::Option::Some(Self { #(#idents: #reads,)* originals: #form.originals() })),
        );
        let changed = self.fields.iter().map(|field| {
            let ident = field.ident;
            let form_field = Self::form_field(field, quote!(value));
            quote!(self.#ident.as_ref().map(|value| #form_field))
        });
        Ok(quote! {
            #[doc = #summary]
            #[derive(::core::default::Default, #derives)]
            #visibility struct #partial {
                #(#declarations,)*
                /// What the fields held when their form was opened.
                pub originals: ::servy::changeset::Originals,
            }

            #from_params

            #[allow(dead_code)]
            impl #partial {
                /// Applies these changes to `current`. If someone else has changed one of the same fields since the form was opened, this
                /// method changes nothing, and returns a 422.
                pub fn apply_to(self, current: &mut #name) -> ::servy::Result<()> {
                    self.originals.check(&[#(#changed),*], current)?;
                    #(if let ::core::option::Option::Some(value) = self.#idents {
                        current.#idents = value;
                    })*
                    ::core::result::Result::Ok(())
                }
            }
        })
    }
}
