//! Conduit's API, in memory, natively and at the edge.

#![cfg(not(target_arch = "wasm32"))]

use serde_json::{Value, json};
use servy::repo::Query;
use servy::test::{Client, Unit};
use servy_harness::{Ask, Host, Reply, ask_in_memory, launch, on_both_hosts};

on_both_hosts!(keeps_to_the_specification);

fn keeps_to_the_specification(host: Host) {
    let server = launch!(host, "conduit").with_dev_worker().start();
    check_everything(&|ask| server.send(ask));
}

#[test]
fn keeps_to_it_in_memory() {
    let client = Client::start(conduit::app, &[]).unwrap();
    check_everything(&|ask| ask_in_memory(&client, ask));
}

#[test]
fn gives_every_comment() {
    let client = Client::start(conduit::app, &[]).unwrap();
    let send = |ask: &Ask| ask_in_memory(&client, ask);
    let ann = Visitor {
        send: &send,
        token: String::new(),
    }
    .register("ann");
    let path = format!("/articles/{}/comments", ann.write("Long", &[]));
    (0..501).for_each(|number| {
        _ = ann.ask(
            "POST",
            &path,
            json!({ "comment": { "body": number.to_string() } }),
        )
    });
    let comments = ann.get(&path)["comments"].take();
    assert_eq!(
        (comments.as_array().unwrap().len(), &comments[500]["body"]),
        (501, &json!("500"))
    );
}

#[test]
fn an_update_whose_tags_fail_changes_nothing() {
    let client = Client::start(conduit::app, &[]).unwrap();
    let send = |ask: &Ask| ask_in_memory(&client, ask);
    let ann = Visitor {
        send: &send,
        token: String::new(),
    }
    .register("ann");
    let path = format!("/articles/{}", ann.write("Honey", &["sweet"]));
    let before = ann.get(&path);
    let host = client.memory().host();
    let fault = "CREATE TRIGGER fault BEFORE INSERT ON tags BEGIN SELECT RAISE(ABORT, 'full'); END";
    client
        .memory()
        .block_on(host.repo().execute(Query::new(fault, ())))
        .unwrap();
    let change = json!({ "article": { "title": "Salmon", "tagList": ["fresh"] } });
    assert_eq!(
        (ann.ask("PUT", &path, change).0, ann.get(&path)),
        (500, before)
    );
}

struct Visitor<'a> {
    send: &'a dyn Fn(&Ask) -> Reply,
    token: String,
}

impl Visitor<'_> {
    fn ask(&self, method: &str, path: &str, body: Value) -> (u16, Value) {
        let ask = Ask::new(method, &format!("/api{path}"))
            .header("authorization", &format!("Token {}", self.token));
        let body = if body.is_null() {
            Vec::new()
        } else {
            body.to_string().into()
        };
        let reply = (self.send)(&Ask {
            body,
            ..ask.header("content-type", "application/json")
        });
        (
            reply.status,
            serde_json::from_slice(&reply.body).unwrap_or_default(),
        )
    }

    fn poke(&self, method: &str, path: &str) -> (u16, Value) {
        self.ask(method, path, Value::Null)
    }

    fn get(&self, path: &str) -> Value {
        self.poke("GET", path).1
    }

    fn try_register(&self, name: &str, email: &str) -> (u16, Value) {
        self.ask(
            "POST",
            "/users",
            json!({ "user": { "username": name, "email": email, "password": "sweet honey" } }),
        )
    }

    fn register(&self, name: &str) -> Self {
        let (status, body) = self.try_register(name, &format!("{name}@example.com"));
        assert_eq!(status, 201, "{body}");
        Self {
            send: self.send,
            token: body["user"]["token"].as_str().unwrap().to_owned(),
        }
    }

    fn write(&self, title: &str, tags: &[&str]) -> String {
        let article = json!({ "title": title, "description": "About", "body": "    Code\n", "tagList": tags });
        self.ask("POST", "/articles", json!({ "article": article }))
            .1["article"]["slug"]
            .as_str()
            .unwrap()
            .to_owned()
    }

    /// The titles of a page, and the count.
    fn list(&self, rest: &str) -> String {
        let page = self.get(&format!("/articles{rest}"));
        let titles = page["articles"]
            .as_array()
            .unwrap()
            .iter()
            .map(|article| article["title"].as_str().unwrap());
        format!(
            "{} of {}",
            titles.collect::<String>(),
            page["articlesCount"]
        )
    }
}

fn refusal(status: u16, key: &str, message: &str) -> (u16, Value) {
    (status, json!({ "errors": { key: [message] } }))
}

fn check_everything(send: &dyn Fn(&Ask) -> Reply) {
    let nobody = Visitor {
        send,
        token: String::new(),
    };
    let [ann, bo] = ["ann", "bo"].map(|name| nobody.register(name));
    users(&nobody, &ann);
    lists(&nobody, &ann, &bo);
    articles_and_comments(&nobody, &ann, &bo);
}

fn users(nobody: &Visitor, ann: &Visitor) {
    assert_eq!(
        nobody.poke("GET", "/user"),
        refusal(401, "token", "is missing")
    );
    assert_eq!(
        nobody.try_register("cy", "cy"),
        refusal(422, "email", "is invalid")
    );
    assert_eq!(
        nobody.try_register("cy", "ANN@example.com"),
        refusal(409, "email", "has already been taken")
    );
    assert_eq!(
        nobody.try_register("Ann", "cy@example.com"),
        refusal(409, "username", "has already been taken")
    );
    nobody.register("cy");

    let change = |user| ann.ask("PUT", "/user", json!({ "user": user }));
    change(
        json!({ "bio": "Keeper", "image": "a.png", "email": "anna@example.com", "password": "fresh salmon" }),
    );
    assert_eq!(
        change(json!({ "username": "bo" })),
        refusal(409, "username", "has already been taken")
    );
    assert_eq!(
        change(json!({ "email": "bo@example.com", "bio": "Lost" })),
        refusal(409, "email", "has already been taken")
    );
    assert_eq!(
        change(json!({ "username": null })),
        refusal(422, "username", "can't be blank")
    );
    let user = json!({ "email": "anna@example.com", "token": ann.token, "username": "ann", "bio": "Keeper", "image": null });
    assert_eq!(
        change(json!({ "image": "" })),
        (200, json!({ "user": user }))
    );

    let log_in = |password| {
        nobody.ask(
            "POST",
            "/users/login",
            json!({ "user": { "email": user["email"], "password": password } }),
        )
    };
    assert_eq!(
        (log_in("sweet honey"), log_in("fresh salmon").0),
        (refusal(401, "credentials", "invalid"), 200)
    );
}

fn lists(nobody: &Visitor, ann: &Visitor, bo: &Visitor) {
    let slugs = [
        ann.write("A", &["x", "y"]),
        bo.write("B", &["y"]),
        ann.write("C", &[]),
        ann.write("D", &["y", "y"]),
    ];
    assert_eq!(
        bo.poke("POST", "/profiles/ann/follow").1["profile"]["following"],
        true
    );
    for slug in [&slugs[0], &slugs[1], &slugs[1]] {
        assert_eq!(
            bo.poke("POST", &format!("/articles/{slug}/favorite")).1["article"]["favoritesCount"],
            1
        );
    }
    ann.ask("PUT", "/user", json!({ "user": { "username": "anna" } }));
    for (rest, expected) in [
        ("", "DCBA of 4"),
        ("?limit=2&offset=1", "CB of 4"),
        ("?offset=9", " of 4"),
        ("?tag=y", "DBA of 3"),
        ("?author=anna", "DCA of 3"),
        ("?author=ann", " of 0"),
        ("?favorited=bo", "BA of 2"),
        ("?tag=y&author=anna", "DA of 2"),
        ("?tag=y&author=anna&favorited=bo", "A of 1"),
        ("/feed", "DCA of 3"),
        ("/feed?limit=1&offset=1", "C of 3"),
    ] {
        assert_eq!(bo.list(rest), expected, "{rest}");
    }
    let flags = |visitor: &Visitor| {
        let article = visitor.get("/articles?tag=x")["articles"][0].take();
        json!([
            article["favorited"],
            article["author"]["following"],
            article.get("body").is_some()
        ])
    };
    assert_eq!(
        [flags(bo), flags(nobody)],
        [json!([true, true, false]), json!([false, false, false])]
    );
    assert_eq!(nobody.get("/tags"), json!({ "tags": ["y", "x"] }));

    assert_eq!(
        ann.poke("DELETE", &format!("/articles/{}", slugs[0])).0,
        204
    );
    bo.poke("DELETE", "/profiles/anna/follow");
    assert_eq!(
        ["", "?tag=x", "?favorited=bo", "/feed"].map(|rest| bo.list(rest)),
        ["DCB of 3", " of 0", "B of 1", " of 0"]
    );
    assert_eq!(
        bo.poke("POST", "/profiles/yeti/follow"),
        refusal(404, "profile", "not found")
    );
}

fn articles_and_comments(nobody: &Visitor, ann: &Visitor, bo: &Visitor) {
    let path = format!(
        "/articles/{}",
        ann.write("Björn's den!", &["b", "a"])
            .replace('ö', "%C3%B6")
    );
    assert!(path.starts_with("/articles/bj%C3%B6rn-s-den-"), "{path}");
    let first = nobody.get(&path)["article"].take();
    assert_eq!(
        (&first["body"], &first["tagList"]),
        (&json!("    Code\n"), &json!(["a", "b"]))
    );

    let change = |who: &Visitor, article| who.ask("PUT", &path, json!({ "article": article }));
    assert_eq!(
        change(bo, json!({ "body": "Mine" })),
        refusal(403, "article", "forbidden")
    );
    assert_eq!(
        change(ann, json!({ "tagList": null })),
        refusal(422, "tagList", "can't be blank")
    );
    let second = change(ann, json!({ "tagList": [] })).1["article"].take();
    assert_eq!(
        (&second["slug"], &second["tagList"]),
        (&first["slug"], &json!([]))
    );
    assert!(
        second["updatedAt"].as_str() > first["updatedAt"].as_str()
            && second["createdAt"] == first["createdAt"]
    );

    let (status, comment) = bo.ask(
        "POST",
        &format!("{path}/comments"),
        json!({ "comment": { "body": "Nice" } }),
    );
    assert_eq!(
        (status, &bo.get(&format!("{path}/comments"))["comments"][0]),
        (201, &comment["comment"])
    );
    let delete = |who: &Visitor| {
        who.poke(
            "DELETE",
            &format!("{path}/comments/{}", comment["comment"]["id"]),
        )
    };
    let forbidden = refusal(403, "comment", "forbidden");
    let missing = refusal(404, "comment", "not found");
    assert_eq!(
        [delete(ann), delete(bo), delete(bo)],
        [forbidden, (204, Value::Null), missing]
    );

    assert!(
        change(ann, json!({ "title": "Moved" })).1["article"]["slug"]
            .as_str()
            .unwrap()
            .starts_with("moved-")
    );
    assert_eq!(
        nobody.poke("GET", &path),
        refusal(404, "article", "not found")
    );
}

#[test]
fn the_feed_takes_one_round_trip_if_logins_are_trusted() {
    for (trusts_logins, round_trips) in [("no", 2), ("yes", 1)] {
        let client = Client::start(conduit::app, &[("TRUST_LOGINS", trusts_logins)]).unwrap();
        let send = |ask: &Ask| ask_in_memory(&client, ask);
        let visitor = Visitor {
            send: &send,
            token: String::new(),
        };
        let ann = visitor.register("ann");
        ann.get("/articles/feed");
        let cost = client.meter().measure(|| ann.get("/articles/feed"));
        assert_eq!(cost[Unit::RoundTrips], round_trips);
    }
}

#[test]
fn the_test_kit_s_user_has_a_row() {
    let client = servy::test::Client::start(conduit::app, &[]).unwrap();
    let token = format!("Token {}", client.token("ann@example.com"));
    let response =
        client.send(servy::Request::get("/api/user").with_header("authorization", token));
    let user: serde_json::Value = response.json().unwrap();
    assert_eq!(
        user["user"]["username"],
        client.account("ann@example.com").id()
    );
}
