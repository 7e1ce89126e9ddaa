//! Against a provider that says what it is told to. tests/e2e has a real one.

use super::{PASSWORD, PEOPLE, Visitor};
use crate::subject::Subject;
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};
use serde_json::{Value, json};
use servy_harness::{Ask, Host, Peer, Reply, on_both_hosts};
use std::sync::{Arc, Mutex};

on_both_hosts!(
    only_emails_that_both_sides_verified_join,
    answers_that_do_not_fit_are_refused,
    github_says_who_it_is,
    microsoft_s_token_must_be_of_its_tenant,
    linkedin_alone_may_leave_out_the_nonce,
    a_squatter_s_provider_ends_at_confirm
);

/// Its answers, by path.
struct Script(Peer, Arc<Mutex<Value>>, String);

fn start(host: Host) -> (Subject, Script) {
    let answers = Arc::new(Mutex::new(json!({})));
    let read = answers.clone();
    let peer = Peer::start(move |ask| {
        Peer::response(
            "200 OK",
            &read.lock().unwrap()[ask.target.split('?').next().unwrap()].to_string(),
        )
    });
    let url = peer.url.clone();
    let discovery = json!({"issuer": url, "authorization_endpoint": format!("{url}/auth?tenant=1"), "token_endpoint": format!("{url}/token")});
    answers.lock().unwrap()["/.well-known/openid-configuration"] = discovery;
    (
        Subject::with(Some(host), &[PEOPLE, &[("PROVIDER", &url)]].concat()),
        Script(peer, answers, url),
    )
}

fn param(url: &str, name: &str) -> String {
    url.split(['?', '&'])
        .find_map(|pair| pair.strip_prefix(&format!("{name}=")))
        .unwrap()
        .to_owned()
}

impl Script {
    /// Goes there and back. `changes` go into a sound ID token, or its header, or the query.
    fn visit(&self, visitor: &Visitor, route: &str, changes: Value) -> Reply {
        let there = visitor.send(Ask::get(&format!("/people/provider/{route}")));
        let url = there.header("location").unwrap();
        let mut claims = json!({"iss": self.2, "aud": ["den"], "exp": 9e9, "nonce": param(url, "nonce"), "sub": "1", "alg": "RS256", "query": ""});
        claims
            .as_object_mut()
            .unwrap()
            .extend(changes.as_object().unwrap().clone());
        let [header, body] =
            [&json!({"alg": claims["alg"]}), &claims].map(|part| BASE64.encode(part.to_string()));
        self.1.lock().unwrap()["/token"] = json!({"id_token": format!("{header}.{body}.c2ln")});
        let name = route.split('/').next().unwrap();
        let query = claims["query"].as_str().unwrap();
        visitor.send(Ask::get(&format!(
            "/people/provider/{name}/back?code=c&state={}{query}",
            param(url, "state")
        )))
    }
}

fn only_emails_that_both_sides_verified_join(host: Host) {
    let (subject, script) = start(host);
    let ann = Visitor::registered(&subject, "ann@example.com");
    let phone = Visitor::new(&subject);
    let as_ann =
        |sub, verified| json!({"sub": sub, "email": "Ann@example.com", "email_verified": verified});
    assert_eq!(
        script.visit(&phone, "one/log-in", as_ann("1", true)).status,
        409
    );
    ann.ok(
        "link/login/use",
        super::links::mailed(&subject, "login", "ann@example.com"),
    );
    assert_eq!(
        script
            .visit(&phone, "one/log-in", as_ann("1", false))
            .status,
        409
    );
    assert_eq!(
        script.visit(&phone, "one/log-in", as_ann("1", true)).json(),
        json!([ann.me(), false])
    );
    assert_eq!(
        script
            .visit(&Visitor::new(&subject), "one/log-in", as_ann("2", true))
            .status,
        409
    );
    assert_eq!(phone.post("recent", json!({})).status, 403);
    // From now on it goes by who they are.
    assert_eq!(
        script
            .visit(&Visitor::new(&subject), "one/log-in", json!({}))
            .json()[0],
        ann.me()
    );

    let bo = Visitor::new(&subject);
    let arrival = script
        .visit(
            &bo,
            "one/log-in",
            json!({"sub": "3", "email": "bo@example.com"}),
        )
        .json();
    assert_eq!(
        (
            &arrival[0]["confirmed"],
            &arrival[1],
            bo.log_in("bo@example.com", "")
        ),
        (&json!(false), &json!(true), 422)
    );
    assert_eq!(script.visit(&bo, "one/link", json!({})).status, 409);
    assert_eq!(
        bo.post("account/own/unlink", json!({"value": "one"}))
            .status,
        422
    );
    bo.change("own", "password", PASSWORD);
    assert_eq!(bo.change("own", "unlink", "one")["providers"], json!([]));
    bo.change("own", "confirm", "");
    let unlinked = json!({"sub": "3", "email": "bo@example.com", "email_verified": true});
    assert_eq!(
        script
            .visit(&Visitor::new(&subject), "one/log-in", unlinked)
            .status,
        409
    );
    assert_eq!(
        script.visit(&ann, "two/link", json!({"sub": "3"})).status,
        200
    );
    assert_eq!(
        ann.change("own", "suspend", "")["providers"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    assert_eq!(script.visit(&phone, "one/log-in", json!({})).status, 403);
}

fn answers_that_do_not_fit_are_refused(host: Host) {
    let (subject, script) = start(host);
    let eve = Visitor::new(&subject);
    let faults = [
        ("nonce", json!("another"), 502),
        ("aud", json!("another"), 502),
        ("azp", json!("another"), 502),
        ("iss", json!("https://another.example"), 502),
        ("exp", json!(1e9), 502),
        ("sub", json!(""), 502),
        ("alg", json!("none"), 502),
        ("email", json!(null), 403),
        ("query", json!("0"), 400),
        ("query", json!("&iss=https://another.example"), 400),
        ("query", json!("&error=access_denied"), 403),
    ];
    for (name, value, status) in faults {
        let mut changes = json!({"email": "eve@example.com"});
        changes[name] = value;
        assert_eq!(
            (script.visit(&eve, "one/log-in", changes).status, eve.me()),
            (status, Value::Null),
            "{name}"
        );
    }
    assert_eq!(
        script
            .visit(&eve, "signed/log-in", json!({"email": "eve@example.com"}))
            .status,
        502
    );
    assert_eq!(
        script
            .visit(&eve, "one/log-in", json!({"email": "eve@example.com"}))
            .status,
        200
    );
    assert_eq!(
        eve.send(Ask::get("/people/provider/one/back?code=c&state="))
            .status,
        400
    );
    assert_eq!(
        eve.send(Ask::get("/people/provider/one/link").header("sec-fetch-site", "cross-site"))
            .status,
        403
    );
}

fn github_says_who_it_is(host: Host) {
    let (subject, script) = start(host);
    let ann = Visitor::new(&subject);
    let answer = |path: &str, json| script.1.lock().unwrap()[path] = json;
    answer(
        "/login/oauth/access_token",
        json!({"error": "bad_verification_code"}),
    );
    assert_eq!(script.visit(&ann, "github/log-in", json!({})).status, 502);
    answer(
        "/login/oauth/access_token",
        json!({"access_token": "gho_1"}),
    );
    answer(
        "/api/user",
        json!({"id": 7, "login": "ann", "email": "public@example.com"}),
    );
    answer(
        "/api/user/emails",
        json!([{"email": "old@example.com", "verified": true}, {"email": "ann@example.com", "primary": true, "verified": true}]),
    );
    let user = script.visit(&ann, "github/log-in", json!({})).json()[0].take();
    assert_eq!(
        (&user["email"], &user["confirmed"]),
        (&json!("ann@example.com"), &json!(true))
    );
    let asked = script.0.asked();
    let form = format!("?{}", String::from_utf8_lossy(&asked[1].body));
    assert_eq!(
        (
            &*param(&form, "client_secret"),
            param(&form, "code_verifier").len()
        ),
        ("s%3Ae%2Fc%20r%2Bet", 64)
    );
    assert_eq!(
        param(&form, "redirect_uri"),
        "https%3A%2F%2Fden.example%2Fpeople%2Fprovider%2Fgithub%2Fback"
    );
}

fn microsoft_s_token_must_be_of_its_tenant(host: Host) {
    const CONSUMERS: &str = "9188040d-6c67-4c5b-b112-36a304b66dad";
    let (subject, script) = start(host);
    let issuer = |tenant: &str| format!("{}/{tenant}/v2.0", script.2);
    for (path, tenant) in [
        ("common", "{tenantid}"),
        ("organizations", "{tenantid}"),
        ("consumers", CONSUMERS),
    ] {
        let mut answers = script.1.lock().unwrap();
        let mut discovery = answers["/.well-known/openid-configuration"].clone();
        discovery["issuer"] = issuer(tenant).into();
        answers[format!("/{path}/v2.0/.well-known/openid-configuration")] = discovery;
    }
    let visit = |path: &str, claims| {
        script.visit(&Visitor::new(&subject), &format!("{path}/log-in"), claims)
    };
    for (iss, tid) in [
        (issuer("a-1"), json!("b-2")),
        (issuer("a-1"), Value::Null),
        (issuer("{tenantid}"), json!("{tenantid}")),
        ("https://another.example/a-1/v2.0".to_owned(), json!("a-1")),
    ] {
        assert_eq!(
            visit(
                "common",
                json!({"iss": iss, "tid": tid, "email": "eve@example.com"})
            )
            .status,
            502,
            "{iss}"
        );
    }
    let user_of = |path, tenant, email, is_owned| {
        let claims = json!({"iss": issuer(tenant), "tid": tenant, "email": email, "email_verified": true, "xms_edov": is_owned});
        visit(path, claims).json()[0].take()
    };
    let ann = user_of("common", "a-1", "ann@example.com", true);
    // The same subject in another tenant is someone else, whose email that tenant has only claimed.
    let bo = user_of("organizations", "b-2", "bo@example.com", false);
    assert_eq!([&ann["confirmed"], &bo["confirmed"]], [true, false]);
    assert_ne!(ann["id"], bo["id"]);
    assert_eq!(
        user_of("organizations", "a-1", "ann@example.com", true),
        ann
    );
    assert_eq!(
        user_of("consumers", CONSUMERS, "cy@example.com", true)["email"],
        "cy@example.com"
    );
    assert_eq!(
        visit("consumers", json!({"iss": issuer("a-1"), "tid": "a-1"})).status,
        502
    );
}

fn linkedin_alone_may_leave_out_the_nonce(host: Host) {
    let (subject, script) = start(host);
    let ann = Visitor::new(&subject);
    let with_nonce = |nonce| json!({"email": "ann@example.com", "nonce": nonce});
    assert_eq!(
        script
            .visit(&ann, "one/log-in", with_nonce(Value::Null))
            .status,
        502
    );
    assert_eq!(
        script
            .visit(&ann, "linkedin/log-in", with_nonce(json!("another")))
            .status,
        502
    );
    assert_eq!(
        script
            .visit(&ann, "linkedin/log-in", with_nonce(Value::Null))
            .status,
        200
    );
    let exchange = script.0.asked().pop().unwrap();
    let form = String::from_utf8_lossy(&exchange.body);
    assert!(
        form.ends_with("&client_id=den&client_secret=s%3Ae%2Fc%20r%2Bet")
            && !form.contains("code_verifier"),
        "{form}"
    );
}

fn a_squatter_s_provider_ends_at_confirm(host: Host) {
    let (subject, script) = start(host);
    let eve = Visitor::new(&subject);
    let unverified = json!({"email": "ann@example.com"});
    assert_eq!(
        script.visit(&eve, "one/log-in", unverified.clone()).status,
        200
    );
    Visitor::new(&subject).ok(
        "link/confirm/use",
        super::links::mailed(&subject, "confirm", "ann@example.com"),
    );
    assert_eq!(script.visit(&eve, "one/log-in", unverified).status, 409);
    assert_eq!(eve.me(), Value::Null);
}
