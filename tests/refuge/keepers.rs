use crate::{json, post_json};
use serde_json::json;
use servy::test::{Browser, Client};
use servy::{Method, Request, Response};
use std::time::Duration;

const PASSWORD: &str = "sweet honey";

pub fn refuge() -> Client {
    Client::start(
        wildthings::app,
        &[
            ("RATE_LIMIT", "0"),
            ("ADMIN_TOKEN", "the token"),
            ("LOG_LEVEL", "debug"),
            ("STRICT_SQL", "true"),
        ],
    )
    .unwrap()
}

pub fn keeper<'a>(client: &'a Client, email: &str) -> Browser<'a> {
    let mut browser = client.browser();
    assert_eq!(
        browser
            .submit(
                "/keepers/register",
                &[("email", email), ("password", PASSWORD)]
            )
            .status(),
        303
    );
    browser
}

pub fn admin(client: &Client) -> Browser<'_> {
    let mut browser = keeper(client, "admin@example.com");
    assert_eq!(
        browser
            .submit("/keepers/settings/admin", &[("token", "wrong")])
            .status(),
        422
    );
    assert_eq!(
        browser
            .submit("/keepers/settings/admin", &[("token", " the token\n")])
            .status(),
        303
    );
    browser
}

fn log_in(browser: &mut Browser, email: &str, password: &str) -> Response {
    browser.submit(
        "/keepers/log-in",
        &[("email", email), ("password", password)],
    )
}

fn is_logged_in(browser: &Browser) -> bool {
    browser.clone().get("/keepers/settings").status() == 200
}

#[test]
fn an_email_registers_once_in_any_letter_case() {
    let client = refuge();
    keeper(&client, " Änn@Example.com ");
    let register = |email, password| {
        client
            .browser()
            .submit(
                "/keepers/register",
                &[("email", email), ("password", password)],
            )
            .text()
            .into_owned()
    };
    assert!(register("änn@example.COM", PASSWORD).contains("Email is already registered"));
    assert!(register("bo", PASSWORD).contains("Email must be an address"));
    let short = register("bo@example.com", "2short");
    assert!(
        short.contains("Password must have at least 8 characters") && !short.contains("2short")
    );
    assert_eq!(
        log_in(&mut client.browser(), "ÄNN@example.com", PASSWORD).status(),
        303
    );
}

#[test]
fn a_wrong_password_and_an_unknown_email_are_answered_and_throttled_alike() {
    let client = refuge();
    keeper(&client, "ann@example.com");
    let try_both = || {
        let [known, unknown] = ["ann@example.com", "bob@example.com"].map(|email| {
            let response = log_in(&mut client.browser(), email, "wrong");
            (
                response.status().as_u16(),
                response.header("retry-after").map(str::to_owned),
                response.text().replace(email, ""),
            )
        });
        assert_eq!(known, unknown);
        (known.0, known.1.unwrap_or_default())
    };
    assert_eq!([(); 5].map(|()| try_both().0), [422; 5]);
    assert_eq!(try_both(), (429, "30".into()));
    assert_eq!(
        log_in(&mut client.browser(), "ann@example.com", PASSWORD).status(),
        429
    );
    client.memory().advance(Duration::from_secs(30));
    assert_eq!(
        [try_both(), try_both()],
        [(422, String::new()), (429, "60".into())]
    );
    client.memory().advance(Duration::from_secs(60));
    assert_eq!(
        log_in(&mut client.browser(), "ann@example.com", PASSWORD).status(),
        303
    );
}

#[test]
fn a_login_is_renewed_revoked_and_runs_out() {
    let client = refuge();
    let mut laptop = keeper(&client, "ann@example.com");
    let before_login = laptop.clone();
    log_in(&mut laptop, "ann@example.com", PASSWORD);
    assert_eq!([&before_login, &laptop].map(is_logged_in), [false, true]);

    let mut phone = client.browser();
    let before_change = laptop.clone();
    assert_eq!(
        phone.get("/keepers/settings?tab=1").header("location"),
        Some("/keepers/log-in")
    );
    assert_eq!(
        log_in(&mut phone, "ann@example.com", PASSWORD).header("location"),
        Some("/keepers/settings?tab=1")
    );
    let mut change = |current| {
        laptop
            .submit(
                "/keepers/settings",
                &[("current_password", current), ("password", "wild salmon")],
            )
            .status()
    };
    assert_eq!([change("wrong"), change(PASSWORD)], [422, 303]);
    assert_eq!(
        [&phone, &before_change, &laptop].map(is_logged_in),
        [false, false, true]
    );

    client.memory().advance(Duration::from_secs(14 * 86_400));
    assert!(!is_logged_in(&laptop));
    let log = client.memory().take_log().join("\n");
    assert!(!log.contains("honey") && !log.contains("salmon"), "{log}");
}

#[test]
fn a_reset_link_works_once() {
    let client = refuge();
    let ann = keeper(&client, "ann@example.com");
    let mut admin = admin(&client);
    assert!(
        admin
            .submit("/admin/reset-links", &[("email", "nobody@example.com")])
            .text()
            .contains("Email has no account")
    );
    let page = admin.submit("/admin/reset-links", &[("email", "ann@example.com")]);
    let token = page.text().split_once("token=").unwrap().1[..64].to_owned();
    let reset = |email, token| {
        client
            .browser()
            .submit(
                "/keepers/reset-password",
                &[
                    ("email", email),
                    ("token", token),
                    ("password", "wild salmon"),
                ],
            )
            .status()
    };
    assert_eq!(
        [
            reset("admin@example.com", &token),
            reset("ann@example.com", "")
        ],
        [403, 403]
    );
    assert!(is_logged_in(&ann));
    assert_eq!(
        [(); 2].map(|()| reset("ann@example.com", &token)),
        [303, 403]
    );
    assert!(!is_logged_in(&ann));
    assert_eq!(
        log_in(&mut client.browser(), "ann@example.com", "wild salmon").status(),
        303
    );
}

#[test]
fn a_patch_changes_only_what_it_sends() {
    let client = refuge();
    let mut ann = keeper(&client, "ann@example.com");
    ann.submit("/bears", &[("name", "Baloo"), ("type", "Brown")]);
    let mut patch = |body: &'static str| {
        ann.send(Request::new(Method::PATCH, "/api/bears/1000001").with_json(body))
    };
    assert_eq!(patch(r#"{"name": " "}"#).status(), 422);
    let changed = json!({"id": 1_000_001, "name": "Baloo", "type": "Sloth", "hibernating": true});
    assert_eq!(
        json(patch(
            r#"{"type": "Sloth", "hibernating": "on", "id": 5, "owner": "x"}"#
        )),
        changed
    );
    assert_eq!(json(client.get("/api/bears?type=sloth")), json!([changed]));
}

#[test]
fn what_is_hidden_leaves_every_list_and_total_until_it_is_restored() {
    let client = refuge();
    let mut admin = admin(&client);
    post_json(
        &client,
        "/api/bears",
        json!({"name": "Spam", "type": "Spam"}),
    );
    post_json(&client, "/api/pledges", json!({"name": "Ann", "amount": 1}));
    post_json(
        &client,
        "/api/pledges",
        json!({"name": "Spam", "amount": 99}),
    );
    let shown = || {
        ["/api/bears", "/api/bears/1000001", "/api/pledges"]
            .map(|target| client.get(target).text().into_owned())
    };
    let before = shown();
    for target in [
        "/admin/bears/1000001/hide",
        "/admin/pledges/2/hide",
        "/admin/pledges/2/hide",
    ] {
        assert_eq!(admin.submit(target, &[]).status(), 303);
    }
    assert!(
        !shown().concat().contains("Spam")
            && shown()[2].starts_with(r#"{"count":1,"total_cents":100,"#)
    );
    admin.submit("/admin/bears/1000001/restore", &[]);
    admin.submit("/admin/pledges/2/restore", &[]);
    assert_eq!(shown(), before);
    assert_eq!(
        ["/admin/bears/1/hide", "/admin/pledges/3/hide"]
            .map(|target| admin.submit(target, &[]).status()),
        [404, 404]
    );
}

#[test]
fn the_csv_has_every_pledge_and_only_text_for_names() {
    let client = refuge();
    client
        .memory()
        .advance(Duration::from_secs((365 * 2 + 59) * 86_400 + 3661));
    for name in ["=1+1", "Ann \"A\", Jr", "007", "a;@b", "TRUE", "熊"]
        .into_iter()
        .chain(["Bo"; 1000])
    {
        post_json(
            &client,
            "/api/pledges",
            json!({"name": name, "amount": 10.5}),
        );
    }
    let csv = admin(&client)
        .get("/admin/pledges.csv")
        .text()
        .replace(",10.50,2028-02-29T01:01:01Z,false", "");
    let lines: Vec<&str> = csv.split_terminator("\r\n").collect();
    let head = "\u{feff}id,name,amount,pledged_at,hidden";
    assert_eq!(
        lines[..7],
        [
            head,
            r#"1,"'=1+1""#,
            r#"2,"Ann ""A"", Jr""#,
            r#"3,"'007""#,
            r#"4,"a;'@b""#,
            r#"5,"'TRUE""#,
            r#"6,"熊""#
        ]
    );
    assert_eq!((lines.len(), lines[1006]), (1007, r#"1006,"Bo""#));
}

#[test]
fn only_a_request_with_a_login_asks_an_account_and_its_id_goes_along() {
    let client = refuge();
    let mut ann = keeper(&client, "ann@example.com");
    let lookups = || {
        client
            .memory()
            .take_log()
            .into_iter()
            .filter(|line| line.contains("servy-account took"))
            .collect::<Vec<_>>()
    };
    client.memory().advance(Duration::from_secs(1));
    lookups();
    client.browser().get("/bears");
    ann.get("/assets/site.css");
    assert_eq!(lookups(), [""; 0]);
    ann.send(Request::get("/bears").with_header("x-request-id", "r1"));
    assert_eq!(
        lookups(),
        [r#"debug: servy-account took take request_id="r1""#]
    );
}

#[test]
fn a_hundred_thousand_missed_paths_add_no_series() {
    let client = Client::start(
        wildthings::app,
        &[("ADMIN_TOKEN", "t"), ("LOG_LEVEL", "off")],
    )
    .unwrap();
    let series_after = |count| {
        (0..count).for_each(|index| drop(client.get(&format!("/missing/{index}"))));
        client.memory().advance(Duration::from_secs(60));
        client
            .send(Request::get("/metrics").with_header("authorization", "Bearer t"))
            .text()
            .lines()
            .count()
    };
    series_after(1);
    assert_eq!(series_after(1), series_after(100_000));
}

#[test]
fn the_admin_token_cannot_be_guessed_at_speed() {
    let client = Client::start(
        wildthings::app,
        &[("ADMIN_TOKEN", "t"), ("RATE_LIMIT", "2")],
    )
    .unwrap();
    assert_eq!(
        ["/metrics", "/backup", "/backup"].map(|target| client.get(target).status()),
        [401, 401, 429]
    );
}

#[test]
fn a_slow_request_does_not_bring_back_the_cookie_from_before_a_new_password() {
    let app = || wildthings::app(&Default::default()).unwrap();
    let client = Client::new(app());
    let direct = app();
    let registered = client.send(
        Request::post("/keepers/register").with_form("email=a@example.com&password=sweet+honey"),
    );
    let cookie = registered
        .header("set-cookie")
        .unwrap()
        .split(';')
        .next()
        .unwrap()
        .to_owned();
    let send = |request: Request| {
        let request = request
            .with_header("cookie", cookie.clone())
            .with_header("accept", "text/html");
        direct.respond(client.memory().host(), request)
    };
    let slow = || send(Request::get("/hibernate/1000"));
    // Showing the flash message changes the session.
    assert!(
        client
            .memory()
            .block_on(slow())
            .header("set-cookie")
            .is_some()
    );

    let change = send(
        Request::post("/keepers/settings")
            .with_form("current_password=sweet+honey&password=wild+salmon"),
    );
    let (slow, changed) = client
        .memory()
        .block_on(futures_util::future::join(slow(), change));
    assert_eq!([changed.status(), slow.status()], [303, 200]);
    assert_eq!(
        (
            changed.header("set-cookie").is_some(),
            slow.header("set-cookie")
        ),
        (true, None)
    );
}

#[test]
fn a_cookie_from_before_a_reset_does_not_erase_the_login_after_it() {
    let client = refuge();
    let mut browser = keeper(&client, "ann@example.com");
    let mut phone = client.browser();
    log_in(&mut phone, "ann@example.com", PASSWORD);
    phone.submit(
        "/keepers/settings",
        &[("current_password", PASSWORD), ("password", "wild salmon")],
    );
    let mut in_flight = browser.clone();
    log_in(&mut browser, "ann@example.com", "wild salmon");
    assert_eq!(in_flight.get("/bears").header("set-cookie"), None);
    let asset =
        browser.send(Request::get("/assets/site.css").with_header("authorization", "Basic YTpi"));
    assert_eq!(asset.header("cache-control"), Some("private, no-cache"));
}

#[test]
fn a_browser_whose_login_was_ended_elsewhere_keeps_its_session() {
    let client = refuge();
    let mut laptop = keeper(&client, "ann@example.com");
    let mut phone = client.browser();
    log_in(&mut phone, "ann@example.com", PASSWORD);
    laptop.submit(
        "/keepers/settings",
        &[("current_password", PASSWORD), ("password", "wild salmon")],
    );
    phone.get("/keepers/settings?tab=2");
    assert_eq!(
        log_in(&mut phone, "ann@example.com", "wild salmon").header("location"),
        Some("/keepers/settings?tab=2")
    );
}

#[test]
fn an_admin_stays_on_their_page_of_the_list() {
    let client = refuge();
    let mut admin = admin(&client);
    post_json(
        &client,
        "/api/pledges",
        json!({"name": "Spam", "amount": 1}),
    );
    assert!(
        admin
            .get("/admin/pledges?from=7")
            .text()
            .contains("/admin/pledges/1/hide?from=7")
    );
    assert!(
        admin
            .get("/admin/pledges/1/hide?from=7")
            .text()
            .contains(r#"action="/admin/pledges/1/hide?from=7""#)
    );
    assert_eq!(
        admin
            .submit("/admin/pledges/1/hide?from=7", &[])
            .header("location"),
        Some("/admin/pledges?from=7")
    );
}

#[test]
fn no_page_of_an_account_is_a_dead_end() {
    let client = refuge();
    let mut ann = keeper(&client, "ann@example.com");
    assert!(
        ann.get("/bears")
            .text()
            .contains("We have sent a mail to ann@example.com")
    );
    assert!(
        ann.get("/keepers/settings/email")
            .text()
            .contains("Change email")
    );
    for (link, way_on) in [
        ("new-password", "forgot-password"),
        ("confirm", "settings"),
        ("new-email", "settings"),
    ] {
        let target = format!("/keepers/{link}?token=used");
        for page in [
            ann.get(&target),
            ann.submit(&target, &[("password", "wild salmon")]),
        ] {
            assert!(
                page.status() == 403
                    && page
                        .text()
                        .contains(&format!(r#"class="button" href="/keepers/{way_on}""#)),
                "{link}"
            );
        }
    }

    let [.., sixth] = [(); 6].map(|()| log_in(&mut client.browser(), "ann@example.com", "wrong"));
    assert!(
        sixth.text().contains("Try again in 30 seconds")
            && sixth.text().contains(r#"value="ann@example.com""#)
    );

    client.memory().advance(Duration::from_secs(3600));
    let asked = ann.get("/keepers/settings/email?email=stranger@example.com");
    assert!(asked.text().contains("Is it you?") && !asked.text().contains("stranger"));
    let proven = ann.submit(
        "/keepers/settings/unlink",
        &[("current_password", PASSWORD)],
    );
    assert!(ann.follow(&proven).text().contains("You can go on now."));
}
