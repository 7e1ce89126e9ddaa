//! `servy gen locale` and `servy locales`, and the German that ships with them.

use regex::Regex;
use servy_bake::Catalogue;
use std::fs;
use std::path::Path;
use std::process::Command;

fn servy(folder: &Path, arguments: &str) -> Result<String, String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_servy"));
    let output = command
        .args(arguments.split(' '))
        .current_dir(folder)
        .output()
        .unwrap();
    match output.status.success() {
        true => Ok(String::from_utf8(output.stdout).unwrap()),
        false => Err(String::from_utf8([output.stdout, output.stderr].concat()).unwrap()),
    }
}

#[test]
fn a_catalogue_follows_the_code_and_keeps_what_was_translated() {
    let scratch = tempfile::tempdir().unwrap();
    servy(scratch.path(), "new den --registry").unwrap();
    let app = &scratch.path().join("den");
    let run = |arguments| servy(app, arguments);
    let read = |name| fs::read_to_string(app.join(name)).unwrap();
    assert!(
        run("gen locale d!")
            .unwrap_err()
            .contains("no language's tag")
    );
    assert!(
        run("gen locale jp")
            .unwrap_err()
            .contains("no language's tag")
    );
    fs::write(app.join("templates/logo.png"), b"\x89PNG\0").unwrap();
    for command in ["gen auth", "gen teams", "gen locale de"] {
        run(command).unwrap();
    }
    assert!(
        run("locales --check")
            .unwrap()
            .starts_with("locales/de.po lacks 0 of")
    );
    assert!(!run("gen locale DE").unwrap().contains("changed"));

    let code = r##"
        // t!("A comment")
        fn f() { format!("No"); t!("Say \"hi\"\n\
            to {name}", name = 1); servy::t!(r#"{count} "bear""#, "{count} bears", count = 2); }
        #[derive(Clone, servy::Choice)]
        enum Mood { VeryHungry, // It's {odd}
            #[choice(value = "z", label = "Zzz}")] Asleep }
    "##;
    fs::write(app.join("src/more.rs"), code).unwrap();
    let missing = run("locales --check").unwrap_err();
    let listed = Vec::from_iter(
        missing
            .lines()
            .filter_map(|line| line.strip_suffix(" in src/more.rs")),
    );
    assert_eq!(
        listed.concat(),
        r#"  "Say \"hi\"\nto {name}"  "Very hungry"  "Zzz}"  "{count} \"bear\"""#
    );

    run("gen locale pl").unwrap();
    assert!(read("locales/pl.po").contains("msgstr[2] \"\""));
    let translated = read("locales/de.po").replace(
        "\"Very hungry\"\nmsgstr \"\"",
        "\"Very hungry\"\nmsgstr \"Hungrig\"",
    );
    let by_hand = &format!(
        "\nmsgid \"From the database\"\nmsgstr \"{}\"\n",
        r"C:\\Bär\\ ".repeat(60)
    );
    fs::write(app.join("locales/de.po"), translated + by_hand).unwrap();
    fs::remove_file(app.join("src/more.rs")).unwrap();
    run("gen locale").unwrap();
    let catalogue = read("locales/de.po");
    assert!(
        catalogue.contains("#~ msgstr \"Hungrig\"")
            && catalogue.contains(by_hand)
            && !catalogue.contains("Zzz")
    );
    fs::write(app.join("src/more.rs"), code).unwrap();
    run("gen locale").unwrap();
    assert!(read("locales/de.po").contains("\nmsgstr \"Hungrig\""));
}

fn code_under(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .map(|entry| code_under(&entry.unwrap().path()))
            .collect(),
        Err(_) => fs::read_to_string(path).unwrap(),
    }
}

#[test]
fn servys_catalogue_is_in_step_with_its_code() {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let text = fs::read_to_string(here.join("locales/servy.de.po")).unwrap();
    let catalogue = Catalogue::parse("de", &text, here).unwrap();
    let known = Vec::from_iter(catalogue.translations().map(|(english, _)| english));
    let code = code_under(&here.join("../servy/src"));

    let with_values = Regex::new(r#"crate::t!\(\s*"([^"]*)""#).unwrap();
    let codes = code
        .split_once("const CODES")
        .unwrap()
        .1
        .split_once("];")
        .unwrap()
        .0;
    let of_fields = Regex::new(r#""\w+",\s*"([^"]*)""#).unwrap();
    for found in with_values
        .captures_iter(&code)
        .chain(of_fields.captures_iter(codes))
    {
        assert!(
            known.contains(&&found[1]),
            "the catalogue lacks {}",
            &found[1]
        );
    }
    // The names of months, days and statuses come from libraries.
    let is_name = |text: &&str| {
        text.split(' ')
            .all(|word| word.starts_with(char::is_uppercase))
    };
    for english in known.into_iter().filter(|text| !is_name(text)) {
        assert!(
            code.contains(&format!("\"{english}\"")),
            "Servy no longer says {english}"
        );
    }
}
