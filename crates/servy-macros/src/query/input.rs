//! The arguments of `sql!`.

use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Ident, LitStr, Result, Token, Type, bracketed};

syn::custom_keyword!(across_scopes);
syn::custom_keyword!(file);

pub(super) struct Input {
    /// An actor's migrations, which the actor's query macro passes first, as `@[…]`.
    pub(super) migrations: Option<Vec<LitStr>>,
    /// `across_scopes!` puts `across_scopes =>` first.
    pub(super) is_across_scopes: bool,
    pub(super) row: Option<Type>,
    /// The SQL, or its file's path.
    pub(super) literal: LitStr,
    pub(super) is_file: bool,
    pub(super) values: Vec<Value>,
    /// `name: Type`, the struct that `{name}` stands for.
    pub(super) record: Option<Record>,
    /// `..value`, whose fields supply the named values that are not given separately.
    pub(super) rest: Option<Expr>,
}

pub(super) struct Value {
    /// `None` unless it is `name = …` or a lone variable.
    pub(super) name: Option<String>,
    pub(super) expression: Expr,
}

pub(super) struct Record {
    pub(super) variable: Ident,
    pub(super) of_type: Type,
}

impl Parse for Input {
    fn parse(input: ParseStream) -> Result<Self> {
        let migrations = match input.parse::<Option<Token![@]>>()? {
            Some(_) => Some(literals(input)?),
            None => None,
        };
        let is_across_scopes = input.peek(across_scopes) && input.peek2(Token![=>]);
        if is_across_scopes {
            input.parse::<across_scopes>()?;
            input.parse::<Token![=>]>()?;
        }
        let starts_with_file = |input: ParseStream| input.peek(file) && input.peek2(LitStr);
        let mut row = None;
        if !input.peek(LitStr) && !starts_with_file(input) {
            row = Some(input.parse()?);
            input.parse::<Token![,]>()?;
        }
        let is_file = input.parse::<Option<file>>()?.is_some();
        let mut parsed = Self {
            migrations,
            is_across_scopes,
            row,
            literal: input.parse()?,
            is_file,
            values: Vec::new(),
            record: None,
            rest: None,
        };
        while !input.is_empty() {
            input.parse::<Token![,]>()?;
            if !input.is_empty() {
                parsed.parse_argument(input)?;
            }
        }
        for value in &mut parsed.values {
            Parenthesize.visit_expr_mut(&mut value.expression);
        }
        Ok(parsed)
    }
}

/// Adds parentheses around an expression that another macro has forwarded. The compiler wraps such an expression in an invisible group, but
/// ignores the group once it has passed through a procedural macro.
struct Parenthesize;

impl VisitMut for Parenthesize {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        visit_mut::visit_expr_mut(self, expression);
        if let Expr::Group(group) = expression {
            let inner = &group.expr;
            *expression = syn::parse_quote!((#inner));
        }
    }
}

impl Input {
    fn parse_argument(&mut self, input: ParseStream) -> Result<()> {
        let starts_with_name = input.peek(Ident::peek_any);
        if input.peek(Token![..]) {
            if self.rest.is_some() {
                return Err(input.error("a query takes one `..value`"));
            }
            input.parse::<Token![..]>()?;
            self.rest = Some(input.parse()?);
        } else if starts_with_name && input.peek2(Token![:]) && !input.peek2(Token![::]) {
            if self.record.is_some() {
                return Err(input.error("a query takes one `name: Type`"));
            }
            let variable = input.parse()?;
            input.parse::<Token![:]>()?;
            let of_type = input.parse()?;
            self.record = Some(Record { variable, of_type });
        } else if starts_with_name && input.peek2(Token![=]) && !input.peek2(Token![==]) {
            let name = Some(Ident::parse_any(input)?.unraw().to_string());
            input.parse::<Token![=]>()?;
            let expression = input.parse()?;
            self.values.push(Value { name, expression });
        } else {
            let expression = input.parse()?;
            let name = match &expression {
                Expr::Path(variable) => variable
                    .path
                    .get_ident()
                    .map(|name| name.unraw().to_string()),
                _ => None,
            };
            self.values.push(Value { name, expression });
        }
        Ok(())
    }
}

/// `["…", "…"]`
pub(super) fn literals(input: ParseStream) -> Result<Vec<LitStr>> {
    let list;
    bracketed!(list in input);
    let literals = Punctuated::<LitStr, Token![,]>::parse_terminated(&list)?;
    Ok(literals.into_iter().collect())
}
