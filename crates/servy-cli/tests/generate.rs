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
        assert!(error.contains(cause) && files(self.0.path()) == before, "{arguments}: {error}");
    }
}

fn servy(folder: &Path, arguments: &str) -> Result<(), String> {
    let output = Command::new(env!("CARGO_BIN_EXE_servy"))
        .args(arguments.split_whitespace())
        .current_dir(folder)
        .output()
        .unwrap();
    if output.status.success() { Ok(()) } else { Err(String::from_utf8(output.stderr).unwrap()) }
}

/// A folder is there too, with no bytes.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            files(&path).into_iter().chain([(path.clone(), fs::read(&path).unwrap_or_default())])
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
        ("html Asset name:text", "/assets has the application's files"),
        ("html Page name:text", "src/pages.rs is the module pages already"),
        ("json Guest name:text", "makes the table guests already"),
        ("html Bear name", "name has no type"),
        ("html Bear name:txet", r#""txet", in name:txet, is no type. Use one of: text, longtext"#),
        ("html Bear name:text:uniq", "is no option"),
        ("html Bear name:text Name:date", "the field name is given twice"),
        ("html Bear id:integer", "every table gets an id"),
        ("html Bear self:text", "has a use for the name self"),
        ("live Bear keeper:references", "needs a table keepers"),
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
    app.generate("html polar_bear born:Date,name:string").unwrap();
    let context = app.read("src/polar_bears/mod.rs") + "// Mine\n";
    fs::write(app.path("src/polar_bears/mod.rs"), &context).unwrap();
    app.refuses("html PolarBear born:date name:text", "src/polar_bears/html.rs exists already");
    app.refuses("json PolarBear born:text name:text", "has no field born of the type text");
    app.refuses("json PolarBear name:text --force", "with other columns");
    app.refuses("live PolarBear born:date name:text", "has a route named polar_bears already");

    app.generate("json PolarBear born:date name:text").unwrap();
    assert_eq!(
        app.read("src/polar_bears/mod.rs"),
        context.replace("pub mod html;", "pub mod api;\npub mod html;")
    );
    let before = files(app.0.path());
    fs::write(app.path("templates/polar_bears/show.html"), "Mine").unwrap();
    app.generate("html PolarBear born:date name:text --force").unwrap();
    assert!(files(app.0.path()) == before);

    app.generate("json Cub mother:references:polar_bears").unwrap();
    assert!(app.read("src/cubs/mod.rs").contains("SELECT CAST(name AS TEXT) FROM polar_bears"));
    assert!(app.path("migrations/0003_create_cubs.sql").exists());
}

#[test]
fn keeps_windows_line_ends_and_needs_its_comments() {
    let app = App::new("");
    fs::write(app.path("src/lib.rs"), app.read("src/lib.rs").replace('\n', "\r\n")).unwrap();
    app.generate("job FeedBears").unwrap();
    let library = app.read("src/lib.rs");
    assert!(library.contains("pub mod feed_bears;\r\n") && !library.replace("\r\n", "").contains('\n'));
    fs::write(app.path("src/lib.rs"), library.replace("servy gen: parts", "")).unwrap();
    app.refuses("auth", "src/lib.rs has no comment `servy gen: parts`");
}
