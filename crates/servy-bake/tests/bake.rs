//! Baking folders of files.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use servy_bake::Bake;
use std::fs;

/// The code, and the copies of `templates/t.html` and `assets/a.css`, that these files bake to.
fn bake(files: &[(&str, &[u8])]) -> Result<[String; 3], String> {
    let root = tempfile::tempdir().unwrap();
    let package = root.path().join("package");
    let out = root.path().join("out");
    for folder in ["templates", "pages/deep", "assets"] {
        fs::create_dir_all(package.join(folder)).unwrap();
    }
    for (path, bytes) in files {
        fs::write(package.join(path), bytes).unwrap();
    }
    let mut bake = Bake::new(package, &out);
    let baked = bake
        .templates("templates")
        .and_then(|()| bake.pages("pages"))
        .and_then(|()| bake.assets("assets"));
    baked
        .and_then(|()| bake.finish())
        .map_err(|error| error.to_string())?;
    let read = |name| {
        fs::read_to_string(out.join(name))
            .unwrap_or_default()
            .replace(out.to_str().unwrap(), "")
    };
    Ok(["baked.rs", "templates/t.html", "assets/a.css"].map(read))
}

fn code(files: &[(&str, &[u8])]) -> String {
    bake(files).unwrap()[0].clone()
}

#[test]
fn pages_are_titled_by_their_first_heading() {
    let code = code(&[
        ("pages/faq.md", b"# Q *&* A\n\n~~no~~"),
        (
            "pages/deep/us.HTML",
            b"<H1 class=x>Caf&eacute; <b>1.</b>\n &#35;*2*</H1>",
        ),
        ("pages/plain.html", b"Hi"),
    ]);
    assert!(
        code.contains(r#"("faq", "Q & A", "<h1>Q <em>&amp;</em> A</h1>\n<p><del>no</del></p>")"#),
        "{code}"
    );
    assert!(code.contains(r#"("deep/us", "Café 1. #*2*", "#), "{code}");
    assert!(code.contains(r#"("plain", "plain", "Hi")"#), "{code}");
}

#[test]
fn assets_are_typed_and_litter_is_left_out() {
    let code = code(&[
        ("assets/a.PNG", b"\x89\0"),
        ("assets/.env", b"x"),
        ("pages/a.md~", b"x"),
        ("pages/Thumbs.db", b"\0"),
    ]);
    assert!(code.contains(r#"("a.PNG", "image/png", "#), "{code}");
    assert_eq!(code.matches("Asset::baked").count(), 1);
}

#[test]
fn faults_name_the_file_and_the_cause() {
    let error = |files| bake(files).unwrap_err();
    assert_eq!(
        error(&[("pages/a.md", b"ok\r\nCaf\xe9")]),
        "pages/a.md: line 2 is not UTF-8 text. Save the file as UTF-8."
    );
    assert_eq!(
        error(&[("pages/a.md", b"o\0k\0")]),
        "pages/a.md: line 1 is not UTF-8 text. Save the file as UTF-8."
    );
    assert_eq!(
        error(&[("pages/a.docx", b"")]),
        "pages/a.docx: a page's name must end in .html or .md"
    );
    assert_eq!(
        error(&[("pages/a.html", b""), ("pages/a.md", b"")]),
        "pages/a.md: pages/a.html has the same name. Keep one."
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn windows_editors_make_no_difference(text in "#(\\PC{0,12}\n){1,4}") {
        let everywhere = |bytes: &[u8]| bake(&[("templates/t.html", bytes), ("pages/p.md", bytes), ("assets/a.css", bytes)]);
        let clean = everywhere(text.as_bytes()).unwrap();
        prop_assert_eq!(&clean[1], &text);
        for saved in [text.replace('\n', "\r\n"), format!("\u{feff}{text}"), format!("\u{feff}{}", text.replace('\n', "\r\n"))] {
            let utf16 = |order: fn(u16) -> [u8; 2]| format!("\u{feff}{}", saved.trim_start_matches('\u{feff}')).encode_utf16().flat_map(order).collect::<Vec<u8>>();
            for bytes in [saved.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                prop_assert_eq!(everywhere(&bytes), Ok(clean.clone()));
            }
        }
    }
}

/// The list of migrations that these files bake to.
fn migrations(names: &[&str]) -> Result<String, String> {
    let root = tempfile::tempdir().unwrap();
    fs::create_dir_all(root.path().join("m/old")).unwrap();
    names.iter().for_each(|name| {
        fs::write(root.path().join("m").join(name), "\u{feff}SELECT 1;\r\n").unwrap()
    });
    Bake::new(root.path(), root.path().join("out"))
        .migrations("m")
        .map_err(|error| error.to_string())?;
    assert_eq!(
        fs::read_to_string(root.path().join("out/migrations/0.sql"))
            .unwrap()
            .trim(),
        "SELECT 1;"
    );
    Ok(fs::read_to_string(root.path().join("out/migrations/list")).unwrap())
}

#[test]
fn migrations_are_in_wranglers_order_and_misnamed_ones_are_refused() {
    let list = migrations(&[
        "10_c.sql",
        "0002_b.sql",
        "0002_a.sql",
        "README.md",
        ".DS_Store",
    ]);
    assert_eq!(list.unwrap(), "m/0002_a.sql\nm/0002_b.sql\nm/10_c.sql\n");
    for name in [
        "bears.sql",
        "0001_a.SQL",
        "0001_a.sql.txt",
        "old/0001_a.sql",
    ] {
        assert!(
            migrations(&[name])
                .unwrap_err()
                .contains("named like 0001_create_bears.sql"),
            "{name}"
        );
    }
}
