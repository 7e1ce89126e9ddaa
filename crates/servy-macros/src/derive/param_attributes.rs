//! What `#[param(…)]` says of a struct and of its fields.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::meta::ParseNestedMeta;
use syn::{
    Attribute, DeriveInput, Expr, GenericArgument, Ident, LitStr, PathArguments, Result, Token,
    Type, parenthesized, token,
};

#[derive(Default)]
pub(super) struct Container {
    pub(super) envelope: Option<LitStr>,
    pub(super) partial: Option<Ident>,
    /// The traits that the partial struct derives in addition to `Default`.
    pub(super) partial_derives: TokenStream,
}

pub(super) struct Field<'a> {
    pub(super) declared: &'a syn::Field,
    pub(super) ident: &'a Ident,
    pub(super) param: String,
    pub(super) column: Option<String>,
    /// A second column, for the text without case or accents.
    pub(super) folded_column: Option<String>,
    /// The type that the param is converted to. For an `Option`, this is the type inside.
    pub(super) inner: &'a Type,
    pub(super) is_optional: bool,
    pub(super) is_untrimmed: bool,
    pub(super) ignores_blank: bool,
    /// The field's value when its param is blank.
    pub(super) default: Option<TokenStream>,
    /// Calls of the methods of `changeset::Field`.
    pub(super) rules: Vec<TokenStream>,
}

impl Container {
    pub(super) fn of(input: &DeriveInput) -> Result<Self> {
        let mut container = Self::default();
        each_option(&input.attrs, |option| {
            if option.path.is_ident("within") {
                container.envelope = Some(option.value()?.parse()?);
            } else if option.path.is_ident("partial") {
                container.partial = Some(option.value()?.parse()?);
            } else if option.path.is_ident("partial_derives") {
                container.partial_derives = arguments(&option)?;
            } else {
                return Err(option.error(
                    "a struct takes `within = \"…\"`, `partial = Name` and `partial_derives(…)`",
                ));
            }
            Ok(())
        })?;
        Ok(container)
    }
}

impl<'a> Field<'a> {
    pub(super) fn of(declared: &'a syn::Field) -> Result<Self> {
        let ident = declared.ident.as_ref().expect("the fields are named");
        let name = ident.unraw().to_string();
        let inside_option = inside_option(&declared.ty);
        let is_checkbox = matches!(&declared.ty, Type::Path(named) if named.path.is_ident("bool"));
        let mut field = Self {
            declared,
            ident,
            param: name.clone(),
            column: Some(name),
            folded_column: None,
            inner: inside_option.unwrap_or(&declared.ty),
            is_optional: inside_option.is_some(),
            is_untrimmed: false,
            ignores_blank: false,
            // A box that is not checked sends nothing.
            default: is_checkbox.then(|| quote!(false)),
            rules: Vec::new(),
        };
        each_option(&declared.attrs, |option| field.add(option))?;
        Ok(field)
    }

    fn add(&mut self, option: ParseNestedMeta) -> Result<()> {
        let name = option.path.require_ident()?;
        let has_value = option.input.peek(Token![=]);
        match &*name.to_string() {
            "name" => self.param = option.value()?.parse::<LitStr>()?.value(),
            "column" => self.column = Some(option.value()?.parse::<LitStr>()?.value()),
            "folded" => self.folded_column = Some(option.value()?.parse::<LitStr>()?.value()),
            "no_column" => self.column = None,
            "untrimmed" => self.is_untrimmed = true,
            "ignore_blank" if self.is_optional => {
                return Err(option.error("a blank value clears an `Option`"));
            }
            "ignore_blank" => self.ignores_blank = true,
            "default" if self.is_optional => {
                return Err(option.error("an `Option` is `None` when it is blank"));
            }
            "default" if has_value => {
                let value: Expr = option.value()?.parse()?;
                self.default = Some(quote!(#value));
            }
            "default" => self.default = Some(quote!(::core::default::Default::default())),
            "required" | "optional" => {
                return Err(option.error(
                    "a field is required unless it is an `Option` or a `bool`, or has `default`",
                ));
            }
            _ if has_value => {
                let value: Expr = option.value()?.parse()?;
                self.rules.push(quote!(.#name(#value)));
            }
            _ if option.input.peek(token::Paren) => {
                let arguments = arguments(&option)?;
                self.rules.push(quote!(.#name(#arguments)));
            }
            _ => self.rules.push(quote!(.#name())),
        }
        Ok(())
    }
}

fn each_option(
    attributes: &[Attribute],
    mut read: impl FnMut(ParseNestedMeta) -> Result<()>,
) -> Result<()> {
    attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("param"))
        .try_for_each(|attribute| attribute.parse_nested_meta(&mut read))
}

fn arguments(option: &ParseNestedMeta) -> Result<TokenStream> {
    let inside;
    parenthesized!(inside in option.input);
    inside.parse()
}

fn inside_option(of_type: &Type) -> Option<&Type> {
    let named = match of_type {
        // A type that comes from another macro is wrapped in an invisible group.
        Type::Group(group) => return inside_option(&group.elem),
        Type::Path(named) => named,
        _ => return None,
    };
    let last = named
        .path
        .segments
        .last()
        .filter(|last| last.ident == "Option")?;
    match &last.arguments {
        PathArguments::AngleBracketed(arguments) => match arguments.args.first()? {
            GenericArgument::Type(inner) => Some(inner),
            _ => None,
        },
        _ => None,
    }
}
