use super::{GIF, noise};
use crate::subject::Subject;
use serde_json::json;
use servy_harness::{Ask, Reply};

on_every_host!(with crate::repo::DATA => forms);

/// The field, the file's name unless it is text, and the content.
type Part<'a> = (&'a str, Option<&'a str>, &'a [u8]);

pub(super) fn form(target: &str, parts: &[Part]) -> Ask {
    let mut body = Vec::new();
    for (field, name, content) in parts {
        let file = name.map_or(String::new(), |name| {
            format!("; filename=\"{name}\"\r\nContent-Type: image/png")
        });
        body.extend(
            format!("--edge\r\nContent-Disposition: form-data; name=\"{field}\"{file}\r\n\r\n")
                .bytes(),
        );
        body.extend([content, &b"\r\n"[..]].concat());
    }
    Ask::post(
        target,
        "multipart/form-data; boundary=edge",
        [&body, &b"--edge--\r\n"[..]].concat(),
    )
}

fn forms(subject: Subject) {
    let send = |parts: &[Part]| -> Reply { subject.send(&form("/files", parts)) };
    let largest = [GIF, &noise(1_000_000 - GIF.len())].concat();
    let picture: Part = ("pictures", Some("a.png"), GIF);

    let too_large = [&largest[..], b"!"].concat();
    let refused: [(&[Part], _); 6] = [
        (
            &[picture, ("pictures", Some("b.gif"), &too_large)],
            "pictures must be at most 1 MB.",
        ),
        (
            &[picture, ("pictures", Some("b.gif"), b"<html>")],
            "pictures must be a JPEG, PNG, GIF or WebP file.",
        ),
        (&[("pictures", Some("b.gif"), b"")], "pictures is empty."),
        (
            &[picture, picture, picture],
            "pictures takes at most 2 files.",
        ),
        (
            &[picture, ("other", Some("b.gif"), GIF)],
            "other takes no file.",
        ),
        (
            &[("pictures", None, b"a.png")],
            "pictures must be a file, sent as multipart/form-data.",
        ),
    ];
    for (parts, message) in refused {
        assert_eq!(send(parts).said(), (422, message));
        assert_eq!(subject.files_kept(), 0, "{message}");
    }
    let mut cut = form("/files", &[picture, picture]);
    cut.body.truncate(cut.body.len() - 12);
    assert_eq!((subject.send(&cut).status, subject.files_kept()), (400, 0));

    // What a browser sends for an input in which nothing is chosen.
    assert_eq!(send(&[("pictures", Some(""), b"")]).said(), (200, "[]"));

    let parts = [
        picture,
        ("pictures[]", Some("熊.gif"), &largest),
        ("notes", Some("a.txt"), b"hi"),
        ("title", None, b"den"),
    ];
    assert_eq!(
        send(&parts).json(),
        json!([
            {"key": "den/0", "name": "a.png", "size": GIF.len(), "type": "image/gif"},
            {"key": "den/1", "name": "熊.gif", "size": 1_000_000, "type": "image/gif"},
        ])
    );
    assert!(subject.get("/file?key=den/1").body == largest);
    subject.until("the notes, which were not saved, are gone", || {
        subject.files_kept() == 2
    });
}
