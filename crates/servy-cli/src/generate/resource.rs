//! A table with its context, and pages, an API or a live view over it.

use super::field::Field;
use super::name::Name;
use super::plan::{LIBRARY, Plan};
use super::scope::{self, Owner, Scope};
use super::tables::{Table, Tables};
use super::{deletion, listing};
use crate::names::{contains_word, is_rust_keyword, quote_if_keyword};
use crate::template::template;
use anyhow::{Context, Result, bail, ensure};
use serde_json::json;
use std::collections::BTreeSet;

/// An update binds up to two values for each, and D1 takes 100.
const MAX_FIELDS: usize = 40;

/// A live view's state may have 480 KiB. This much is for its page of rows and its form.
const ROOM_FOR_ROWS: usize = 460_000;

/// The variables and functions of the generated code.
const VARIABLES: &str = "baz caller changes client conv count create delete done edit event find foo form forms host id index link list list_path listing live
    new order outcome page params path paths query quux repo select select_count show show_form sql start start_of target team_id title total union
    update value values view writer";

#[derive(clap::Args)]
#[command(after_help = "\
Types: text, longtext, integer, float, money, boolean, date, datetime, enum and references.
A field is required, unless it ends in :optional. It may also end in :unique.
status:enum:open:closed has one of these values.
keeper:references is an optional keeper_id in the table keepers, and mother:references:bears names the table.")]
pub struct Resource {
    /// The type of one row, such as Bear
    name: String,

    /// Its columns, such as name:text born:date keeper:references
    #[arg(required = true, value_name = "NAME:TYPE")]
    fields: Vec<String>,

    /// The name of the table, the module and the path [default: the name in the plural]
    #[arg(long)]
    plural: Option<String>,

    /// Who each row belongs to. Nobody else can see it or change it
    #[arg(long, ignore_case = true)]
    scope: Option<Owner>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Interface {
    Html,
    Json,
    Live,
}

impl Resource {
    pub fn add(&self, plan: &mut Plan, interface: Interface) -> Result<()> {
        let one = Name::of_type(&self.name)?;
        ensure!(
            self.plural.is_some() || !one.looks_plural(),
            "{} looks like a plural. Name one row, or give the plural with --plural",
            one.camel
        );
        let scope = self.scope.map(|it| Scope::prepare(it, plan)).transpose()?;
        let tables = Tables::read(plan)?;
        let many = Name::parse(
            &self.plural.clone().unwrap_or_else(|| one.table(&tables)),
            "a table",
        )?;
        ensure!(
            one.camel != "Changes",
            "the generated code has another use for the name Changes. Choose another"
        );
        ensure!(
            !is_rust_keyword(&many.snake),
            "Rust has a use for the name {}. Choose another",
            many.snake
        );
        // A new application has src/pages.rs, for one.
        let is_module_free = many.can_be_module()
            && many.snake != "scopes"
            && !plan.has(&format!("src/{}.rs", many.snake));
        let module = &if is_module_free {
            many.snake.clone()
        } else {
            format!("{}_records", one.snake)
        };
        let is_kept = ["d1_", "servy_", "sqlite_"]
            .iter()
            .any(|start| many.snake.starts_with(start));
        ensure!(
            !is_kept,
            "the database keeps the name {} for itself. Choose another",
            many.snake
        );
        ensure!(
            interface != Interface::Html || many.snake != "assets",
            "/assets has the application's files. Give another --plural"
        );
        let mut fields = self.fields(&one, &many, &tables)?;
        tie_to_scope(plan, &tables, &many.snake, &mut fields, scope.as_ref())?;
        listing::choose_orders(&mut fields);
        let search = listing::search_table(&many.snake, &fields);
        let row_bytes: usize = fields.iter().map(Field::max_bytes).sum();
        // The form has each value twice: as it is typed, and as it was.
        let per_page = (ROOM_FOR_ROWS / row_bytes).saturating_sub(2);
        if interface == Interface::Live {
            ensure!(
                per_page > 0,
                "that much longtext would not fit in a live page. Use servy gen html"
            );
            if let Some(field) = fields.iter().find(|field| field.name.contains("password")) {
                bail!(
                    "a live form keeps no value of {}, for its name. Choose another",
                    field.name
                );
            }
        }
        plan.require_features(&["jiff", "openapi", "repo"])?;
        ensure!(
            interface == Interface::Json || plan.has_pages(),
            "the application has no templates/forms.html, so no pages. Use servy gen json"
        );

        let is_free = !contains_word(VARIABLES, &one.snake)
            && !is_rust_keyword(&one.snake)
            && one.snake != many.snake;
        let kinds: Vec<_> = fields.iter().map(|field| field.kind).collect();
        plan.set(json!({
            "one": one,
            "many": many,
            "module": module,
            "named": { "Host": one.foreign("Host") },
            "imported": {
                "Date": one.import_of("Date"),
                "Host": one.import_of("Host"),
                "Timestamp": one.import_of("Timestamp"),
            },
            "row": if is_free { &one.snake } else { "row" },
            "table": quote_if_keyword(&many.snake),
            "fields": fields,
            "kinds": kinds,
            "heading": listing::heading(&fields),
            "search": search,
            "is_live": interface == Interface::Live,
            "per_page": per_page.max(1),
            "scope": scope,
            "is_of_team": self.scope == Some(Owner::Team),
            "group": scope.as_ref().map_or(String::new(), |it| format!("{}::", it.group)),
        }));
        let route_name = &many.snake;
        add_context(plan, module, route_name, &tables, &fields)?;
        if let Some(Scope { name, column, .. }) = &scope {
            scope::declare(plan, &many.snake, column, name)?;
            let schema = Tables::read(plan)?;
            if let Some(search) = search.as_ref().filter(|it| schema.has_virtual_table(it)) {
                scope::declare(plan, search, column, name)?;
            }
        }
        let context = plan.read(&format!("src/{module}/mod.rs"))?;
        // Earlier releases wrote such a `list`.
        plan.set(json!({ "borrows_mutably": context.contains("&mut dyn PageRequest") }));
        plan.set(json!({ "has_listing": context.contains("Listing::of") }));
        for parent in fields.iter().filter_map(|field| field.parent.as_ref()) {
            deletion::describe(plan, &parent.table)?;
        }
        let needed: &[_] = match interface {
            Interface::Json => &[],
            Interface::Html | Interface::Live => &["find_fields", "select_count"],
        };
        for function in needed {
            ensure!(
                context.contains(&format!("fn {function}")),
                "src/{module}/mod.rs has no function {function}, which the new page calls. If an earlier release wrote that file, \
                 move it away, run this again, and bring your changes over"
            );
        }
        let block = if interface == Interface::Json {
            "api"
        } else {
            "routes"
        };
        let marker = match &scope {
            Some(scope) => scope.add_group(plan, block)?,
            None => block.to_owned(),
        };
        if interface == Interface::Live {
            add_live_tables(plan, &many.snake, &fields, self.scope)?;
        }
        let src = format!("src/{module}");
        let templates = format!("templates/{route_name}");
        let (name, code, test) = match interface {
            Interface::Html => (
                "html",
                template!("gen/html", "html.rs"),
                template!("gen/html", "test.rs"),
            ),
            Interface::Json => (
                "api",
                template!("gen/json", "api.rs"),
                template!("gen/json", "test.rs"),
            ),
            Interface::Live => (
                "live",
                template!("gen/live", "live.rs"),
                template!("gen/live", "test.rs"),
            ),
        };
        plan.create(&format!("{src}/{name}.rs"), code.1)?;
        plan.declare(&format!("{src}/mod.rs"), name)?;
        plan.create(&format!("tests/{route_name}_{name}.rs"), test.1)?;
        let (route, pages): (_, &[_]) = match interface {
            Interface::Html => (
                template!("gen/html", "routes").1,
                &[
                    template!("gen/html", "index.html"),
                    template!("gen/html", "show.html"),
                    template!("gen/html", "form.html"),
                ],
            ),
            Interface::Live => (
                template!("gen/live", "routes").1,
                &[template!("gen/live", "live.html")],
            ),
            Interface::Json => {
                return plan.add_route(&marker, route_name, template!("gen/json", "routes").1);
            }
        };
        plan.add_route(&marker, route_name, route)?;
        for (file, page) in [
            template!("gen/context", "deletion.html"),
            template!("gen/context", "fields.html"),
            template!("gen/context", "list.html"),
            template!("gen/context", "values.html"),
        ]
        .iter()
        .chain(pages)
        {
            plan.create(&format!("{templates}/{file}"), page)?;
        }
        deletion::describe(plan, route_name)?;
        let index = if interface == Interface::Html {
            "::index"
        } else {
            ""
        };
        match self.scope {
            None => plan.add_link(&format!("{route_name}{index}()"), &many.label),
            Some(Owner::User) => plan.add_link(&format!("own::{route_name}{index}()"), &many.label),
            Some(Owner::Team) => {
                let href = format!("{{{{ paths::team::{route_name}{index}(team.id) }}}}");
                let link = format!(
                    r#"<a href="{href}">{{{{ servy::t!({:?}) }}}}</a>"#,
                    many.label
                );
                plan.insert(scope::TEAM_PAGE, "links", &link)
            }
        }
    }

    fn fields(&self, one: &Name, many: &Name, tables: &Tables) -> Result<Vec<Field>> {
        let mut typed: Vec<String> = Vec::new();
        for (place, word) in self
            .fields
            .iter()
            .flat_map(|fields| fields.split(' '))
            .flat_map(|list| list.split(',').enumerate())
        {
            // `status:enum:open,closed:optional` is one field, and `status:enum:a:b,name:text` is two.
            let is_value = place > 0
                && word
                    .split(':')
                    .skip(1)
                    .all(|option| contains_word("optional unique", option));
            match typed
                .last_mut()
                .filter(|last| is_value && last.to_lowercase().contains(":enum"))
            {
                Some(last) => *last += &format!(":{word}"),
                None if word.is_empty() => {}
                None => typed.push(word.to_owned()),
            }
        }
        let mut fields = typed
            .iter()
            .map(|typed| Field::parse(typed, one, tables))
            .collect::<Result<Vec<_>>>()?;
        ensure!(
            (1..=MAX_FIELDS).contains(&fields.len()),
            "give 1 to {MAX_FIELDS} fields, such as name:text"
        );
        let of_parents = fields
            .iter()
            .filter_map(|field| Some(&field.parent.as_ref()?.name));
        let names: Vec<_> = fields
            .iter()
            .map(|field| &field.name)
            .chain(of_parents)
            .collect();
        for (place, name) in names.iter().enumerate() {
            ensure!(
                !names[..place].contains(name),
                "the field {name} is given twice"
            );
        }
        let own: Vec<_> = fields
            .iter()
            .map(|field| (field.name.clone(), field.kind.to_owned()))
            .collect();
        for parent in fields.iter_mut().filter_map(|field| field.parent.as_mut()) {
            let table = &parent.table;
            let name = &parent.name;
            let columns = if *table == many.snake {
                Some(&own)
            } else {
                tables.named(table).map(|it| &it.columns)
            };
            let columns = columns.with_context(|| {
                let camel = heck::AsUpperCamelCase(name);
                format!(
                    "{name}:references needs a table {table}, which no migration makes. Generate that first, as with \
                     `servy gen html {camel} name:text`, or name another: {name}:references:TABLE"
                )
            })?;
            let has_id = *table == many.snake
                || columns
                    .iter()
                    .any(|(name, kind)| name == "id" && kind == "integer");
            ensure!(
                has_id,
                "{name}:references needs an INTEGER column id in the table {table}"
            );
            // Any other text may be a secret.
            let texts = columns
                .iter()
                .filter(|(name, kind)| kind == "text" && listing::is_for_people(name));
            let shown = texts.min_by_key(|(name, _)| !contains_word("label name title", name));
            parent.shown = quote_if_keyword(shown.map_or("id", |(name, _)| name));
        }
        Ok(fields)
    }
}

/// Notes which references lead to a scoped table, and refuses those that would leave the scope.
fn tie_to_scope(
    plan: &Plan,
    tables: &Tables,
    table: &str,
    fields: &mut [Field],
    scope: Option<&Scope>,
) -> Result<()> {
    if let Some((name, column)) = scope::declared(plan, table)? {
        ensure!(
            scope.is_some_and(|scope| scope.name == name && scope.column == column),
            "the table {table} belongs to the scope {name}, by its column {column}. Give the same fields and scope, or another name"
        );
    }
    for field in fields {
        ensure!(
            scope.is_none_or(|scope| scope.column != field.name),
            "--scope adds the column {} by itself, so leave that field out",
            field.name
        );
        let Some(parent) = &mut field.parent else {
            continue;
        };
        if parent.table == table {
            parent.scope_column = scope.map(|scope| scope.column.to_owned());
        } else if let Some((name, column)) = scope::declared(plan, &parent.table)? {
            ensure!(
                scope.is_some_and(|scope| scope.name == name) && column != "id",
                "{} belongs to the scope {name}, so only a row of the same {} can refer to it",
                parent.table,
                name.to_lowercase()
            );
            parent.needs_index = !tables
                .indexes()
                .contains(&format!("{}_by_{column}_and_id", parent.table));
            parent.scope_column = Some(column);
        }
    }
    Ok(())
}

/// A live page reads its own table, those that it refers to, and who is in its team.
fn add_live_tables(
    plan: &mut Plan,
    table: &str,
    fields: &[Field],
    owner: Option<Owner>,
) -> Result<()> {
    let parents = fields.iter().filter_map(|field| field.parent.as_ref());
    let mut read = BTreeSet::from_iter(parents.map(|parent| parent.table.as_str()));
    let search = listing::search_table(table, fields);
    read.insert(table);
    read.extend(search.as_deref());
    read.extend((owner == Some(Owner::Team)).then_some("members"));
    // One line for each, so that no table is named twice, and no line is too long for rustfmt.
    for table in read {
        plan.insert(
            LIBRARY,
            "parts",
            &format!("let app = app.with_live_tables(&[{table:?}]);"),
        )?;
    }
    Ok(())
}

/// A second generator with the same fields shares the table and the context of the first.
fn add_context(
    plan: &mut Plan,
    module: &str,
    name: &str,
    tables: &Tables,
    fields: &[Field],
) -> Result<()> {
    let context = format!("src/{module}/mod.rs");
    let table = tables.named(name);
    if let Some(table) = table {
        // One that an earlier release or the user has made has no folded columns.
        ensure!(
            fits(plan, table, true)? || fits(plan, table, false)?,
            "a migration makes the table {name} already, with other columns. Give the same fields and scope, or another name"
        );
    }
    if table.is_none() || !plan.root.join(&context).exists() {
        let (verb, own) = match table {
            None => ("create", table_schema(plan, true)?),
            Some(_) => ("index", String::new()),
        };
        let schema = own + &listing::schema(plan, tables, name, fields)?;
        if !schema.trim().is_empty() {
            let migration = format!("migrations/{:04}_{verb}_{name}.sql", tables.next_number());
            plan.write(&migration, schema.trim_start().to_owned());
        }
        plan.create(&context, template!("gen/context", "mod.rs").1)?;
    }
    // Several types share one of SQL's.
    let code = plan.read(&context)?;
    for field in fields {
        ensure!(
            code.contains(&field.declaration()),
            "{context} has no field {} of the type {}",
            field.name,
            field.kind
        );
    }
    plan.add_module(module, &context)
}

fn table_schema(plan: &mut Plan, has_folded_columns: bool) -> Result<String> {
    plan.set(json!({ "has_folded_columns": has_folded_columns }));
    plan.render(template!("gen/context", "migration.sql").1)
}

fn fits(plan: &mut Plan, table: &Table, has_folded_columns: bool) -> Result<bool> {
    let schema = table_schema(plan, has_folded_columns)?;
    Ok(table.fits(schema.split(';').next().unwrap_or_default()))
}
