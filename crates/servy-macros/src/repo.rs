//! Checks the repo's migrations, and its queries against them.

use proc_macro::{Literal, Span, TokenStream, TokenTree};
use servy_sql::schema::{Schema, SchemaInfo, checksum};
use servy_sql::scopes::{Effect, RelationInfo, Scopes};
use servy_sql::tokens::statements;
use std::{cell::RefCell, collections::BTreeMap, fs, path::Path, rc::Rc};

#[derive(Clone, PartialEq)]
struct Files {
    /// Each migration's path in the package, and its text.
    migrations: Vec<(String, String)>,
    /// The text of `scopes.txt`.
    scopes: String,
}

pub(crate) struct Database {
    pub(crate) schema: Schema,
    /// `None` for an actor's database.
    pub(crate) scopes: Option<Scopes>,
}

type Migrated = Result<Rc<Database>, String>;

thread_local! {
    /// The last migrated database, keyed by its files, since an editor keeps this process for a long time and uses it for many packages.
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
        Ok(database) if database.may_be_scoped(&sql) => {
            Err("write this query with sql!".to_owned())
        }
        Ok(database) => database.schema.check(&sql, input.count()),
        // `migrations` reports a faulty migration once, so that not every query repeats the error.
        Err(_) => Ok(""),
    });
    match checked {
        Ok(statement) => TokenTree::from(Literal::string(statement)).into(),
        Err(cause) => refusal(literal.span().unwrap(), &cause),
    }
}

impl Database {
    pub(crate) fn may_be_scoped(&self, sql: &str) -> bool {
        self.scopes.iter().any(|scopes| scopes.may_concern(sql))
    }
}

/// The repo's database. `None` if a migration or a scope is refused, which [`migrations`] reports.
pub(crate) fn database() -> Result<Option<Rc<Database>>, String> {
    Ok(migrated(files()?).ok())
}

pub(crate) fn read_query(path: &str) -> Result<String, String> {
    let package = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    servy_bake::read_text(&Path::new(&package).join(path), Path::new(path))
        .map_err(|error| format!("cannot read {error}"))
}

pub(crate) fn migrations() -> TokenStream {
    let code = files().and_then(|files| {
        let database = migrated(files.clone())?;
        let SchemaInfo { foreign_keys, labels, seeds } = database.schema.facts()?;
        let scopes = database.scopes.iter();
        let relations: String = scopes.clone().flat_map(Scopes::relations).map(relation).collect();
        let has_scopes = scopes.flat_map(Scopes::ids).next().is_some();
        let guard = if has_scopes { ".with_scopes()" } else { "" };
        let steps = files.migrations.iter().filter_map(|(path, script)| {
            let steps: Vec<_> = statements(script).collect();
            let name = path.rsplit('/').next()?;
            // A migration that is still empty must not be recorded as applied.
            (!steps.is_empty()).then(|| format!("({name:?}, {:?}, &{steps:?}),", checksum(script)))
        });
        let steps: String = steps.collect();
        Ok(format!(
            "::servy::repo::Migrations::baked(&[{steps}], &{foreign_keys:?}, &{labels:?}, &{seeds:?})\
             .with_relations(&[{relations}]){guard}"
        ))
    });
    code.map_or_else(
        |cause| refusal(Span::call_site(), &cause),
        |code| code.parse().expect("it is Rust"),
    )
}

fn relation(info: RelationInfo) -> String {
    let RelationInfo {
        name,
        is_guarded,
        reads,
        ..
    } = info;
    let scope_column = info.scoped.map_or("", |table| &table.column);
    let effects = info
        .effects
        .map(|Effect { changes, crosses_scopes }| {
        format!("::servy::__private::WriteEffect {{ changes: &{changes:?}, crosses_scopes: {crosses_scopes} }},")
    });
    format!(
        "::servy::__private::Relation {{ name: {name:?}, scope_column: {scope_column:?}, is_guarded: {is_guarded}, \
         reads: &{reads:?}, effects: &[{}] }},",
        effects.concat()
    )
}

pub(crate) fn scopes() -> TokenStream {
    let ids = files().map(scope_ids).unwrap_or_default();
    let declare = |(name, is_text)| match is_text {
        true => format!("::servy::__scope!({name}, String, &str, String::as_str);"),
        false => format!("::servy::__scope!({name}, i64, i64, i64::clone);"),
    };
    let types: String = ids.into_iter().map(declare).collect();
    let module = format!("/// The scopes of the repo's tables.\npub mod scopes {{ {types} }}");
    module.parse().expect("it is Rust")
}

/// The name of each scope, and whether its ids are text. A refused schema has its scopes too, or an error for each use of one would bury
/// the error that matters.
fn scope_ids(files: Files) -> BTreeMap<String, bool> {
    if let Ok(database) = migrated(files.clone()) {
        let ids = database.scopes.iter().flat_map(Scopes::ids);
        return ids
            .map(|(name, is_text)| (name.to_owned(), is_text))
            .collect();
    }
    let Ok(schema) = Schema::empty() else {
        return BTreeMap::new();
    };
    let mut scripts = files.migrations.iter();
    _ = scripts.try_for_each(|(_, script)| schema.migrate(script));
    Scopes::declared_ids(&schema, &files.scopes)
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
        let list = fs::read_to_string(folder.join("list")).ok()?;
        let scopes = folder.join("scopes.txt");
        Some(Files {
            migrations: list.lines().enumerate().map(read).collect::<Option<_>>()?,
            scopes: match scopes.exists() {
                true => fs::read_to_string(scopes).ok()?,
                false => String::new(),
            },
        })
    });
    baked.ok_or_else(|| "no migrations are baked: call bake.migrations(..) in build.rs".to_owned())
}

fn migrated(files: Files) -> Migrated {
    LAST.with_borrow_mut(|last| {
        last.take_if(|(known, _)| *known != files);
        let migrate = || {
            let mut schema = Schema::empty()?;
            for (path, script) in &files.migrations {
                schema
                    .migrate(script)
                    .map_err(|(line, cause)| format!("{path}, line {line}: {cause}"))?;
            }
            let scopes =
                Scopes::new(&mut schema, &files.scopes).map_err(|refusal| match refusal {
                    (Some(line), cause) => format!("scopes.txt, line {line}: {cause}"),
                    (None, cause) => format!("scopes.txt: {cause}"),
                })?;
            let scopes = Some(scopes);
            Ok(Rc::new(Database { schema, scopes }))
        };
        last.get_or_insert_with(|| (files.clone(), migrate()))
            .1
            .clone()
    })
}
