//! The generators that make no table.

use super::name::Name;
use super::plan::{LAYOUT, LIBRARY, Plan};
use super::tables::Tables;
use crate::template::template;
use anyhow::{Result, ensure};
use heck::ToSnakeCase;
use serde_json::json;

const AUTH_PAGES: [(&str, &str); 8] = [
    template!("gen/auth", "dead_link.html"),
    template!("gen/auth", "forgot.html"),
    template!("gen/auth", "link.html"),
    template!("gen/auth", "log_in.html"),
    template!("gen/auth", "nav.html"),
    template!("gen/auth", "proof.html"),
    template!("gen/auth", "register.html"),
    template!("gen/auth", "settings.html"),
];

pub fn auth(plan: &mut Plan) -> Result<()> {
    if !plan.has_pages() {
        plan.require_features(&["openapi"])?;
        plan.create("src/auth.rs", template!("gen/tokens", "auth.rs").1)?;
        plan.create("tests/auth.rs", template!("gen/tokens", "test.rs").1)?;
        plan.add_module("auth", "src/auth.rs")?;
        plan.add_route("api", "auth", template!("gen/tokens", "routes").1)?;
        return plan.insert(LIBRARY, "plugs", "auth::identify(),");
    }
    plan.require_features(&["jiff"])?;
    // Earlier releases wrote an `input` that takes none.
    plan.set(json!({ "has_hints": plan.read("templates/forms.html")?.contains("hint =") }));
    for (file, code) in [
        template!("gen/auth", "mod.rs"),
        template!("gen/auth", "html.rs"),
        template!("gen/auth", "links.rs"),
        template!("gen/auth", "proof.rs"),
        template!("gen/auth", "settings.rs"),
    ] {
        plan.create(&format!("src/auth/{file}"), code)?;
    }
    for (file, page) in AUTH_PAGES {
        plan.create(&format!("templates/auth/{file}"), page)?;
    }
    plan.create("tests/auth.rs", template!("gen/auth", "test.rs").1)?;
    plan.add_module("auth", "src/auth/mod.rs")?;
    plan.add_route("routes", "auth", template!("gen/auth", "routes").1)?;
    // Earlier releases wrote this plug.
    if !plan.read(LIBRARY)?.contains("accounts::CurrentUser,") {
        plan.insert(LIBRARY, "plugs", "servy::accounts::Authenticate::new(),")?;
    }
    plan.insert(LIBRARY, "plugs", "auth::limit_tokens,")?;
    plan.insert(
        LIBRARY,
        "parts",
        "let app = auth::with_mail(app, settings)?;",
    )?;
    plan.insert(LAYOUT, "links", r#"{% include "auth/nav.html" %}"#)
}

pub fn actor(plan: &mut Plan, typed: &str) -> Result<()> {
    let Name { snake, camel, .. } = module(
        plan,
        typed,
        template!("gen/actor", "actor.rs").1,
        template!("gen/actor", "test.rs").1,
    )?;
    plan.require_features(&["openapi", "repo"])?;
    plan.add_route("api", &snake, template!("gen/actor", "routes").1)?;
    plan.insert(
        LIBRARY,
        "parts",
        &format!("let app = app.actor::<{snake}::{camel}>();"),
    )
}

pub fn job(plan: &mut Plan, typed: &str) -> Result<()> {
    let Name { snake, camel, .. } = module(
        plan,
        typed,
        template!("gen/job", "job.rs").1,
        template!("gen/job", "test.rs").1,
    )?;
    plan.insert(
        LIBRARY,
        "parts",
        &format!("let app = app.job::<{snake}::{camel}>();"),
    )
}

/// All channels share one socket.
pub fn channel(plan: &mut Plan, typed: &str) -> Result<()> {
    let code = template!("gen/channel", "channel.rs").1;
    let test = template!("gen/channel", "test.rs").1;
    let Name { snake, camel, .. } = module(plan, typed, code, test)?;
    if !plan.read(LIBRARY)?.contains("servy gen: channels") {
        plan.add_route("routes", "socket", template!("gen/channel", "routes").1)?;
    }
    plan.insert(
        LIBRARY,
        "channels",
        &format!(r#".channel::<{snake}::{camel}>("{snake}:*")"#),
    )
}

pub fn migration(plan: &mut Plan, words: &[String]) -> Result<()> {
    let typed = words.join(" ");
    let name = typed.trim().trim_end_matches(".sql").to_snake_case();
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_- .".contains(c);
    ensure!(
        typed.chars().all(is_plain) && (1..=100).contains(&name.len()),
        "{typed:?} cannot name a migration. Use up to 100 of a to z, digits and _, as in add_born_to_bears"
    );
    let label = name[..1].to_uppercase() + &name[1..].replace('_', " ");
    plan.set(json!({ "label": label }));
    let number = Tables::read(plan)?.next_number();
    plan.create(
        &format!("migrations/{number:04}_{name}.sql"),
        template!("gen", "migration.sql").1,
    )
}

fn module(plan: &mut Plan, typed: &str, code: &str, test: &str) -> Result<Name> {
    let name = Name::of_type(typed)?;
    name.check_module()?;
    name.check_unused_in(code)?;
    ensure!(
        !name.kebab.starts_with("servy-"),
        "names that start with Servy are Servy's own. Choose another"
    );
    plan.set(json!({ "one": name }));
    let file = format!("src/{}.rs", name.snake);
    plan.create(&file, code)?;
    plan.create(&format!("tests/{}.rs", name.snake), test)?;
    plan.add_module(&name.snake, &file).map(|()| name)
}
