//! A bear's photo, through the API.

use crate::access::register;
use crate::refuge;
use servy::storage::CleanImage;
use servy_harness::{Ask, Host, Reply, Server, on_both_hosts};

on_both_hosts!(
    a_keeper_gives_their_bear_a_photo,
    a_photo_of_an_earlier_release_is_shown_without_its_position
);

const PHOTO: &str = "/bears/1000001/photo";

pub const JPEG: &[u8] = include_bytes!("../pictures/located.jpeg");

pub fn has_metadata(picture: &[u8]) -> bool {
    picture.windows(6).any(|part| part == b"Secret")
}

fn keeper_with_a_bear(server: &Server) -> String {
    let cookie = register(server, "ann");
    server.send(&Ask::form("/bears", "name=Baloo&type=Brown").header("cookie", &cookie));
    cookie
}

pub fn put(server: &Server, cookie: &str, bytes: &[u8]) -> Reply {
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

    // More pixels, up to the limit.
    let (start, end) = JPEG.split_at(JPEG.len() - 2);
    let jpeg = [start, &vec![7; 10_000_000 - JPEG.len()], end].concat();
    for (bytes, media_type) in [
        (&include_bytes!("../pictures/located.png")[..], "image/png"),
        (include_bytes!("../pictures/located.gif"), "image/gif"),
        (include_bytes!("../pictures/located.webp"), "image/webp"),
        (&jpeg, "image/jpeg"),
    ] {
        assert_eq!(put(&server, &cookie, bytes).status, 204, "{media_type}");
        assert_eq!(
            put(&server, &cookie, &bytes[..bytes.len() - 9]).status,
            422,
            "{media_type}"
        );
        let shown = server.get(PHOTO);
        assert_eq!(shown.header("content-type"), Some(media_type));
        assert!(
            !has_metadata(&shown.body) && shown.body == CleanImage::of(bytes).into_bytes(),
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

    let stranger = register(&server, "bo");
    let delete = |cookie| {
        server
            .send(&Ask::new("DELETE", &format!("/api{PHOTO}")).header("cookie", cookie))
            .status
    };
    assert_eq!(
        [delete("a=b"), delete(&stranger), server.get(PHOTO).status],
        [401, 403, 200]
    );
    assert_eq!([delete(&cookie), server.get(PHOTO).status], [204, 404]);

    assert_eq!(put(&server, &cookie, JPEG).status, 204);
    server.send(&Ask::form("/keepers/settings/admin", "token=t").header("cookie", &cookie));
    server.send(&Ask::form("/admin/bears/1000001/hide", "").header("cookie", &cookie));
    assert_eq!(server.get(PHOTO).status, 404);
}

fn a_photo_of_an_earlier_release_is_shown_without_its_position(host: Host) {
    let server = refuge(host).set("ADMIN_TOKEN", "t").start();
    let backup = include_bytes!("../fixtures/format-5-photo.jsonl");
    let import =
        Ask::post("/backup", "application/jsonl", backup).header("authorization", "Bearer t");
    assert_eq!(server.send(&import).status, 200);
    for _ in 0..2 {
        let shown = server.get(PHOTO);
        assert_eq!(shown.body, CleanImage::of(JPEG).into_bytes());
        assert_eq!(
            shown
                .header("content-disposition")
                .map(|it| it.contains("bear-1000001-without-metadata.jpeg")),
            Some(true)
        );
    }

    let issued = server.send(&Ask::form(
        "/api/tokens",
        "email=ann@example.com&password=sweet+honey",
    ));
    let bearer = format!("Bearer {}", issued.json()["token"].as_str().unwrap());
    let delete = Ask::new("DELETE", &format!("/api{PHOTO}")).header("authorization", &bearer);
    assert_eq!(
        [server.send(&delete).status, server.get(PHOTO).status],
        [204, 404]
    );
    let left = server.send(&Ask::get("/backup").header("authorization", "Bearer t"));
    assert!(!left.text().contains("bears/1000001/"));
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
