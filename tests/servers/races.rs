//! Requests that cross each other, on all three hosts.

use crate::refuge;
use serde_json::json;
use servy::test::Client;
use servy_harness::{Ask, Host, Reply, on_both_hosts, side_by_side};

on_both_hosts!(crossing_requests_lose_nothing);

type Site<'a> = &'a dyn Fn(&Ask) -> Reply;

#[test]
fn crossing_requests_lose_nothing_in_memory() {
    let client = Client::start(wildthings::app, &[("STRICT_SQL", "true")]).unwrap();
    check_all(&|ask| servy_harness::ask_in_memory(&client, ask));
}

fn crossing_requests_lose_nothing(host: Host) {
    let server = refuge(host).set("RATE_LIMIT", "0").start();
    let editor = check_all(&|ask| server.send(ask));
    let tag = server
        .get("/api/bears/1000001")
        .header("etag")
        .unwrap()
        .to_owned();
    let statuses = side_by_side(8, |thread| {
        server
            .send(&patch(&editor, &format!("Rival {thread}")).header("if-match", &tag))
            .status
    });
    assert_eq!(
        [200, 412].map(|status| statuses.iter().filter(|it| **it == status).count()),
        [1, 7]
    );
}

/// Returns the cookie of the keeper of the bear 1000001.
fn check_all(site: Site) -> String {
    let register = |name| {
        cookie(&site(&Ask::form(
            "/keepers/register",
            &format!("email={name}@example.com&password=sweet+honey"),
        )))
    };
    let ann = register("ann");
    let bo = register("bo");
    editors_do_not_overwrite_each_other(site, &ann);
    keepers_do_not_share_idempotency_keys(site, &ann, &bo);
    an_old_cookie_does_not_erase_the_new_session(site, &bo);
    ann
}

fn cookie(reply: &Reply) -> String {
    reply
        .header("set-cookie")
        .unwrap()
        .split(';')
        .next()
        .unwrap()
        .to_owned()
}

fn patch(cookie: &str, name: &str) -> Ask {
    Ask {
        method: "PATCH".into(),
        ..Ask::json("/api/bears/1000001", &json!({"name": name})).header("cookie", cookie)
    }
}

fn editors_do_not_overwrite_each_other(site: Site, ann: &str) {
    site(&Ask::form("/bears", "name=Baloo&type=Sloth").header("cookie", ann));
    let tag = |target| {
        site(&Ask::get(target).header("cookie", ann))
            .header("etag")
            .unwrap()
            .to_owned()
    };
    let name = || site(&Ask::get("/api/bears/1000001")).json()["name"].take();
    let first = tag("/api/bears/1000001");
    let saved = site(&patch(ann, "One").header("if-match", &first));
    assert_eq!(
        (saved.status, saved.header("etag")),
        (200, Some(&*tag("/api/bears/1000001")))
    );
    for (header, value) in [
        ("if-match", &*first),
        ("if-match", "nonsense"),
        ("if-none-match", "*"),
    ] {
        let refused = site(&patch(ann, "").header(header, value));
        assert_eq!(
            (refused.status, &refused.json()["status"], name()),
            (412, &json!(412), json!("One"))
        );
    }
    for form in ["W/{}", "\"a,b\", {}", "*"] {
        assert_eq!(
            site(
                &patch(ann, form)
                    .header("if-match", &form.replace("{}", &tag("/api/bears/1000001")))
            )
            .status,
            200
        );
    }

    let edit = |body: &str| Ask {
        method: "PATCH".into(),
        ..Ask::form("/bears/1000001", body).header("cookie", ann)
    };
    let bare = tag("/bears/1000001");
    let page = site(&Ask::get("/bears/1000001/edit").header("cookie", ann));
    assert_eq!(
        ["type=Sun", "type=Moon"].map(|body| site(&edit(body).header("if-match", &bare)).status),
        [200, 412]
    );

    let version = |page: &Reply| {
        page.text()
            .split("name=\"_version\" value=\"")
            .nth(1)
            .unwrap()
            .split('"')
            .next()
            .unwrap()
            .replace("&quot;", "%22")
    };
    let late = site(&edit(&format!(
        "name=Typed&type=Sloth&_version={}",
        version(&page)
    )));
    assert!(
        late.status == 412
            && late.text().contains("value=\"Typed\"")
            && late.text().contains("<bdi>Sun</bdi>"),
        "{}",
        late.text()
    );
    assert_eq!(
        (
            site(&edit(&format!("name=Typed&_version={}", version(&late)))).status,
            name()
        ),
        (200, json!("Typed"))
    );
}

fn keepers_do_not_share_idempotency_keys(site: Site, ann: &str, bo: &str) {
    let pledge = |cookie, address| {
        let ask = Ask::json("/api/pledges", &json!({"name": "Same", "amount": 1}))
            .header("idempotency-key", "1");
        site(
            &ask.header("cookie", cookie)
                .header("cf-connecting-ip", address),
        )
        .json()["id"]
            .as_u64()
            .unwrap()
    };
    for address in ["192.0.2.1", "192.0.2.2"] {
        assert_eq!(
            ["a=b", ann, bo].map(|cookie| pledge(cookie, address)),
            [1, 2, 3]
        );
    }
}

fn an_old_cookie_does_not_erase_the_new_session(site: Site, old: &str) {
    let changed = site(
        &Ask::form(
            "/keepers/settings",
            "current_password=sweet+honey&password=wild+salmon",
        )
        .header("cookie", old),
    );
    for (target, status) in [
        ("/api/bears", 200),
        ("/bears", 200),
        ("/keepers/settings", 303),
    ] {
        let late = site(
            &Ask::get(target)
                .header("cookie", old)
                .header("accept", "text/html"),
        );
        assert_eq!(
            (late.status, late.header("set-cookie")),
            (status, None),
            "{target}"
        );
    }
    assert_eq!(
        site(&Ask::get("/keepers/settings").header("cookie", &cookie(&changed))).status,
        200
    );
    // A browser that never got the new cookie can log in.
    let again = site(
        &Ask::form(
            "/keepers/log-in",
            "email=bo@example.com&password=wild+salmon",
        )
        .header("cookie", old),
    );
    assert_eq!(
        site(&Ask::get("/keepers/settings").header("cookie", &cookie(&again))).status,
        200
    );
}
