//! A table with its context, and pages, an API or a live view over it.

use super::field::Field;
use super::name::Name;
use super::plan::Plan;
use super::tables::Tables;
use crate::names::{contains_word, is_rust_keyword, quote_if_keyword};
use crate::template::template;
use anyhow::{Context, Result, bail, ensure};
use serde_json::json;

/// An update binds up to two values for each, and D1 takes 100.
const MAX_FIELDS: usize = 40;

/// A live view's state may have 480 KiB. This much is for its page of rows and its form.
const ROOM_FOR_ROWS: usize = 460_000;

/// The variables and functions of the generated code.
const VARIABLES: &str = "baz caller changes client conv create delete done edit event find foo form forms host id index list listing live
    new outcome params path paths quux show show_form sql union update value values view writer";

#[derive(clap::Args)]
#[command(after_help = "\
Types: text, longtext, integer, float, boolean, date, datetime, enum and references.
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
        let is_module_free =
            many.can_be_module() && !plan.root.join(format!("src/{}.rs", many.snake)).exists();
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
        let fields = self.fields(&one, &many, &tables)?;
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
            "per_page": per_page.max(1),
        }));
        let route_name = &many.snake;
        add_context(plan, module, route_name, &tables, &fields)?;
        let context = plan.read(&format!("src/{module}/mod.rs"))?;
        // Earlier releases wrote such a `list`.
        plan.set(json!({ "borrows_mutably": context.contains("&mut dyn PageRequest") }));
        ensure!(
            interface == Interface::Json || context.contains("fn find_fields"),
            "src/{module}/mod.rs has no function find_fields, from which an edit starts. If an earlier release wrote that file, \
             move it away, run this again, and bring your changes over"
        );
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
                return plan.add_route("api", route_name, template!("gen/json", "routes").1);
            }
        };
        plan.add_route("routes", route_name, route)?;
        for (file, page) in [
            template!("gen/context", "fields.html"),
            template!("gen/context", "values.html"),
        ]
        .iter()
        .chain(pages)
        {
            plan.create(&format!("{templates}/{file}"), page)?;
        }
        let index = if interface == Interface::Html {
            "::index"
        } else {
            ""
        };
        plan.insert(
            "templates/layout.html",
            "links",
            &format!(
                r#"<a href="{{{{ paths::{route_name}{index}() }}}}">{}</a>"#,
                many.label
            ),
        )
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
            let is_for_people = |name: &str| {
                ["label", "name", "title"]
                    .iter()
                    .any(|end| name.ends_with(end))
            };
            let texts = columns
                .iter()
                .filter(|(name, kind)| kind == "text" && is_for_people(name));
            let shown = texts.min_by_key(|(name, _)| !contains_word("label name title", name));
            parent.shown = quote_if_keyword(shown.map_or("id", |(name, _)| name));
        }
        Ok(fields)
    }
}

/// A second generator with the same fields shares the table and the context of the first.
fn add_context(
    plan: &mut Plan,
    module: &str,
    name: &str,
    tables: &Tables,
    fields: &[Field],
) -> Result<()> {
    let migration = template!("gen/context", "migration.sql").1;
    let context = format!("src/{module}/mod.rs");
    let table = tables.named(name);
    match table {
        Some(table) => ensure!(
            table.fits(
                plan.render(migration)?
                    .split(';')
                    .next()
                    .unwrap_or_default()
            ),
            "a migration makes the table {name} already, with other columns. Give the same fields, or another name"
        ),
        None => plan.create(
            &format!("migrations/{:04}_create_{name}.sql", tables.next_number()),
            migration,
        )?,
    }
    if table.is_none() || !plan.root.join(&context).exists() {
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
