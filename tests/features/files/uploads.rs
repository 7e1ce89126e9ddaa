use super::{GIF, noise};
use crate::subject::Subject;
use serde_json::json;
use servy_harness::{Ask, Reply};

on_every_host!(with crate::repo::DATA => forms, sizes_around_each_way_of_storing, names_from_other_clients, text_is_served_with_its_charset);

/// The field, the file's name unless it is text, and the content.
type Part<'a> = (&'a str, Option<&'a str>, &'a [u8]);

pub fn form(target: &str, parts: &[Part]) -> Ask {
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

fn names_from_other_clients(subject: Subject) {
    let send = |parameters: &str| {
        let body = format!(
            "--edge\r\nContent-Disposition: form-data; {parameters}\r\n\r\nHoney\r\n--edge--\r\n"
        );
        subject.send(&Ask::post(
            "/files/large?key=a",
            "multipart/form-data; boundary=edge",
            body,
        ))
    };
    for (parameters, name) in [
        ("name=file; filename*=utf-8''B%C3%A4r.png", "Bär.png"),
        (
            r#"name=file; filename="=?utf-8?B?QsOkci5wbmc=?="; filename*=UTF-8'sv'B%c3%a4r.png"#,
            "Bär.png",
        ),
        (
            r#"name*=utf-8''file; filename*="iso-8859-1''B%E4r.png""#,
            "Bär.png",
        ),
        (
            r#"name="file"; filename*0*=utf-8''B%C3; filename*1*=%A4r; filename*2=" 100%.png""#,
            "Bär 100%.png",
        ),
        (
            r#"name="file"; filename="Bar.png"; filename*=utf-8''B%E4r.png"#,
            "Bar.png",
        ),
        (
            r#"filename="say \"hi\"; now.txt"; name="file""#,
            r#"say "hi"; now.txt"#,
        ),
        (r#"name="file"; filename="5\"""#, r#"5""#),
        (
            r#"name="file"; filename="say %22hi%22 100%25.txt""#,
            r#"say "hi" 100%25.txt"#,
        ),
        (r#"name="file"; filename="C:\Users\ann\new.txt""#, "new.txt"),
        (r#"note="a\"; name="file"; filename="a*b.txt""#, "a*b.txt"),
        ("name=file; filename*=utf-8''..%2F..%2Fa%0D%0A.txt", "a.txt"),
    ] {
        let reply = send(parameters);
        assert_eq!(reply.status, 200, "{parameters}: {}", reply.text());
        assert_eq!(reply.json()["name"], name, "{parameters}");
    }
    assert_eq!(
        send("name=file; filename*=B%C3%A4r.png").said(),
        (
            400,
            "A part's filename* must start with its charset, as in utf-8''B%C3%A4r."
        )
    );
}

fn text_is_served_with_its_charset(subject: Subject) {
    let cut_in_a_character = format!("a{}", "ä".repeat(9000));
    for (name, content, served) in [
        (
            "a.txt",
            "Bär mentions %PDF-1.7".as_bytes(),
            "text/plain; charset=utf-8",
        ),
        (
            "a.csv",
            cut_in_a_character.as_bytes(),
            "text/csv; charset=utf-8",
        ),
        ("a.csv", b"Andr\xe9", "text/csv"),
        ("a.txt", b"\xff\xfeB\0\xe4\0r\0", "text/plain"),
    ] {
        assert_eq!(
            subject
                .send(&form(
                    "/files/large?key=a",
                    &[("file", Some(name), content)]
                ))
                .status,
            200
        );
        let get = Ask::get("/file?key=a");
        for ask in [
            get.clone(),
            get.clone().header("range", "bytes=2-3"),
            Ask {
                method: "HEAD".into(),
                ..get
            },
        ] {
            assert_eq!(subject.send(&ask).header("content-type"), Some(served));
        }
    }
}

/// At the edge a file is held, streamed or sent in parts, by its size.
fn sizes_around_each_way_of_storing(subject: Subject) {
    for size in [
        8192,
        256 << 10,
        (256 << 10) + 1,
        (5 << 20) - 1,
        5 << 20,
        (5 << 20) + 1,
        10 << 20,
    ] {
        let bytes = noise(size);
        for target in [
            "/files/large?key=posted",
            "/files/large?key=padded&several=yes",
        ] {
            let posted = form(
                target,
                &[
                    ("file", Some("a.bin"), &bytes),
                    ("after", None, &[b'a'; 9000]),
                ],
            );
            assert_eq!(subject.send(&posted).json()["size"], size);
        }
        assert_eq!(
            subject.put("/file?key=put", "", bytes.clone()).json()["size"],
            size
        );
        for key in ["posted", "padded", "put"] {
            assert!(
                subject.get(&format!("/file?key={key}")).body == bytes,
                "{key} {size}"
            );
        }
    }
}
