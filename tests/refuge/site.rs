//! The site as a whole, on the memory host.

use crate::browse;
use servy::test::Client;
use std::collections::BTreeSet;

#[test]
fn every_link_leads_somewhere_on_this_site() {
    let client = Client::start(wildthings::app, &[]).unwrap();
    let mut seen = BTreeSet::new();
    let mut queue = vec!["/".to_owned()];
    while let Some(target) = queue.pop() {
        assert!(
            target.starts_with('/') && !target.starts_with("//"),
            "{target} leaves the site"
        );
        let response = browse(&client, &target);
        assert_eq!(response.status(), 200, "{target}");
        if target.contains("?v=") || target.contains(".v-") {
            assert_eq!(
                response.header("cache-control"),
                Some("public, max-age=31536000, immutable")
            );
            continue;
        }
        for attribute in [" href=\"", " src=\""] {
            let text = response.text();
            let links = text
                .split(attribute)
                .skip(1)
                .map(|rest| rest.split('"').next().unwrap().replace("&amp;", "&"));
            queue.extend(
                links.filter(|link| !link.starts_with(['#', 'm']) && seen.insert(link.clone())),
            );
        }
    }
    assert!(
        seen.contains("/bears/10") && seen.contains("/pages/contact"),
        "{seen:?}"
    );
}

#[test]
fn emojify_celebrates_only_html_that_succeeded() {
    let client = Client::start(wildthings::app, &[("EMOJIFY", "true")]).unwrap();
    let page = browse(&client, "/wildthings");
    assert!(
        page.text()
            .contains("<main id=\"content\">🎉🎉🎉🎉🎉\nBears, Lions, Tigers\n🎉🎉🎉🎉🎉</main>")
    );
    assert_eq!(
        client.get("/wildthings").header("content-length"),
        Some("62")
    );
    for target in [
        "/api/bears",
        "/assets/site.css",
        "/healthz",
        "/bigfoot",
        "/kaboom",
    ] {
        assert!(!client.get(target).text().contains('🎉'), "{target}");
    }
}

#[test]
fn a_bad_setting_is_named() {
    for name in [
        "EMOJIFY",
        "DIAGNOSTIC_ROUTES",
        "LOG_LEVEL",
        "SENSOR_URL",
        "RATE_LIMIT",
    ] {
        let error = Client::start(wildthings::app, &[(name, "banana")])
            .err()
            .unwrap();
        assert!(
            error
                .to_string()
                .starts_with(&format!("The setting {name} is \"banana\"")),
            "{error}"
        );
    }
}

#[test]
fn the_longest_nap_is_thirty_seconds() {
    let client = Client::start(wildthings::app, &[]).unwrap();
    assert_eq!(client.get("/hibernate/30000").text(), "Awake!");
    assert!(
        client.memory().take_log()[0].starts_with("info: GET /hibernate/30000 200 in 30000 ms")
    );
}

#[test]
fn the_saved_openapi_document_is_current_and_has_every_route_of_the_api() {
    let app = wildthings::app(&Default::default()).unwrap();
    let served = crate::json(crate::refuge().get("/api/openapi.json"));
    assert!(
        served == app.openapi(),
        "run: cargo run -- --openapi > new.json && mv new.json data/openapi.json"
    );
    for (method, pattern) in app
        .routes()
        .filter(|(_, pattern)| pattern.starts_with("/api"))
    {
        assert!(
            served["paths"][pattern][method.as_str().to_lowercase()].is_object(),
            "{method} {pattern}"
        );
    }
}
