//! Live uploads under the test kit.

use servy::test::Client;
use std::time::Duration;

const GIF: &[u8] = b"GIF89a....";

fn probe() -> Client {
    Client::start(probe::app, &[("DATA", "baked")]).unwrap()
}

#[test]
fn files_are_saved_on_submit_once_all_have_arrived() {
    let client = probe();
    let mut page = client.browser().live("/album");
    page.upload("pictures", "C:\\fakepath\\<a>.gif", GIF);
    page.begin_upload("pictures", "b.gif", GIF, 40);
    page.submit("save", &[]);
    assert_eq!(page.texts("li span"), ["<a>.gif 100%", "b.gif 40%"]);
    assert_eq!(page.at("output").text(), "pictures has yet to arrive.");
    assert_eq!(client.get("/files").text(), "[]");

    page.finish_upload("b.gif");
    page.submit("save", &[]);
    assert_eq!(page.at("output").text(), "Saved 2");
    assert_eq!(client.get("/files").text(), r#"["<a>.gif","b.gif"]"#);
    assert_eq!(
        (
            client.get("/repo/replicated").text(),
            client.memory().files_stored()
        ),
        ("2".into(), 2)
    );
}

#[test]
fn each_entry_has_its_own_error_until_it_is_cancelled() {
    let client = probe();
    let mut page = client.browser().live("/album");
    let large = [GIF, &[0; 2_000_000]].concat();
    for (name, bytes) in [
        ("large", &large[..]),
        ("page", b"<html>"),
        ("a", GIF),
        ("b", GIF),
        ("c", GIF),
    ] {
        page.upload("pictures", name, bytes);
    }
    for error in [
        "large must be at most 2 MB",
        "page must be a JPEG, PNG, GIF or WebP file",
        "c is one too many: this takes at most 2 files",
    ] {
        assert!(page.html().contains(error), "{}", page.html());
    }
    page.submit("save", &[]);
    assert_eq!(
        page.at("output").text(),
        "pictures has a file that cannot be used."
    );

    ["large", "page", "b", "c"]
        .into_iter()
        .for_each(|name| page.cancel_upload(name));
    page.submit("save", &[]);
    assert_eq!(
        (client.get("/files").text(), client.memory().files_stored()),
        (r#"["a"]"#.into(), 1)
    );
}

#[test]
fn an_abandoned_upload_is_removed() {
    let client = probe();
    client
        .browser()
        .live("/album")
        .upload("pictures", "a.gif", GIF);
    client.memory().advance(Duration::from_secs(7000));
    assert_eq!(client.memory().files_stored(), 1);
    client.memory().advance(Duration::from_secs(4000));
    assert_eq!(client.memory().files_stored(), 0);
}
