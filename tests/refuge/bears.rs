use crate::{as_browser, browse, json, post_json, refuge};
use serde_json::{Value, json};
use servy::host::MemoryHost;
use servy::{Request, Settings, test::Client};
use std::time::Duration;

#[test]
fn a_created_bear_is_at_its_location_and_its_text_stays_text() {
    let client = refuge();
    let created = post_json(
        &client,
        "/api/bears",
        json!({"name": " <b>Bär</b> ", "type": "\"Sun\""}),
    );
    assert_eq!(
        (created.status().as_u16(), created.header("location")),
        (201, Some("/api/bears/1000001"))
    );
    assert_eq!(
        json(created),
        json!({"msg": "Created a \"Sun\" bear named <b>Bär</b>!"})
    );
    assert_eq!(
        json(client.get("/api/bears?type=%22sun%22"))[0]["name"],
        "<b>Bär</b>"
    );
    for page in [
        client.get("/bears"),
        client.get("/bears/1000001"),
        browse(&client, "/bears"),
        browse(&client, "/bears/1000001"),
    ] {
        assert!(
            page.text().contains("&lt;b&gt;Bär") && !page.text().contains("<b>"),
            "{}",
            page.text()
        );
    }
    let created = client.send(Request::post("/bears").with_form("name=<i>&type=a"));
    assert_eq!(created.text(), "Created a a bear named &lt;i&gt;!");
    assert_eq!(client.get("/bears/1000003").status(), 404);
}

#[test]
fn a_browser_is_sent_on_or_gets_its_form_back() {
    let client = refuge();
    let post =
        |form: &'static str| client.send(as_browser(Request::post("/bears").with_form(form)));
    let created = post("name=Baloo&type=Brown&hibernating=false&hibernating=on");
    assert_eq!(
        (created.status().as_u16(), created.header("location")),
        (303, Some("/bears/1000001"))
    );
    assert_eq!(json(client.get("/api/bears/1000001"))["hibernating"], true);

    let refused = post("name=%22Bo%22&type=+");
    assert_eq!(refused.status(), 422);
    assert!(
        refused.text().contains(r#"value="&quot;Bo&quot;""#)
            && refused.text().contains("Type can&#39;t be blank")
    );
}

#[test]
fn names_have_one_to_a_hundred_characters_on_one_line() {
    let client = refuge();
    let errors = |name: Value| {
        json(post_json(
            &client,
            "/api/bears",
            json!({"name": name, "type": "a"}),
        ))["errors"]
            .take()
    };
    assert_eq!(errors("🐻".repeat(100).into()), Value::Null);
    assert_eq!(
        errors("🐻".repeat(101).into()),
        json!({"name": ["must have at most 100 characters"]})
    );
    assert_eq!(
        errors("\u{200b}\u{3000}".into()),
        json!({"name": ["can't be blank"]})
    );
    assert_eq!(
        errors("a\nb".into()),
        json!({"name": ["must be on one line, with no control characters"]})
    );
    assert_eq!(errors(json!({"a": 1})), json!({"name": ["must be text"]}));
    let both = post_json(&client, "/api/bears", json!({}));
    assert_eq!(
        both.header("content-type"),
        Some("application/problem+json")
    );
    assert_eq!(
        json(both)["errors"],
        json!({"name": ["can't be blank"], "type": ["can't be blank"]})
    );
}

#[test]
fn pages_hold_each_bear_once_and_in_order() {
    let client = refuge();
    for index in 0..295 {
        let name = format!("{}{index}", char::from(b"aKpRsTz"[index % 7]));
        post_json(
            &client,
            "/api/bears",
            json!({"name": name, "type": if index % 2 == 0 { "Polar" } else { "Sun" }}),
        );
    }
    let follow = |first: &str| {
        let next = |page: &servy::Response| {
            Some(
                page.header("link")?
                    .strip_suffix(">; rel=\"next\"")?
                    .rsplit('<')
                    .next()?
                    .to_owned(),
            )
        };
        std::iter::successors(Some(client.get(first)), |page| {
            Some(client.get(&next(page)?))
        })
        .collect::<Vec<_>>()
    };
    for (first, sizes) in [
        ("/bears", &[100, 100, 100, 5][..]),
        ("/bears?type=polar", &[100, 50]),
    ] {
        let names = |page: &servy::Response| {
            page.text()
                .split("<li>")
                .skip(1)
                .map(|item| item.split(' ').next().unwrap().to_lowercase())
                .collect()
        };
        let pages: Vec<Vec<String>> = follow(first).iter().map(names).collect();
        assert_eq!(pages.iter().map(Vec::len).collect::<Vec<_>>(), sizes);
        assert!(pages.concat().is_sorted_by(|a, b| a < b), "{pages:?}");
    }
    let bears = follow("/api/bears")
        .into_iter()
        .flat_map(|page| page.json::<Vec<Value>>().unwrap());
    let ids: Vec<u64> = bears.map(|bear| bear["id"].as_u64().unwrap()).collect();
    assert_eq!(
        ids,
        (1..=10).chain(1_000_001..=1_000_295).collect::<Vec<_>>()
    );
    assert_eq!(client.get("/api/bears?page=5").text(), "[]");
}

#[test]
fn the_list_asks_its_actor_about_once_a_second_and_baked_bears_never() {
    let settings = Settings::from_iter([("LOG_LEVEL", "debug")]);
    let client = Client::on(
        MemoryHost::new(settings.clone()).unwrap(),
        wildthings::app(&settings).unwrap(),
    );
    let calls = || {
        client
            .memory()
            .take_log()
            .iter()
            .filter(|line| line.contains("bears took"))
            .count()
    };
    for _ in 0..1000 {
        assert_eq!(client.get("/bears").status(), 200);
        client.memory().advance(Duration::from_millis(10));
    }
    assert_eq!(calls(), 11);
    for target in ["/bears/1", "/api/bears/10", "/bears/11"] {
        client.get(target);
    }
    assert_eq!(calls(), 0);
}

#[test]
fn names_are_found_and_sorted_without_their_accents() {
    let client = refuge();
    post_json(
        &client,
        "/api/bears",
        json!({"name": "Émile", "type": "Brown"}),
    );
    assert_eq!(json(client.get("/api/bears?q=emile"))[0]["name"], "Émile");
    assert!(
        client
            .get("/bears")
            .text()
            .contains("<li>Brutus - Grizzly</li><li>Émile - Brown</li><li>Iceman")
    );
}

#[test]
fn a_bears_page_leads_back_to_the_filtered_list() {
    let client = refuge();
    assert!(
        browse(&client, "/bears?type=Polar")
            .text()
            .contains(r#"href="/bears/5?type=Polar""#)
    );
    assert!(
        browse(&client, "/bears/5?type=Polar")
            .text()
            .contains(r#"href="/bears?type=Polar">Back"#)
    );
}
