//! `sql!` with a row's type or with named values.

pub(crate) mod actor;
mod checks;
mod input;
mod record;
mod text;

use crate::repo::{self, Database};
use input::Input;
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use servy_sql::tokens::{sole_statement, tokens};
use std::rc::Rc;
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Error, Ident, LitStr};
use text::Text;

type Result<T, E = Error> = std::result::Result<T, E>;

/// A value of the query, in the order of its number.
struct Bound {
    /// What errors call it.
    name: String,
    /// Its variable in the expansion.
    variable: Ident,
    expression: TokenStream,
}

/// Chooses the macro for a query that has no row type. A query without named values gets no type checks, since existing programs rely on
/// that. The exception is a query that uses a scoped table, whose types are always checked.
pub(crate) fn choose_form(input: TokenStream) -> Result<TokenStream> {
    let choose = |input: ParseStream| {
        let by_position: Ident = input.parse()?;
        let by_name: Ident = input.parse()?;
        let is_file = input.parse::<Option<input::file>>()?.is_some();
        let text = input.parse::<LitStr>()?.value();
        // The macro that is chosen reports a file that cannot be read.
        let sql = if is_file {
            repo::read_query(&text).unwrap_or_default()
        } else {
            text
        };
        let has_names = tokens(&sql).any(|(_, token)| token.starts_with([':', '@', '$', '{']));
        let database = repo::database().ok().flatten();
        let may_be_scoped = database.is_some_and(|database| database.may_be_scoped(&sql));
        Ok(if has_names || may_be_scoped {
            quote!(#by_name!())
        } else {
            quote!(#by_position!())
        })
    };
    choose.parse2(input)
}

pub(crate) fn expand(input: TokenStream) -> Result<TokenStream> {
    let input: Input = syn::parse2(input)?;
    let refuse = |cause: String| Error::new(input.literal.span(), cause);
    let database = match &input.migrations {
        Some(scripts) => actor::schema(scripts).ok().map(|schema| {
            let scopes = None;
            Rc::new(Database { schema, scopes })
        }),
        None => repo::database().map_err(refuse)?,
    };
    let row = match (&input.row, &input.migrations) {
        (Some(row), _) => row.to_token_stream(),
        (None, Some(_)) => quote!(()),
        (None, None) => quote!(::servy::repo::AnyRow),
    };
    let query = match input.migrations {
        Some(_) => quote!(::servy::sql::ActorQuery::<#row>),
        None => quote!(::servy::repo::Query::<#row>),
    };
    // A migration that fails is reported once, where the migrations are declared.
    let Some(database) = database else {
        return Ok(quote!(#query::from_checked(::servy::__private::Checked::new("", &[]))));
    };

    let written = match input.is_file {
        true => repo::read_query(&input.literal.value()).map_err(refuse)?,
        false => input.literal.value(),
    };
    let text = Text::read(&written).map_err(refuse)?;
    let values = bind(&input, &text)?;
    let (checked, scope) = check(&database, &input, &text, &values).map_err(refuse)?;
    let (query, scope_value) = match scope {
        Some(scope) => {
            let scope = format_ident!("{scope}", span = input.literal.span());
            let index = values.len();
            let query = quote!(::servy::repo::Query::<#row, crate::scopes::#scope>);
            (query, quote!(.with_scope_value(#index)))
        }
        None => (query, quote!()),
    };

    // This has Cargo compile again when the file changes.
    let path = &input.literal;
    let watch = input.is_file.then(|| {
        quote!(
            const _: &[u8] = include_bytes!(concat!(env!("CARGO_MANIFEST_DIR"), "/", #path));
        )
    });
    let variables = values.iter().map(|value| &value.variable);
    let expressions = values.iter().map(|value| &value.expression);
    // A `match` keeps the expressions' temporaries alive.
    Ok(quote! {
        #query::from_checked(match (#(&(#expressions),)*) {
            (#(#variables,)*) => {
                #watch
                #checked
            }
        }) #scope_value
    })
}

/// Pairs each parameter with its expression.
fn bind(input: &Input, text: &Text) -> Result<Vec<Bound>> {
    let bound = |index: usize, name: String, expression: TokenStream| Bound {
        name,
        variable: Ident::new(&format!("__value{index}"), expression.span()),
        expression,
    };
    if text.names.is_empty() {
        if let Some(rest) = &input.rest {
            return Err(Error::new(
                rest.span(),
                "`..` gives values by name, but the query has no :name",
            ));
        }
        let values = input.values.iter().enumerate();
        return Ok(values
            .map(|(index, value)| {
                bound(
                    index,
                    format!("?{}", index + 1),
                    value.expression.to_token_stream(),
                )
            })
            .collect());
    }
    for (index, value) in input.values.iter().enumerate() {
        let is_repeated = input.values[..index]
            .iter()
            .any(|other| other.name == value.name);
        let fault = match &value.name {
            None => "the query's values have names. Write `name = ` before this one".to_owned(),
            Some(name) if !text.names.contains(name) => format!("the query has no :{name}"),
            Some(name) if is_repeated => format!("the value :{name} is given twice"),
            Some(_) => continue,
        };
        return Err(Error::new(value.expression.span(), fault));
    }
    let each = |(index, name): (usize, &String)| {
        let given = input
            .values
            .iter()
            .find(|value| value.name.as_ref() == Some(name));
        let missing = || {
            let remedy =
                format!("the query has :{name}, but is given no such value. Add `{name} = …`");
            Error::new(input.literal.span(), remedy)
        };
        let expression = match (given, &input.rest) {
            (Some(value), _) => value.expression.to_token_stream(),
            (None, Some(rest)) => {
                let mut field: Ident =
                    syn::parse_str(&format!("r#{name}")).map_err(|_| missing())?;
                field.set_span(rest.span());
                quote_spanned!(rest.span()=> #rest.#field)
            }
            (None, None) => return Err(missing()),
        };
        Ok(bound(index, format!(":{name}"), expression))
    };
    text.names.iter().enumerate().map(each).collect()
}

/// Returns the query's code and its scope. The code is the checks that are left to the compiler, followed by an expression of the type
/// `Checked`.
fn check<'a>(
    database: &'a Database,
    input: &Input,
    text: &Text,
    values: &[Bound],
) -> Result<(TokenStream, Option<&'a str>), String> {
    let schema = &database.schema;
    let scopes = database.scopes.as_ref().filter(|_| !input.is_across_scopes);
    let statement = sole_statement(&text.sql)?;
    let expand = |record: &input::Record, statement: &str| {
        let name = record.variable.unraw().to_string();
        record::expand(schema, scopes, statement, &name)
    };
    let record = match &input.record {
        Some(record) => Some((record, expand(record, statement)?)),
        None => None,
    };
    let plain = record
        .as_ref()
        .map_or(statement, |(_, expansion)| &expansion.stand_in);
    schema
        .check(plain, values.len())
        .map_err(|cause| match cause.contains("token: \"{\"") {
            true => {
                format!("{cause}. Give a struct for {{name}} with its type, as in `name: NewBear`")
            }
            false => cause,
        })?;
    let mut types = schema.types(plain)?;
    text.annotate(&mut types.columns)?;

    let mut checks = Vec::new();
    if let Some(row) = &input.row {
        checks.push(checks::row(row, &types.columns)?);
    }
    for (index, value) in values.iter().enumerate() {
        let usages: Vec<_> = types
            .usages
            .iter()
            .filter(|usage| usage.value == index)
            .collect();
        checks.push(checks::value(&value.variable, &value.name, &usages));
    }

    let mut bound: Vec<TokenStream> = values
        .iter()
        .map(|it| it.variable.to_token_stream())
        .collect();
    let mut statement = statement.to_owned();
    let mut scope = None;
    if let Some(scopes) = scopes {
        let parameter = values.len() + 1;
        scope = scopes
            .scope_of(plain, parameter)
            .map_err(not_in_one_scope)?;
        if scope.is_some() {
            schema.check(&scopes.limit(plain, parameter)?, parameter)?;
            statement = scopes.limit(&statement, parameter)?;
            // The repo puts the scope's id here.
            bound.push(quote!(::core::option::Option::<bool>::None));
        }
    }
    let checked = quote!(::servy::__private::Checked);
    let Some((record, expansion)) = &record else {
        let code = quote!(#(#checks)* #checked::new(#statement, &[#(&#bound),*]));
        return Ok((code, scope));
    };
    let input::Record { variable, of_type } = record;
    checks.push(checks::record(of_type, expansion));
    let pieces = expand(record, &statement)?.pieces;
    let code = quote! {
        #(#checks)*
        #checked::with_record::<#of_type>(&[#(#pieces),*], &[#(&#bound),*], &#variable)
    };
    Ok((code, scope))
}

fn not_in_one_scope(cause: String) -> String {
    format!(
        "this query cannot be kept in one scope: {cause}. If it is meant for the rows of all scopes, write `across_scopes!` in place \
         of `sql!`"
    )
}
