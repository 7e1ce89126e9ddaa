use servy::Request;
use servy::test::{Browser, Client};
use std::time::Duration;

const ANN: &[(&str, &str)] = &[("email", "ann@example.com"), ("password", "sweet honey")];

fn start() -> Client {
    Client::start(desk::app, &[("PUBLIC_URL", "https://example.com")]).unwrap()
}

fn registered(client: &Client) -> Browser<'_> {
    let mut browser = client.browser();
    assert_eq!(browser.submit("/auth/register", ANN).status(), 303);
    browser
}

fn token_of_last_mail(client: &Client) -> String {
    let mails = client.mail();
    let mut tokens = mails
        .iter()
        .filter_map(|mail| mail.text()?.split("?token=").nth(1));
    tokens
        .next_back()
        .unwrap()
        .lines()
        .next()
        .unwrap()
        .to_owned()
}

#[test]
fn a_user_registers_logs_out_and_logs_in() {
    let client = start();
    let mut browser = registered(&client);
    assert!(
        browser
            .get("/auth/settings")
            .text()
            .contains("ann@example.com")
    );
    assert!(
        client
            .browser()
            .submit("/auth/register", ANN)
            .text()
            .contains("Email is already registered")
    );

    browser.submit("/auth/log-out", &[]);
    assert_eq!(
        browser.get("/auth/settings").header("location"),
        Some("/auth/log-in")
    );
    assert_eq!(
        browser
            .submit("/auth/log-in", &[ANN[0], ("password", "sour honey")])
            .status(),
        422
    );
    assert_eq!(
        browser.submit("/auth/log-in", ANN).header("location"),
        Some("/auth/settings")
    );
}

#[test]
fn a_link_confirms_the_address() {
    let client = start();
    let mut browser = registered(&client);
    let token = token_of_last_mail(&client);
    assert!(
        browser
            .get(&format!("/auth/confirm?token={token}"))
            .text()
            .contains("ann@example.com")
    );
    browser.submit("/auth/confirm", &[("token", &token)]);
    assert!(
        browser
            .get("/auth/settings")
            .text()
            .contains("ann@example.com is confirmed.")
    );
}

#[test]
fn a_link_sets_a_forgotten_password_once() {
    let client = start();
    let mut earlier = registered(&client);
    let mut browser = client.browser();
    browser.submit("/auth/forgot-password", &[ANN[0]]);
    let token = token_of_last_mail(&client);
    let reset = [("token", token.as_str()), ("password", "fresh salmon")];
    assert_eq!(
        [(); 2].map(|()| browser.submit("/auth/new-password", &reset).status()),
        [303, 403]
    );
    assert_eq!(
        browser.submit("/auth/log-in", &[ANN[0], reset[1]]).status(),
        303
    );
    assert_eq!(earlier.get("/auth/settings").status(), 303);
    let used = browser.get(&format!("/auth/new-password?token={token}"));
    assert!(used.text().contains("Get a new link"));
}

#[test]
fn a_new_password_takes_the_current_one() {
    let client = start();
    let mut browser = registered(&client);
    let mut change = |current| {
        browser.submit(
            "/auth/settings",
            &[("current_password", current), ("password", "fresh salmon")],
        )
    };
    assert!(
        change("sour honey")
            .text()
            .contains("Current password is wrong")
    );
    assert_eq!(change("sweet honey").status(), 303);
}

#[test]
fn a_common_password_is_refused() {
    let refused = start()
        .browser()
        .submit("/auth/register", &[ANN[0], ("password", "password")]);
    assert!(refused.text().contains("Password is too easy to guess"));
}

#[test]
fn a_link_changes_the_email() {
    let client = start();
    let mut browser = registered(&client);
    browser.submit("/auth/settings/email", &[("email", "ann@example.org")]);
    browser.submit(
        "/auth/new-email",
        &[("token", &token_of_last_mail(&client))],
    );
    assert!(
        browser
            .get("/auth/settings")
            .text()
            .contains("ann@example.org is confirmed.")
    );
}

#[test]
fn a_token_only_reads_unless_it_may_make_changes() {
    let client = start();
    let page = registered(&client).submit("/auth/settings/tokens", &[("name", "Reports")]);
    let token = page
        .text()
        .split(r#"id="new-token">"#)
        .nth(1)
        .unwrap()
        .split('<')
        .next()
        .unwrap()
        .to_owned();
    let send = |request: Request| {
        client
            .send(request.with_header("authorization", format!("Bearer {token}")))
            .status()
    };
    assert_eq!(send(Request::get("/auth/settings")), 200);
    assert_eq!(send(Request::post("/auth/settings/confirm")), 403);
}

#[test]
fn deleting_the_account_takes_the_password_again() {
    let client = start();
    let mut browser = registered(&client);
    client.memory().advance(Duration::from_secs(3600));
    let deletion = [
        ("confirmation", "ann@example.com"),
        ("current_password", "sweet honey"),
    ];
    assert!(
        browser
            .submit("/auth/settings/delete", &deletion[..1])
            .text()
            .contains("Is it you?")
    );
    assert_eq!(
        browser.submit("/auth/settings/delete", &deletion).status(),
        303
    );
    assert_eq!(browser.submit("/auth/log-in", ANN).status(), 422);
}
