//! A file appears whole or not at all.

use super::{noise, uploads::form};
use crate::repo::DATA;
use crate::subject::Subject;
use servy_harness::{Ask, Connection, Host, on_both_hosts};

on_both_hosts!(
    a_broken_upload_changes_nothing,
    a_large_file_takes_little_memory
);

/// Sends all but the end.
fn begin(subject: &Subject, ask: Ask) -> Connection {
    let Subject::Real(_, server) = subject else {
        unreachable!()
    };
    let mut connection = server.connect();
    let head = Ask {
        body: Vec::new(),
        ..ask.clone()
    }
    .header("content-length", &ask.body.len().to_string());
    connection.start(&head).unwrap();
    connection
        .write(&ask.body[..ask.body.len() - 1000])
        .unwrap();
    subject.wait(700);
    connection
}

fn a_broken_upload_changes_nothing(host: Host) {
    let subject = Subject::with(Some(host), DATA);
    subject.store("kept", "old");
    let bytes = noise(12 << 20);
    let asks = [
        Ask {
            body: bytes.clone(),
            ..Ask::new("PUT", "/file?key=kept")
        },
        Ask {
            body: bytes[..5000].to_vec(),
            ..Ask::new("PUT", "/file?key=new")
        },
        form("/files/large?key=new", &[("file", Some("a.bin"), &bytes)]),
    ];
    let assert_unchanged = |subject: &Subject| {
        assert_eq!(
            (
                subject.get("/file?key=kept").text(),
                subject.get("/files").text()
            ),
            ("old", r#"["kept"]"#)
        );
    };
    for ask in asks.clone() {
        let connection = begin(&subject, ask);
        assert_unchanged(&subject);
        drop(connection);
    }
    subject.wait(500);
    subject.until("nothing is left behind", || subject.files_kept() == 1);
    assert_unchanged(&subject);

    let _open = asks.map(|ask| begin(&subject, ask));
    let subject = subject.restart_with("DATA", "baked");
    assert_unchanged(&subject);
    assert_eq!(subject.files_kept(), 1);
}

fn a_large_file_takes_little_memory(host: Host) {
    let subject = Subject::with(Some(host), DATA);
    let Subject::Real(_, server) = &subject else {
        unreachable!()
    };
    let memory = || match host {
        Host::Native => server.resident_bytes(),
        Host::Edge => server.get("/memory").json().as_u64().unwrap(),
    };
    subject.store("small", "a");
    let before = memory();
    let bytes = noise(90_000_000);
    subject.store("put", bytes.clone());
    assert_eq!(
        subject
            .send(&form(
                "/files/large?key=posted",
                &[("file", Some("a.bin"), &bytes)]
            ))
            .status,
        200
    );
    for key in ["put", "posted"] {
        assert!(subject.get(&format!("/file?key={key}")).body == bytes);
    }
    let growth = memory().saturating_sub(before);
    println!("{host:?} grew by {growth} bytes");
    assert!(growth < 32_000_000, "{growth}");
}
