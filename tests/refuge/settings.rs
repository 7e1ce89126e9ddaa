//! A keeper's mail, tokens and settings.

use crate::keepers::{keeper, refuge};
use crate::{json, post_json};
use serde_json::json;
use servy::test::Client;
use servy::{Method, Request, Response};
use std::time::Duration;

/// The path and the token of the last mail to this address.
fn link_to(client: &Client, email: &str) -> (String, String) {
    let mail = client
        .mail()
        .into_iter()
        .rfind(|mail| mail.to()[0].email() == email)
        .unwrap();
    let (path, token) = mail
        .text()
        .unwrap()
        .lines()
        .find_map(|line| line.split_once("?token="))
        .unwrap();
    (path.to_owned(), token.to_owned())
}

fn with_token(client: &Client, method: Method, target: &str, token: &str) -> Response {
    let request = Request::new(method.clone(), target)
        .with_header("authorization", format!("Bearer {token}"));
    client.send(if method == Method::GET {
        request
    } else {
        request.with_json(r#"{"name": "Baloo", "type": "Sloth"}"#)
    })
}

#[test]
fn a_forgotten_password_is_set_by_mail_and_no_answer_tells_who_has_an_account() {
    let client = refuge();
    keeper(&client, "ann@example.com");
    let [known, unknown] = [" Ann@example.com", "bo@example.com"].map(|email| {
        let mut browser = client.browser();
        let answer = browser.submit("/keepers/forgot-password", &[("email", email)]);
        (answer.status(), browser.follow(&answer).text().into_owned())
    });
    assert!(known == unknown && known.1.contains("a link is on its way"));
    let (path, token) = link_to(&client, "ann@example.com");
    let mut browser = client.browser();
    assert_eq!(
        [(); 2].map(|()| browser.get(&format!("{path}?token={token}")).status()),
        [200, 200]
    );
    let set = |password| {
        browser
            .submit(&path, &[("token", &token), ("password", password)])
            .status()
    };
    assert_eq!(
        ["", "short", "wild salmon", "ripe berries"].map(set),
        [422, 422, 303, 403]
    );
    let token = json(post_json(
        &client,
        "/api/tokens",
        json!({"email": "ann@example.com", "password": "wild salmon"}),
    ))["token"]
        .take();
    let keeper = with_token(&client, Method::GET, "/api/keeper", token.as_str().unwrap());
    assert_eq!(
        json(keeper),
        json!({"email": "ann@example.com", "confirmed": true})
    );
}

#[test]
fn the_api_takes_tokens() {
    let client = refuge();
    let mut ann = keeper(&client, "ann@example.com");
    let log_in = |email, password| {
        post_json(
            &client,
            "/api/tokens",
            json!({"email": email, "password": password}),
        )
    };
    for refusal in [
        log_in("ann@example.com", "wrong"),
        log_in("bo@example.com", "wrong"),
        client.get("/api/keeper"),
    ] {
        assert_eq!(
            (
                refusal.status().as_u16(),
                refusal.header("www-authenticate")
            ),
            (401, Some("Bearer"))
        );
    }
    assert_eq!(log_in("ann", "sweet honey").status(), 422);
    let login = json(log_in("ann@example.com", "sweet honey"))["token"]
        .as_str()
        .unwrap()
        .to_owned();
    assert_eq!(
        with_token(&client, Method::POST, "/api/bears", &login).status(),
        201
    );
    assert_eq!(ann.get("/bears/1000001/edit").status(), 200);
    assert_eq!(
        with_token(&client, Method::GET, "/keepers/settings", &login).status(),
        401
    );

    let mut issue = |write| {
        let page = ann.submit(
            "/keepers/settings/tokens",
            &[("name", "<CI>"), ("days", ""), ("write", write)],
        );
        assert!(!page.text().contains("<CI>"));
        page.text()
            .split(r#"id="new-token">"#)
            .nth(1)
            .unwrap()
            .split('<')
            .next()
            .unwrap()
            .to_owned()
    };
    let tokens = [issue("false"), issue("true"), login];
    let each = |method: Method, target| {
        tokens
            .each_ref()
            .map(|token| with_token(&client, method.clone(), target, token).status())
    };
    assert_eq!(each(Method::PATCH, "/api/bears/1000001"), [403, 200, 200]);
    assert_eq!(each(Method::GET, "/api/keeper"), [200; 3]);
    assert_eq!(each(Method::DELETE, "/api/tokens/current"), [204; 3]);
    assert_eq!(
        (
            each(Method::GET, "/api/keeper"),
            ann.get("/api/keeper").status().as_u16()
        ),
        ([servy::StatusCode::UNAUTHORIZED; 3], 200)
    );
}

#[test]
fn a_grave_change_asks_for_the_password_and_keeps_what_was_typed() {
    let client = refuge();
    let mut ann = keeper(&client, "ann@example.com");
    client.memory().advance(Duration::from_secs(601));
    let mut delete = |fields: &[(&str, &str)]| ann.submit("/keepers/settings/delete", fields);
    let asked = delete(&[("confirmation", "Ann@example.com ")]);
    assert!(
        asked.status() == 403
            && asked
                .text()
                .contains(r#"name="confirmation" value="Ann@example.com"#)
    );
    let tries = [
        ("ann@example.com", "wrong"),
        ("bo@example.com", "sweet honey"),
        ("Ann@example.com ", ""),
    ];
    let statuses = tries.map(|(email, password)| {
        delete(&[("confirmation", email), ("current_password", password)]).status()
    });
    assert_eq!(
        (
            statuses.map(|status| status.as_u16()),
            ann.get("/api/keeper").status().as_u16()
        ),
        ([422, 422, 303], 401)
    );
    keeper(&client, "ann@example.com");
}

#[test]
fn bad_settings_for_mail_and_the_provider_are_named() {
    let issuer = [
        ("OIDC_ISSUER", "http://id.example"),
        ("OIDC_CLIENT_ID", "a"),
        ("OIDC_CLIENT_SECRET", "b"),
    ];
    for (settings, name) in [
        (&issuer[..], "OIDC_ISSUER"),
        (&issuer[..1], "OIDC_CLIENT_ID"),
        (&[("PUBLIC_URL", "den.example")], "PUBLIC_URL"),
    ] {
        assert!(
            Client::start(wildthings::app, settings)
                .err()
                .unwrap()
                .to_string()
                .contains(name)
        );
    }
    assert_eq!(refuge().get("/keepers/oidc").status(), 404);
}

#[test]
fn a_pending_change_of_email_is_shown_and_can_be_cancelled() {
    let client = refuge();
    let mut ann = keeper(&client, "ann@example.com");
    ann.submit("/keepers/settings/email", &[("email", "anm@example.org")]);
    let shown = "A change to anm@example.org is pending";
    assert!(ann.get("/keepers/settings").text().contains(shown));
    assert_eq!(
        ann.submit("/keepers/settings/email/cancel", &[]).status(),
        303
    );
    assert!(!ann.get("/keepers/settings").text().contains(shown));
    let (path, token) = link_to(&client, "anm@example.org");
    assert_eq!(
        client
            .browser()
            .submit(&path, &[("token", &token)])
            .status(),
        403
    );
}

#[test]
fn on_another_device_only_whoever_gives_the_password_keeps_it() {
    for (password, news, login_status) in [
        ("sweet honey", "Your address is confirmed.<", 303),
        ("", "A link to set your password is on its way.", 422),
    ] {
        let client = refuge();
        keeper(&client, "ann@example.com");
        let (path, token) = link_to(&client, "ann@example.com");
        let mut phone = client.browser();
        assert!(
            phone
                .get(&format!("{path}?token={token}"))
                .text()
                .contains("give your password to keep it")
        );
        assert_eq!(
            phone
                .submit(&path, &[("token", &token), ("password", "wrong")])
                .status(),
            422
        );
        let confirmed = phone.submit(&path, &[("token", &token), ("password", password)]);
        assert!(phone.follow(&confirmed).text().contains(news));
        let credentials = [("email", "ann@example.com"), ("password", "sweet honey")];
        assert_eq!(
            client
                .browser()
                .submit("/keepers/log-in", &credentials)
                .status(),
            login_status
        );
    }
}

#[test]
fn a_keeper_who_has_asked_for_too_many_links_is_told_to_wait() {
    let client = refuge();
    let mut ann = keeper(&client, "ann@example.com");
    // Registering has sent the first.
    let confirmations = [(); 3].map(|()| ann.submit("/keepers/settings/confirm", &[]).status());
    assert_eq!(confirmations, [303, 303, 429]);
    let resets = [(); 4].map(|()| {
        ann.submit("/keepers/forgot-password", &[("email", "ann@example.com")])
            .status()
    });
    assert_eq!(resets, [303, 303, 303, 429]);
}
