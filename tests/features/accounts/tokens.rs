use super::{PASSWORD, PEOPLE, Visitor};
use crate::{sockets::Client, subject::Subject};
use base64::{Engine, prelude::BASE64_STANDARD_NO_PAD};
use serde_json::json;
use servy::Request;
use servy_harness::Ask;

on_every_host!(with crate::accounts::PEOPLE => a_token_is_a_login_until_it_ends, a_user_reaches_actors_and_jobs_unforged);

fn a_token_is_a_login_until_it_ends(subject: Subject) {
    let anyone = Visitor::new(&subject);
    let ann = json!({"email": "ann@example.com", "password": PASSWORD});
    let first = Visitor::with_token(&subject, &anyone.ok("register-for-token", ann.clone()));
    let second = Visitor::with_token(&subject, &anyone.ok("token", ann.clone()));
    assert!(
        anyone.cookies.borrow().is_empty()
            && first.me() == second.me()
            && first.me()["email"] == "ann@example.com"
    );
    let challenge = |visitor: &Visitor, ask| {
        let reply = visitor.send(ask);
        (
            reply.status,
            reply
                .header("www-authenticate")
                .unwrap_or_default()
                .to_owned(),
        )
    };
    assert_eq!(
        challenge(&anyone, Ask::get("/people/me")),
        (401, "Token".into())
    );

    let secret = first.change("own", "token", " CI ");
    let personal = Visitor::with_token(&subject, &secret);
    assert_eq!(
        personal.ok("scope", json!({"scope": "read"})),
        first.ok("scope", json!({"scope": "write"}))
    );
    let write = Ask::json("/people/scope", &json!({"scope": "write"}));
    assert_eq!(
        challenge(&personal, write),
        (403, r#"Token error="insufficient_scope""#.into())
    );
    personal.ok("prove", json!({ "password": PASSWORD }));
    assert_eq!(
        [&personal, &first].map(|visitor| visitor.post("recent", json!({})).status),
        [403, 200]
    );
    assert!(
        !String::from_utf8(subject.get("/backup").body)
            .unwrap()
            .contains(&secret.as_str().unwrap()[4..40])
    );

    let logins = first.change("own", "read", "")["logins"].take();
    let listed = logins
        .as_array()
        .unwrap()
        .iter()
        .find(|login| login[1] == "CI")
        .unwrap();
    ["", &listed[0].as_str().unwrap()[..1]]
        .iter()
        .for_each(|part| drop(first.change("own", "revoke", part)));
    assert!(!personal.me().is_null());
    first.change("own", "revoke", listed[0].as_str().unwrap());
    assert_eq!(
        challenge(&personal, Ask::get("/people/me")),
        (401, r#"Token error="invalid_token""#.into())
    );

    let brief = Visitor::with_token(
        &subject,
        &first.ok("account/own/token", json!({"value": "Brief", "ms": "1000"})),
    );
    subject.until("it has expired", || brief.me().is_null());

    first.change("own", "email", "bo@example.com");
    first.change("own", "password", "wild salmon");
    assert_eq!(
        (first.me()["email"].as_str(), second.me().is_null()),
        (Some("bo@example.com"), true)
    );
    first.ok("log-out", json!({}));
    assert!(first.me().is_null());
    for garbage in [
        "svy_",
        "svy_!",
        &format!("svy_{}", "A".repeat(43)),
        &format!("svy_{}", "QUFB".repeat(400)),
        "another's",
    ] {
        assert!(
            Visitor::with_token(&subject, &garbage.into())
                .me()
                .is_null()
        );
    }
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn at_the_edge_checking_a_login_commits_nothing() {
    let subject = Subject::with(Some(servy_harness::Host::Edge), PEOPLE);
    let ann = Visitor::registered(&subject, "ann@example.com");
    let token = ann.ok(
        "token",
        json!({"email": "ann@example.com", "password": PASSWORD}),
    );
    let commits = || {
        subject.get("/rig/counts").json()["transactions"]
            .as_u64()
            .unwrap()
    };
    let client = Visitor::with_token(&subject, &token);
    let before = commits();
    for _ in 0..20 {
        assert_eq!(
            [&ann, &client].map(|visitor| visitor.me()["email"].take()),
            ["ann@example.com"; 2]
        );
    }
    // The registration's timers may still be tidying up.
    assert!(
        before > 0 && commits() < before + 10,
        "{before} became {}",
        commits()
    );
}

fn a_user_reaches_actors_and_jobs_unforged(subject: Subject) {
    let ann = Visitor::registered(&subject, "ann@example.com");
    let anyone = Visitor::new(&subject);
    assert_eq!(
        [ann.ok("actor", json!({})), anyone.ok("actor", json!({}))],
        [json!("ann@example.com"), json!(null)]
    );
    let voucher = ann.ok("voucher", json!({})).to_string();
    let run = |voucher: &str, count| {
        anyone.ok("job", json!({ "voucher": voucher }));
        subject.await_in_tray("for ", count)
    };
    ann.change("own", "email", "bo@example.com");
    ann.ok("log-out", json!({}));
    assert_eq!(run(&voucher, 1), "for bo@example.com");
    assert_eq!(run(&voucher.replace("ann@", "eve@"), 2), "for a forger");
    anyone.change("bo@example.com", "suspend", "");
    assert_eq!(run(&voucher, 3), "for nobody");
}

/// The real hosts have this in tests/e2e, with Phoenix's client.
#[test]
fn a_token_opens_a_socket_which_closes_as_it_expires() {
    let subject = Subject::with(None, PEOPLE);
    let Subject::Memory(client) = &subject else {
        unreachable!()
    };
    let token = Visitor::registered(&subject, "ann@example.com").change("own", "token", "CI");
    let offer = format!(
        "phoenix, base64url.bearer.phx.{}",
        BASE64_STANDARD_NO_PAD.encode(token.as_str().unwrap())
    );
    let request =
        Request::get("/people/socket/websocket").with_header("sec-websocket-protocol", offer);
    let mut socket = Client::Memory(
        client.browser().connect_with(request).unwrap(),
        Default::default(),
    );
    socket.send(r#"["1","1","whoami","phx_join",{}]"#);
    assert_eq!(
        socket.next("phx_reply")["response"]["email"],
        "ann@example.com"
    );
    let Client::Memory(socket, _) = socket else {
        unreachable!()
    };
    subject.wait(3_599_000);
    assert_eq!(socket.close_code(), None);
    subject.wait(2000);
    assert!(socket.close_code().is_some());
}
