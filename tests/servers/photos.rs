//! A bear's photo, through the API.

use crate::access::register;
use crate::refuge;
use servy_harness::{Ask, Host, Reply, Server, on_both_hosts};

on_both_hosts!(a_keeper_gives_their_bear_a_photo);

const PHOTO: &str = "/bears/1000001/photo";

fn keeper_with_a_bear(server: &Server) -> String {
    let cookie = register(server, "ann");
    server.send(&Ask::form("/bears", "name=Baloo&type=Brown").header("cookie", &cookie));
    cookie
}

fn put(server: &Server, cookie: &str, bytes: &[u8]) -> Reply {
    // What curl claims for --data-binary.
    let ask = Ask::post(
        &format!("/api{PHOTO}"),
        "application/x-www-form-urlencoded",
        bytes,
    );
    server.send(
        &Ask {
            method: "PUT".into(),
            ..ask
        }
        .header("cookie", cookie),
    )
}

fn a_keeper_gives_their_bear_a_photo(host: Host) {
    let server = refuge(host)
        .set("ADMIN_TOKEN", "t")
        .set("RATE_LIMIT", "0")
        .start();
    let cookie = keeper_with_a_bear(&server);
    assert_eq!(server.get(PHOTO).status, 404);

    let mut jpeg = b"\xff\xd8\xff\xe0\0\x10JFIF\0".to_vec();
    jpeg.resize(10_000_000, 7);
    for (bytes, media_type) in [
        (&b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"[..], "image/png"),
        (b"GIF87a\x01\0", "image/gif"),
        (b"RIFF\x20\0\0\0WEBPVP8 ", "image/webp"),
        (&jpeg, "image/jpeg"),
    ] {
        assert_eq!(put(&server, &cookie, bytes).status, 204, "{media_type}");
        let shown = server.get(PHOTO);
        assert!(
            shown.body == bytes && shown.header("content-type") == Some(media_type),
            "{media_type}"
        );
    }
    for (bytes, status) in [
        (&[&jpeg[..], b"!"].concat()[..], 413),
        (b"<svg onload='alert(1)'/>", 415),
        (b"", 415),
    ] {
        assert_eq!(put(&server, &cookie, bytes).status, status);
    }

    for visitor in ["a=b", &cookie] {
        let ask = |name, value| {
            server.send(
                &Ask::get(PHOTO)
                    .header("cookie", visitor)
                    .header(name, value),
            )
        };
        let part = ask("range", "bytes=6-9");
        assert_eq!(part.said(), (206, "JFIF"));
        assert_eq!(
            ask("if-none-match", part.header("etag").unwrap()).status,
            304
        );
    }

    server.send(&Ask::form("/keepers/settings/admin", "token=t").header("cookie", &cookie));
    server.send(&Ask::form("/admin/bears/1000001/hide", "").header("cookie", &cookie));
    assert_eq!(server.get(PHOTO).status, 404);
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn with_no_bucket_no_upload_is_offered() {
    let root = env!("CARGO_MANIFEST_DIR");
    let config = std::fs::read_to_string(format!("{root}/wrangler.toml")).unwrap();
    let kept = config
        .split("\n\n")
        .filter(|table| !table.contains("[[r2_buckets]]") && !table.contains("[build]"));
    let config = kept
        .collect::<Vec<_>>()
        .join("\n\n")
        .replace("pkg/", &format!("{root}/pkg/"));
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("wrangler.toml"), config).unwrap();
    // Starting it the usual way builds it.
    drop(refuge(Host::Edge).start());
    let server = servy_harness::Launch::new(Host::Edge, folder.path(), "")
        .under_wrangler()
        .set("ADMIN_TOKEN", "t")
        .start();

    let cookie = keeper_with_a_bear(&server);
    let get = |target| {
        server.send(
            &Ask::get(target)
                .header("cookie", &cookie)
                .header("accept", "text/html"),
        )
    };
    let page = get("/bears/1000001");
    assert!(page.text().contains(">Edit<") && !page.text().contains("photo"));
    let statuses = [
        get(PHOTO),
        get("/bears/1000001/photo/edit"),
        put(&server, &cookie, b"GIF89a"),
    ];
    assert_eq!(statuses.map(|reply| reply.status), [404; 3]);
    assert_eq!(
        server
            .send(&Ask::get("/backup").header("authorization", "Bearer t"))
            .status,
        200
    );
}
