use super::{GIF, at, noise};
use crate::subject::Subject;
use serde_json::{Value, json};
use servy_harness::Ask;

on_every_host!(with crate::repo::DATA => files);

fn files(subject: Subject) {
    any_key_is_its_own_file(&subject);
    any_size_comes_back(&subject);
    ranges_and_conditions(&subject);
    nothing_runs_as_the_site(&subject);
    any_name_can_be_saved(&subject);
    links_expire(&subject);
}

fn any_key_is_its_own_file(subject: &Subject) {
    let long = "é".repeat(512);
    let mut keys = [
        "a",
        "A",
        "a/",
        "a/b",
        "a//b",
        "a/../b",
        "b",
        "..",
        ".",
        "/etc/passwd",
        "CON",
        "a.",
        "a ",
        "a\\b",
        "%61",
        "a?b#c",
        "a\nb",
        "_",
        "%",
        "🐻",
        "\u{ffef}",
        &long,
    ];
    keys.iter()
        .for_each(|key| subject.store(key, format!("of {key}")));
    for key in keys {
        assert_eq!(subject.get(&at("/file", key)).text(), format!("of {key}"));
    }
    keys.sort();
    assert_eq!(subject.get("/files").json(), json!(keys));
    assert_eq!(
        subject.get("/files?key=a/").json(),
        json!(["a/", "a/../b", "a//b", "a/b"])
    );
    assert_eq!(
        subject.get("/files?key=a/&after=a//b").json(),
        json!(["a/b"])
    );
    assert_eq!(subject.get("/files?key=_").json(), json!(["_"]));

    for key in ["", ".servy/uploads/a", &format!("{long}a")] {
        assert_eq!(subject.put(&at("/file", key), "", "a").status, 400, "{key}");
        assert_eq!(subject.get(&at("/file", key)).status, 404, "{key}");
    }
    for key in keys.iter().chain(&["never there"]) {
        assert_eq!(
            subject.send(&Ask::new("DELETE", &at("/file", key))).status,
            204
        );
    }
    assert_eq!(
        (
            subject.get("/file/facts?key=a").json(),
            subject.files_kept()
        ),
        (Value::Null, 0)
    );
}

/// R2 takes parts of 5 MiB.
pub fn any_size_comes_back(subject: &Subject) {
    for size in [0, 1, 70_000, 5 << 20, (10 << 20) + 1] {
        let bytes = noise(size);
        subject.store("sized", bytes.clone());
        let reply = subject.get("/file?key=sized");
        assert!(
            reply.body == bytes,
            "{size} bytes came back as {}",
            reply.body.len()
        );
        assert_eq!(subject.get("/file/facts?key=sized").json()["size"], size);
        assert!(
            subject.host().is_none() || reply.header("content-length") == Some(&size.to_string())
        );
    }
    assert_eq!(subject.files_kept(), 1);
}

pub fn ranges_and_conditions(subject: &Subject) {
    subject.store("digits", "0123456789");
    let ask = |headers: &[(&str, &str)]| {
        subject.send(
            &headers
                .iter()
                .fold(Ask::get("/file?key=digits"), |ask, (name, value)| {
                    ask.header(name, value)
                }),
        )
    };
    let whole = ask(&[]);
    let tag = whole.header("etag").unwrap();
    for (range, status, text, told) in [
        ("bytes=2-4", 206, "234", Some("bytes 2-4/10")),
        ("bytes=8-", 206, "89", Some("bytes 8-9/10")),
        ("bytes=-3", 206, "789", Some("bytes 7-9/10")),
        ("bytes=9-99", 206, "9", Some("bytes 9-9/10")),
        (
            "bytes=10-",
            416,
            "The file has 10 bytes.",
            Some("bytes */10"),
        ),
        ("honey", 200, "0123456789", None),
    ] {
        let reply = ask(&[("range", range)]);
        assert_eq!(
            (reply.said(), reply.header("content-range")),
            ((status, text), told),
            "{range}"
        );
    }
    assert_eq!(ask(&[("if-none-match", tag)]).status, 304);
    assert_eq!(
        ask(&[("range", "bytes=0-0"), ("if-range", tag)]).said(),
        (206, "0")
    );
    assert_eq!(subject.get("/file/part/7/99?key=digits").text(), "789");
    assert_eq!(subject.get("/file/part/20/30?key=digits").said(), (200, ""));
    let head = subject.send(&Ask::new("HEAD", "/file?key=digits"));
    assert_eq!(
        (head.header("etag"), head.header("content-length")),
        (Some(tag), Some("10"))
    );

    subject.store("digits", "9876543210");
    assert_eq!(ask(&[("if-none-match", tag)]).status, 200);
    assert_eq!(
        ask(&[("range", "bytes=0-0"), ("if-range", tag)]).said(),
        (200, "9876543210")
    );
}

fn nothing_runs_as_the_site(subject: &Subject) {
    let script = "<svg xmlns='http://www.w3.org/2000/svg'><script>alert(1)</script></svg>";
    for claimed in [
        "text/html",
        "TEXT/HTML; charset=utf-8",
        "image/svg+xml",
        "text/javascript",
    ] {
        subject.put("/file?key=page", claimed, script);
        let reply = subject.get("/file?key=page");
        assert_eq!(
            [
                "content-disposition",
                "content-security-policy",
                "x-content-type-options"
            ]
            .map(|name| reply.header(name)),
            [
                Some("attachment"),
                Some("sandbox; default-src 'none'"),
                Some("nosniff")
            ],
            "{claimed}"
        );
        assert!(!reply.header("content-type").unwrap().contains("script"));
    }
    // A type that is missing or malformed is told from the bytes, and no guess is one that runs.
    for claimed in ["", "image/png, text/html"] {
        subject.put("/file?key=page", claimed, script);
        let reply = subject.get("/file?key=page");
        let is_text = reply
            .header("content-type")
            .unwrap()
            .starts_with("text/plain");
        assert!(
            is_text || reply.header("content-disposition") == Some("attachment"),
            "{:?}",
            reply.headers
        );
    }
    subject.put("/file?key=picture", "", GIF);
    let reply = subject.get("/file?key=picture");
    assert_eq!(
        [
            reply.header("content-type"),
            reply.header("content-disposition")
        ],
        [Some("image/gif"), Some("inline")]
    );
}

fn any_name_can_be_saved(subject: &Subject) {
    for (name, expected) in [
        ("bear.gif", r#"filename="bear.gif""#),
        ("C%3A%5Cden%5Ca%0D%0Ab.gif", r#"filename="ab.gif""#),
        (
            "%22%E7%86%8A%22%3B.gif",
            r#"filename="____.gif"; filename*=UTF-8''%22%E7%86%8A%22%3B.gif"#,
        ),
    ] {
        subject.put(&format!("/file?key=named&name={name}"), "", GIF);
        for (target, kind) in [
            ("/file".to_owned(), "inline"),
            (format!("/file/download/{name}"), "attachment"),
        ] {
            let reply = subject.get(&format!("{target}?key=named"));
            assert_eq!(
                reply.header("content-disposition"),
                Some(&*format!("{kind}; {expected}"))
            );
        }
    }
}

fn links_expire(subject: &Subject) {
    subject.store("a.b &c", "secret");
    let link = |millis: u32| {
        subject
            .get(&at(&format!("/file/link/{millis}"), "a.b &c"))
            .text()
            .to_owned()
    };
    let lasting = link(600_000);
    let brief = link(50);
    subject.wait(100);
    assert_eq!(subject.get(&lasting).said(), (200, "secret"));
    assert_eq!(subject.get(&brief).said(), (403, "This link has expired."));
    for changed in [
        lasting.replace("file=", "file=9"),
        lasting[..lasting.len() - 2].to_owned(),
        "/file/signed".into(),
    ] {
        assert_eq!(subject.get(&changed).status, 403, "{changed}");
    }
}
