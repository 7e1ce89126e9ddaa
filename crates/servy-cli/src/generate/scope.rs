//! What a resource can belong to: its user, or a team.

use super::plan::{LIBRARY, Plan};
use super::tables::Tables;
use crate::template::template;
use anyhow::{Context, Result, ensure};
use serde::Serialize;
use serde_json::json;

const SCOPES: &str = "migrations/scopes.txt";
pub const TEAM_PAGE: &str = "templates/teams/show.html";

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Owner {
    /// Each row belongs to the user who made it
    User,
    /// Each row belongs to a team, from `servy gen teams`
    Team,
}

#[derive(Serialize)]
pub struct Scope {
    /// Of its type.
    pub name: &'static str,
    pub column: &'static str,
    sql: &'static str,
    /// The table that `column` refers to.
    table: String,
    /// The entry of `routes!` that holds its routes.
    pub group: &'static str,
}

impl Scope {
    /// Adds what the application still lacks for this scope.
    pub fn prepare(owner: Owner, plan: &mut Plan) -> Result<Self> {
        if owner == Owner::Team {
            ensure!(
                plan.read(LIBRARY)?.contains("servy gen: team routes"),
                "the application has no teams. Run this first: servy gen teams"
            );
            return Ok(Self {
                name: "Team",
                column: "team_id",
                sql: "INTEGER",
                table: "teams".to_owned(),
                group: "team",
            });
        }
        let table = add_user_table(plan)?;
        if !plan.has("src/owner.rs") {
            plan.create("src/owner.rs", template!("gen/owner", "owner.rs").1)?;
        }
        ensure!(
            plan.read("src/owner.rs")?.contains("scopes::User"),
            "src/owner.rs is in the way of the plug for --scope user. Give that module another name"
        );
        plan.add_module("owner", "src/owner.rs")?;
        Ok(Self {
            name: "User",
            column: "user_id",
            sql: "TEXT",
            table,
            group: "own",
        })
    }

    /// Gives the marker in this scope's part of the block that has `outer`, which is `routes` or `api`.
    pub fn add_group(&self, plan: &mut Plan, outer: &str) -> Result<String> {
        let marker = format!("{} {outer}", self.group);
        if !plan
            .read(LIBRARY)?
            .contains(&format!("servy gen: {marker}"))
        {
            plan.set(json!({ "is_api": outer == "api", "marker": marker }));
            plan.add_route(outer, self.group, template!("gen/owner", "group").1)?;
        }
        Ok(marker)
    }
}

pub fn declare(plan: &mut Plan, table: &str, column: &str, scope: &str) -> Result<()> {
    ensure!(
        !plan.has("src/scopes.rs") && !plan.has("src/scopes/mod.rs"),
        "the scopes' types go in a module named scopes. Give yours another name"
    );
    if declared(plan, table)?.is_none() {
        if !plan.has(SCOPES) {
            plan.create(SCOPES, template!("gen/owner", "scopes").1)?;
        }
        plan.append(SCOPES, &format!("{table}.{column} = {scope}"))?;
    }
    Ok(())
}

/// A table's scope, and the column that has its id.
pub fn declared(plan: &Plan, table: &str) -> Result<Option<(String, String)>> {
    if !plan.has(SCOPES) {
        return Ok(None);
    }
    let of_table = |line: &str| {
        let (place, scope) = line.split('#').next()?.split_once('=')?;
        let (own, column) = place.split_once('.')?;
        let name = |text: &str| servy_sql::writes::name_of(text.trim());
        (name(own) == table).then(|| (scope.trim().to_owned(), name(column)))
    };
    Ok(plan.read(SCOPES)?.lines().find_map(of_table))
}

/// Gives the name of the table that has a row for each account.
fn add_user_table(plan: &mut Plan) -> Result<String> {
    let library = plan.read(LIBRARY)?;
    ensure!(
        library.contains("mod auth;"),
        "the application has no accounts. Run this first: servy gen auth"
    );
    for code in plan.sources()? {
        let lines = code
            .lines()
            .filter(|line| !line.trim_start().starts_with("//"));
        if let Some((_, rest)) = String::from_iter(lines).split_once(".with_user_table(") {
            let literal = rest
                .trim_start()
                .strip_prefix('"')
                .and_then(|it| it.split_once('"'));
            let (name, _) = literal.context(
                "write the table's name in with_user_table(\"…\") itself, so that it can be found",
            )?;
            return Ok(name.to_owned());
        }
    }
    let tables = Tables::read(plan)?;
    let is_free = |name: &&str| tables.named(name).is_none();
    let name = ["users", "accounts"].into_iter().find(is_free);
    let name = name.unwrap_or("account_rows");
    plan.set(json!({ "users": name }));
    let file = format!("migrations/{:04}_create_{name}.sql", tables.next_number());
    plan.create(&file, template!("gen/owner", "users.sql").1)?;
    let line = format!("let app = app.with_user_table({name:?});");
    plan.insert(LIBRARY, "parts", &line)?;
    Ok(name.to_owned())
}

pub fn add_teams(plan: &mut Plan) -> Result<()> {
    ensure!(
        plan.has_pages(),
        "teams need pages, on which people confirm their address and accept an invitation. An API can use --scope user"
    );
    plan.require_features(&["repo"])?;
    let users = add_user_table(plan)?;
    plan.set(json!({ "users": users }));
    let tables = Tables::read(plan)?;
    // With --force, the code is written again over the tables that it had.
    if declared(plan, "members")?.is_none() || !plan.has("src/teams/mod.rs") {
        for name in ["teams", "members", "invitations", "invitation_mails"] {
            ensure!(
                tables.named(name).is_none(),
                "a migration makes a table {name} already, and teams need that name"
            );
        }
        let file = format!("migrations/{:04}_create_teams.sql", tables.next_number());
        plan.create(&file, template!("gen/teams", "migration.sql").1)?;
    }
    declare(plan, "teams", "id", "Team")?;
    declare(plan, "members", "team_id", "Team")?;
    declare(plan, "invitations", "team_id", "Team")?;
    for (file, code) in [
        template!("gen/teams", "mod.rs"),
        template!("gen/teams", "access.rs"),
        template!("gen/teams", "invitations.rs"),
        template!("gen/teams", "html.rs"),
    ] {
        plan.create(&format!("src/teams/{file}"), code)?;
    }
    plan.create(
        "templates/teams/index.html",
        template!("gen/teams", "index.html").1,
    )?;
    let earlier_page = plan.read(TEAM_PAGE).unwrap_or_default();
    plan.create(TEAM_PAGE, template!("gen/teams", "show.html").1)?;
    let lines = earlier_page.lines().map(str::trim);
    for link in lines.filter(|line| line.starts_with(r#"<a href="{{ paths::team::"#)) {
        plan.insert(TEAM_PAGE, "links", link)?;
    }
    plan.create("tests/teams.rs", template!("gen/teams", "test.rs").1)?;
    plan.add_module("teams", "src/teams/mod.rs")?;
    plan.add_route("routes", "teams", template!("gen/teams", "routes").1)?;
    plan.add_route("routes", "team", template!("gen/teams", "team_routes").1)?;
    plan.add_link("teams::index()", "Teams")
}
