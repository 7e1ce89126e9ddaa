//! Baking catalogues and time zones.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use servy_bake::{Bake, Catalogue};
use std::{fs, path::Path};

const HEADER: &str = "msgid \"\"\nmsgstr \"Content-Type: text/plain; charset=UTF-8\\n\"\n\n";
const GREETING: &str = "msgid \"Hi {name}\"\nmsgstr \"Grüß \\\"dich\\\", {name}\"\n";

fn bake(
    files: &[(&str, &[u8])],
    step: impl Fn(&mut Bake) -> servy_bake::Result<()>,
) -> Result<String, String> {
    let root = tempfile::tempdir().unwrap();
    fs::create_dir(root.path().join("locales")).unwrap();
    for (name, bytes) in files {
        fs::write(root.path().join("locales").join(name), bytes).unwrap();
    }
    let mut bake = Bake::new(root.path(), root.path().join("out"));
    step(&mut bake)
        .and_then(|()| bake.finish())
        .map_err(|error| error.to_string())?;
    Ok(fs::read_to_string(root.path().join("out/baked.rs")).unwrap())
}

fn bake_entries(name: &str, entries: &str) -> Result<String, String> {
    let text = [HEADER, entries].concat();
    bake(&[(name, text.as_bytes())], |bake| bake.locales("locales"))
}

#[test]
fn a_fault_is_named_with_its_line() {
    let plural = "msgid \"{count} bear\"\nmsgid_plural \"{count} bears\"\n";
    for (entry, cause) in [
        (
            "msgid \"Bye {name}\"\nmsgstr \"Tschüss {nmae}\"",
            "line 7, the message \"Bye {name}\": the translation has the placeholder {nmae}",
        ),
        (
            "msgid \"Bye {name}\"\nmsgstr \"Tschüss\"",
            "line 7, the message \"Bye {name}\": the translation lacks the placeholder {name}",
        ),
        (
            "msgid \"Bye {name}\"\nmsgstr \"Tschüss {name\"",
            "line 7, the message \"Bye {name}\": a brace",
        ),
        (
            GREETING,
            "line 7, the message \"Hi {name}\": it is in the file twice",
        ),
        (
            &format!("{plural}msgstr[0] \"Bär\""),
            "line 7, the message \"{count} bear\": it has 1 forms, but de has these: [one, other]",
        ),
        (&format!("{plural}msgstr \"Bär\""), "line 9: an entry is"),
        (
            "msgctxt \"verb\"\nmsgid \"Bear\"\nmsgstr \"Tragen\"",
            "msgctxt is not supported",
        ),
        ("msgid \"Bye\"\nmsgsrt \"Tschüss\"", "line 8"),
        ("msgid \"Bye\"\nmsgstr \"Sag \"Tschüss\" bitte\"", "line 8"),
        ("msgid \"Bye\"\nmsgstr \"Tschüss", "line 8"),
        ("msgid \"Bye\"\nmsgstr Tschüss", "line 8"),
        ("msgid \"Bye\"\nmsgstr \"C:\\x\"", "line 8"),
        ("<<<<<<< HEAD", "line 7"),
    ] {
        let error = bake_entries("de.po", &format!("{GREETING}\n{entry}\n")).expect_err(entry);
        assert!(
            error.starts_with("locales/de.po: ") && error.contains(cause),
            "{entry}: {error}"
        );
    }
    assert!(
        bake_entries("Deutsch (neu).po", "")
            .unwrap_err()
            .contains("no language's tag")
    );
}

#[test]
fn what_is_empty_fuzzy_or_obsolete_is_left_out() {
    let entries = "msgid \"A\"\nmsgstr \"\"\n\n#, fuzzy\nmsgid \"B {b}\"\nmsgstr \"{c}\"\n\n#~ msgid \"C\"\n#~ msgstr \"c\"\n";
    assert_eq!(bake_entries("de.po", entries), bake_entries("de.po", ""));
}

#[test]
fn a_catalogue_is_the_same_however_it_was_saved() {
    let text = [HEADER, GREETING].concat();
    let clean = bake_entries("pt-BR.po", GREETING).unwrap();
    assert!(
        clean.contains(r#"("Hi {name}", &["Grüß \"dich\", {name}"])"#),
        "{clean}"
    );
    let utf_16 = Vec::from_iter(
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes),
    );
    let windows = format!("\u{feff}{}", text.replace('\n', " \r\n"));
    for bytes in [
        &utf_16,
        windows.as_bytes(),
        text.trim_end().as_bytes(),
        GREETING.as_bytes(),
    ] {
        let files = [
            ("pt_br.PO", bytes),
            ("pt_br.mo", b"\0\x01"),
            ("pt_br.po~", b"x"),
        ];
        assert_eq!(
            bake(&files, |bake| bake.locales("locales")).as_ref(),
            Ok(&clean)
        );
    }
}

#[test]
fn a_new_catalogue_tells_translators_tools_its_plural_forms() {
    for (tag, header) in [
        ("ja", "nplurals=1; plural=(0);"),
        ("de", "nplurals=2; plural=(n==1 ? 0 : 1);"),
        ("fr", "nplurals=2; plural=(n>=0 && n<=1 ? 0 : 1);"),
        (
            "ar",
            "nplurals=6; plural=(n==0 ? 0 : n==1 ? 1 : n==2 ? 2 : n%100>=3 && n%100<=10 ? 3 : n%100>=11 && n%100<=99 ? 4 : 5);",
        ),
    ] {
        let catalogue = Catalogue::empty(tag, Path::new("")).unwrap();
        assert_eq!(catalogue.file.metadata["Plural-Forms"], header);
    }
}

#[test]
fn zones_are_chosen_by_name_or_by_area() {
    let baked = |names: &'static [&str]| bake(&[], |bake| bake.time_zones(names));
    let some = baked(&["europe/*", " America/New York"]).unwrap();
    let has = |zone| some.contains(&format!("new({zone:?}"));
    assert_eq!(
        ["Europe/Oslo", "America/New_York", "UTC", "Asia/Tokyo"].map(has),
        [true, true, true, false]
    );
    assert!(
        baked(&["Europe/Berlni"])
            .unwrap_err()
            .contains("there is no time zone Europe/Berlni")
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 1000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_text_makes_the_reader_panic(lines in prop::collection::vec(
        r##"(#~ |#\| |#~\| )?((msgid|msgid|msgstr|msgstr|msgid_plural|msgctxt|msgstr\[[01x]?\]|) "([aü{} ]|\\"|\\n){0,3}"|#[,:.|~]? ?[aü" ]{0,3}|msgid ?"?[aü\\"]{0,2})"##, 0..6,
    )) {
        if let Err(error) = Catalogue::parse("de", &lines.join("\n"), Path::new("de.po")) {
            prop_assert!(error.to_string().starts_with("de.po: "));
        }
    }
}
