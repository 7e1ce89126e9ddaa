//! What `servy gen` refuses, and what it leaves alone. tests/e2e compiles and runs what it writes.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

struct App(TempDir);

impl App {
    fn new(options: &str) -> Self {
        let app = Self(TempDir::new().unwrap());
        servy(app.0.path(), &format!("new den --registry {options}")).unwrap();
        app
    }

    fn path(&self, file: &str) -> PathBuf {
        self.0.path().join("den").join(file)
    }

    fn generate(&self, arguments: &str) -> Result<(), String> {
        servy(&self.path("src"), &format!("gen {arguments}"))
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    #[track_caller]
    fn refuses(&self, arguments: &str, cause: &str) {
        let before = files(self.0.path());
        let error = self.generate(arguments).unwrap_err();
        assert!(
            error.contains(cause) && files(self.0.path()) == before,
            "{arguments}: {error}"
        );
    }
}

fn servy(folder: &Path, arguments: &str) -> Result<(), String> {
    let output = Command::new(env!("CARGO_BIN_EXE_servy"))
        .args(arguments.split_whitespace())
        .current_dir(folder)
        .output()
        .unwrap();
    if output.status.success() {
        Ok(())
    } else {
        Err(String::from_utf8(output.stderr).unwrap())
    }
}

/// A folder is there too, with no bytes.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            files(&path)
                .into_iter()
                .chain([(path.clone(), fs::read(&path).unwrap_or_default())])
        })
        .collect()
}

#[test]
fn a_bad_name_or_type_writes_nothing() {
    let app = App::new("");
    for (arguments, cause) in [
        ("html 9Bear name:text", r#""9Bear" cannot name a type"#),
        ("html Bär name:text", "cannot name a type"),
        ("html ../Bear name:text", "cannot name a type"),
        ("html Bears name:text", "Bears looks like a plural"),
        ("html Result name:text", "has a use for the name Result"),
        (
            "html Asset name:text",
            "/assets has the application's files",
        ),
        ("html Bear mood:enum", "needs two values or more"),
        ("html Bear mood:enum:calm:Calm", "has the value calm twice"),
        (
            "html Bear mood:enum:calm:9",
            "cannot name a value of an enum",
        ),
        ("html Bear mood:enum:common:rare:unique", "cannot be unique"),
        ("migration ../up", "cannot name a migration"),
        ("job Run", "has another use for the name Run"),
        ("json Guest name:text", "makes the table guests already"),
        ("html Bear name", "name has no type"),
        (
            "html Bear name:txet",
            r#""txet", in name:txet, is no type. Use one of: text, longtext"#,
        ),
        ("html Bear name:text:uniq", "is no option"),
        (
            "html Bear name:text Name:date",
            "the field name is given twice",
        ),
        ("html Bear id:integer", "every table gets an id"),
        ("html Bear self:text", "has a use for the name self"),
        ("live Bear keeper:references", "needs a table keepers"),
        (
            "live Den password_hint:text",
            "a live form keeps no value of password_hint",
        ),
        (
            &"abcdefghijkl"
                .chars()
                .fold("live Den".to_owned(), |all, it| {
                    format!("{all} {it}:longtext")
                }),
            "not fit",
        ),
        ("actor Counter", "src/counter.rs exists already"),
        ("job Type", "has a use for the name type"),
        ("channel a-b!", "cannot name a type"),
    ] {
        app.refuses(arguments, cause);
    }
    App::new("--api").refuses("live Bear name:text", "Use servy gen json");
}

#[test]
fn a_second_generator_shares_the_context_and_only_force_overwrites() {
    let app = App::new("");
    app.generate("html polar_bear born:Date,name:string")
        .unwrap();
    let context = app.read("src/polar_bears/mod.rs") + "// Mine\n";
    fs::write(app.path("src/polar_bears/mod.rs"), &context).unwrap();
    app.refuses(
        "html PolarBear born:date name:text",
        "src/polar_bears/html.rs exists already",
    );
    app.refuses(
        "json PolarBear born:datetime name:text",
        "has no field born of the type datetime",
    );
    app.refuses("json PolarBear name:text --force", "with other columns");
    app.refuses(
        "live PolarBear born:date name:text",
        "has a route named polar_bears already",
    );

    app.generate("json PolarBear born:date name:text").unwrap();
    assert_eq!(
        app.read("src/polar_bears/mod.rs"),
        context.replace("pub mod html;", "pub mod api;\npub mod html;")
    );
    let before = files(app.0.path());
    fs::write(app.path("templates/polar_bears/show.html"), "Mine").unwrap();
    app.generate("html PolarBear born:date name:text --force")
        .unwrap();
    assert!(files(app.0.path()) == before);

    app.generate("json Cub mother:references:polar_bears")
        .unwrap();
    assert!(
        app.read("src/cubs/mod.rs")
            .contains("SELECT CAST(name AS TEXT) FROM polar_bears")
    );
    assert!(app.path("migrations/0003_create_cubs.sql").exists());
}

#[test]
fn keeps_windows_line_ends_and_needs_its_comments() {
    let app = App::new("");
    fs::write(
        app.path("src/lib.rs"),
        app.read("src/lib.rs").replace('\n', "\r\n"),
    )
    .unwrap();
    app.generate("job FeedBears").unwrap();
    let library = app.read("src/lib.rs");
    assert!(
        library.contains("pub mod feed_bears;\r\n") && !library.replace("\r\n", "").contains('\n')
    );
    fs::write(
        app.path("src/lib.rs"),
        library.replace("servy gen: parts", ""),
    )
    .unwrap();
    app.refuses("auth", "src/lib.rs has no comment `servy gen: parts`");
}

#[test]
fn a_reference_shows_a_name_or_else_the_id_as_the_table_is_now() {
    let app = App::new("");
    let users = "CREATE TABLE users (id INTEGER PRIMARY KEY, hash TEXT CHECK (hash IN ('a', 'b')), email TEXT);";
    for (child, change, shown) in [
        ("Note", users, "id"),
        ("Post", "ALTER TABLE users ADD COLUMN name TEXT", "name"),
        (
            "Vote",
            "ALTER TABLE users RENAME name TO \"Full_Name\"",
            "full_name",
        ),
        ("Tale", "ALTER TABLE users DROP COLUMN full_name", "id"),
    ] {
        let number = files(&app.path("migrations")).len() + 1;
        fs::write(
            app.path(&format!("migrations/{number:04}_users.sql")),
            change,
        )
        .unwrap();
        app.generate(&format!("json {child} user:references"))
            .unwrap();
        let context = app.read(&format!("src/{}s/mod.rs", child.to_lowercase()));
        assert!(
            context.contains(&format!("SELECT CAST({shown} AS TEXT) FROM users")),
            "{change}"
        );
    }
}

#[test]
fn an_altered_table_takes_the_fields_that_it_has_now() {
    let app = App::new("");
    let migration =
        "CREATE TABLE dens (id INTEGER PRIMARY KEY, name TEXT); ALTER TABLE dens ADD depth REAL;";
    fs::write(app.path("migrations/0002_dens.sql"), migration).unwrap();
    app.refuses("json Den name:text", "with other columns");
    app.generate("json Den depth:float name:text").unwrap();
    assert!(
        app.read("migrations/0003_index_dens.sql")
            .contains("ALTER TABLE dens ADD name_folded TEXT;")
    );
    app.generate("html Den depth:float name:text").unwrap();
    assert_eq!(files(&app.path("migrations")).len(), 3);
}

#[test]
fn long_rows_get_short_pages_and_a_route_gets_its_import() {
    let app = App::new("");
    let library = app.read("src/lib.rs");
    let without = library
        .replace("use servy::api::typed;\n", "")
        .replace("{LiveClient, LiveRoute}", "LiveClient");
    fs::write(app.path("src/lib.rs"), without).unwrap();
    app.generate("live Tale start:longtext middle:longtext ending:longtext")
        .unwrap();
    app.generate("live Den name:text").unwrap();
    app.generate("json Den name:text").unwrap();
    assert!(app.read("src/tales/live.rs").contains(".with_per_page(5)"));
    assert!(!app.read("src/dens/live.rs").contains("with_per_page"));
    let imports = "use servy::api::typed;\nuse servy::console::Console;\nuse servy::forms::submit;\nuse servy::live::LiveClient;\nuse servy::live::LiveRoute;\nuse servy::plugs";
    assert!(app.read("src/lib.rs").contains(imports));
}

#[test]
fn an_application_of_any_name_is_laid_out_as_rustfmt_does_by_default() {
    let name = "the-den-of-the-bears-who-live-in-the-northern-valley";
    let folder = TempDir::new().unwrap();
    let root = folder.path().join(name);
    servy(folder.path(), &format!("new {name} --registry")).unwrap();
    servy(&root, "gen auth").unwrap();
    assert!(!root.join("rustfmt.toml").exists());
    let check = Command::new("cargo")
        .args(["fmt", "--check"])
        .current_dir(root)
        .output()
        .unwrap();
    assert!(
        check.status.success(),
        "{}",
        String::from_utf8_lossy(&check.stdout)
    );
}

#[test]
fn a_table_has_the_plural_that_people_use() {
    let app = App::new("");
    for (one, many) in [
        ("Potato", "potatoes"),
        ("Photo", "photos"),
        ("PocketKnife", "pocket_knives"),
        ("Quiz", "quizzes"),
        ("Analysis", "analyses"),
        ("SalesPerson", "sales_people"),
        ("Human", "humans"),
        ("Sheep", "sheep"),
        ("Species", "species"),
        ("Alias", "aliases"),
        ("Lens", "lenses"),
        ("Category", "categories"),
    ] {
        app.generate(&format!("json {one} name:text")).unwrap();
        assert!(app.path(&format!("src/{many}/api.rs")).exists(), "{one}");
    }
    app.refuses("json Tomatoes name:text", "looks like a plural");
}

#[test]
fn a_table_with_an_earlier_release_s_plural_is_still_found() {
    let app = App::new("");
    app.generate("json Potato name:text --plural potatos")
        .unwrap();
    app.generate("html Potato name:text").unwrap();
    assert!(app.path("src/potatos/html.rs").exists());
    app.generate("json Sack potato:references").unwrap();
}

#[test]
fn an_enum_s_values_may_be_listed_in_several_ways() {
    let app = App::new("");
    app.generate("json Ticket status:enum:open:on_hold:optional name:text")
        .unwrap();
    let context = app.read("src/tickets/mod.rs");
    assert!(context.contains("pub enum TicketStatus {\n    Open,\n    OnHold,\n}"));
    for fields in [
        "status:enum:open,on_hold:optional,name:text",
        "status:enum:Open|OnHold:optional name:text",
        "status:enum(open,on-hold):optional name:text",
    ] {
        fs::remove_file(app.path("src/tickets/mod.rs")).unwrap();
        app.generate(&format!("json Ticket {fields} --force"))
            .unwrap();
        assert_eq!(app.read("src/tickets/mod.rs"), context, "{fields}");
    }
}

#[test]
fn a_migration_gets_the_next_number() {
    let app = App::new("");
    app.generate("migration AddBornToGuests").unwrap();
    app.generate("migration index the guests.sql").unwrap();
    assert!(
        app.read("migrations/0002_add_born_to_guests.sql")
            .starts_with("-- Add born to guests\n")
    );
    assert!(app.path("migrations/0003_index_the_guests.sql").exists());
}

#[test]
fn a_context_from_an_earlier_release_takes_an_api_but_no_pages() {
    let app = App::new("");
    app.generate("live Bear name:text").unwrap();
    let earlier = app
        .read("src/bears/mod.rs")
        .replace("find_fields", "to_form")
        .replace("&dyn repo::PageRequest", "&mut dyn PageRequest");
    fs::write(app.path("src/bears/mod.rs"), earlier).unwrap();
    app.refuses("live Bear name:text --force", "has no function find_fields");
    app.generate("json Bear name:text").unwrap();
    assert!(
        app.read("src/bears/api.rs")
            .contains("list(&conv.host().clone(), conv)")
    );
}

#[test]
fn a_scope_needs_its_owners_and_keeps_references_inside() {
    let app = App::new("");
    app.refuses("html Note text:text --scope user", "servy gen auth");
    app.refuses("teams", "servy gen auth");
    app.generate("auth").unwrap();
    app.refuses("html Note text:text --scope team", "servy gen teams");
    app.generate("teams").unwrap();
    app.generate("html Ticket title:text --scope team").unwrap();
    let page = app.read("templates/teams/show.html");
    app.generate("teams --force").unwrap();
    assert_eq!(app.read("templates/teams/show.html"), page);
    app.refuses("json Team name:text", "belongs to the scope Team");
    app.refuses("job Scopes", "the module scopes");
    app.generate("html Note text:text --scope User").unwrap();
    app.refuses("json Note text:text", "the same fields and scope");
    app.refuses("html Tag note:references", "belongs to the scope User");
    app.refuses(
        "html Tag note:references --scope team",
        "belongs to the scope User",
    );
    app.refuses("html Tag user_id:text --scope user", "leave that field out");
    app.generate("json Note text:text --scope user").unwrap();
    let declared = app.read("migrations/scopes.txt");
    assert_eq!(
        Vec::from_iter(declared.lines().skip(1)),
        [
            "teams.id = Team",
            "members.team_id = Team",
            "invitations.team_id = Team",
            "tickets.team_id = Team",
            "tickets_search.team_id = Team",
            "notes.user_id = User",
            "notes_search.user_id = User"
        ]
    );

    let api = App::new("--api");
    api.generate("auth").unwrap();
    fs::write(
        api.path("src/users.rs"),
        r#"fn add(app: App) -> App { app.with_user_table("people") }"#,
    )
    .unwrap();
    api.generate("json Note text:text --scope user").unwrap();
    assert!(
        api.read("migrations/0002_create_notes.sql")
            .contains("REFERENCES people")
    );
    api.refuses("teams", "An API can use --scope user");
}

#[test]
fn a_parent_says_what_its_deletion_changes_whichever_comes_first() {
    let app = App::new("");
    app.generate("json Keeper name:text").unwrap();
    app.generate("json Bear helper:references:keepers").unwrap();
    app.generate("html Keeper name:text").unwrap();
    app.generate("auth").unwrap();
    app.generate("json Note keeper:references --scope user")
        .unwrap();
    let page = app.read("templates/keepers/deletion.html");
    assert!(page.contains("Any bears that have it as their helper are kept, with no helper."));
    assert!(page.contains("It cannot be deleted while any notes refer to it."));
}

#[test]
fn the_refuges_account_pages_are_the_generated_ones() {
    let app = App::new("");
    app.generate("auth").unwrap();
    let refuge = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    // A line more can change where rustfmt breaks the others, and which commas it writes.
    let bare = |text: &str| {
        let shared = text.lines().filter(|line| !line.contains("keepers"));
        String::from_iter(shared).replace([' ', ','], "")
    };
    for folder in ["src/auth", "templates/auth"] {
        for (path, generated) in files(&app.path(folder)) {
            let name = path.file_name().unwrap();
            if name != "mod.rs" && name != "nav.html" {
                let own = fs::read_to_string(refuge.join(folder).join(name)).unwrap();
                assert!(
                    bare(&own) == bare(str::from_utf8(&generated).unwrap()),
                    "{folder}: {name:?}"
                );
            }
        }
    }
}

#[test]
fn a_new_application_takes_servy_from_where_the_command_was_installed() {
    let root = TempDir::new().unwrap();
    let command = root.path().join("bin/servy");
    fs::create_dir(root.path().join("bin")).unwrap();
    // By another process, since a file that any thread's child has open for writing cannot be run.
    assert!(
        Command::new("cp")
            .arg(env!("CARGO_BIN_EXE_servy"))
            .arg(&command)
            .status()
            .unwrap()
            .success()
    );
    let new = |name: &str| {
        Command::new(&command)
            .args(["new", name])
            .current_dir(root.path())
            .output()
            .unwrap()
    };
    assert!(
        String::from_utf8(new("lost").stderr)
            .unwrap()
            .contains("with --path, --git or --registry")
    );
    for (name, origin, expected) in [
        (
            "one",
            "git+https://example.com/servy?branch=main#5f2c",
            r#"git = "https://example.com/servy", rev = "5f2c""#,
        ),
        ("two", "path+file:///anywhere", r#"crates/servy", features"#),
        (
            "three",
            "sparse+https://example.com/index/",
            r#"registry-index = "sparse+https://example.com/index/", features"#,
        ),
        (
            "four",
            "registry+https://example.com/rust-lang/crates.io-index",
            r#"servy-core = { version = "0.1.0", features"#,
        ),
    ] {
        let notes = format!(
            r#"{{"installs": {{"other 1.0.0 (path+file:///other)": {{}}, "servy-cli 0.1.0 ({origin})": {{}}}}}}"#
        );
        fs::write(root.path().join(".crates2.json"), notes).unwrap();
        assert!(new(name).status.success());
        let manifest = fs::read_to_string(root.path().join(name).join("Cargo.toml")).unwrap();
        assert!(manifest.contains(expected), "{manifest}");
    }
}
