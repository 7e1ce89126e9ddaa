//! Checks the repo's migrations, and its queries against them.

use proc_macro::{Literal, Span, TokenStream, TokenTree};
use servy_sql::schema::{Schema, SchemaInfo, checksum};
use servy_sql::tokens::statements;
use std::{cell::RefCell, fs, path::Path, rc::Rc};

/// Each file's path in the package, and its text.
type Files = Vec<(String, String)>;

type Migrated = Result<Rc<Schema>, String>;

thread_local! {
    /// An editor keeps this process for long, and for many packages.
    static LAST: RefCell<Option<(Files, Migrated)>> = const { RefCell::new(None) };
}

pub(crate) fn statement(input: TokenStream) -> TokenStream {
    let mut input = input.into_iter().peekable();
    let is_file = input
        .next_if(|token| matches!(token, TokenTree::Ident(_)))
        .is_some();
    let literal = match syn::parse::<syn::LitStr>(input.next().into_iter().collect()) {
        Ok(literal) => literal,
        Err(error) => return error.into_compile_error().into(),
    };
    let sql = match if is_file {
        read_query(&literal.value())
    } else {
        Ok(literal.value())
    } {
        Ok(sql) => sql,
        Err(cause) => return refusal(literal.span().unwrap(), &cause),
    };
    let checked = files().and_then(|files| match migrated(files) {
        Ok(schema) => schema.check(&sql, input.count()),
        // `migrations` says so, once.
        Err(_) => Ok(""),
    });
    match checked {
        Ok(statement) => TokenTree::from(Literal::string(statement)).into(),
        Err(cause) => refusal(literal.span().unwrap(), &cause),
    }
}

/// The repo's schema. `None` if a migration fails, which [`migrations`] reports.
pub(crate) fn schema() -> Result<Option<Rc<Schema>>, String> {
    Ok(migrated(files()?).ok())
}

pub(crate) fn read_query(path: &str) -> Result<String, String> {
    let package = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    servy_bake::read_text(&Path::new(&package).join(path), Path::new(path))
        .map_err(|error| format!("cannot read {error}"))
}

pub(crate) fn migrations() -> TokenStream {
    let code = files().and_then(|files| {
        let SchemaInfo { foreign_keys, labels, seeds } = migrated(files.clone())?.facts()?;
        let steps = files.iter().filter_map(|(path, script)| {
            let steps: Vec<_> = statements(script).collect();
            let name = path.rsplit('/').next()?;
            // One that has yet to be written must not count as applied.
            (!steps.is_empty()).then(|| format!("({name:?}, {:?}, &{steps:?}),", checksum(script)))
        });
        let steps: String = steps.collect();
        Ok(format!(
            "::servy::repo::Migrations::baked(&[{steps}], &{foreign_keys:?}, &{labels:?}, &{seeds:?})"
        ))
    });
    code.map_or_else(
        |cause| refusal(Span::call_site(), &cause),
        |code| code.parse().expect("it is Rust"),
    )
}

fn refusal(span: Span, cause: &str) -> TokenStream {
    syn::Error::new(span.into(), cause)
        .into_compile_error()
        .into()
}

fn files() -> Result<Files, String> {
    let baked = std::env::var_os("OUT_DIR").and_then(|out| {
        let folder = Path::new(&out).join("migrations");
        let read = |(index, path): (usize, &str)| {
            Some((
                path.to_owned(),
                fs::read_to_string(folder.join(format!("{index}.sql"))).ok()?,
            ))
        };
        fs::read_to_string(folder.join("list"))
            .ok()?
            .lines()
            .enumerate()
            .map(read)
            .collect()
    });
    baked.ok_or_else(|| "no migrations are baked: call bake.migrations(..) in build.rs".to_owned())
}

fn migrated(files: Files) -> Migrated {
    LAST.with_borrow_mut(|last| {
        last.take_if(|(known, _)| *known != files);
        let migrate = || {
            let schema = Schema::empty()?;
            for (path, script) in &files {
                schema
                    .migrate(script)
                    .map_err(|(line, cause)| format!("{path}, line {line}: {cause}"))?;
            }
            Ok(Rc::new(schema))
        };
        last.get_or_insert_with(|| (files.clone(), migrate()))
            .1
            .clone()
    })
}
