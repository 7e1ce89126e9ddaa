use crate::keepers::{admin, keeper, refuge};
use crate::post_json;
use serde_json::json;

const JOIN: &str = r#"["1","1","pledges","phx_join",{}]"#;

#[test]
fn the_pledges_page_follows_pledges_moderation_and_watchers() {
    let client = refuge();
    let mut admin = admin(&client);
    let mut page = client.browser().live("/pledges");
    let tabs = [(); 2].map(|()| admin.live("/pledges"));
    for amount in 1..=4 {
        post_json(
            &client,
            "/api/pledges",
            json!({"name": format!("Donor {amount}"), "amount": amount}),
        );
    }
    let html = page.html();
    assert!(
        html.contains(r#"id="total">$10<"#)
            && html.contains(r#"id="watching">2<"#)
            && !html.contains("Donor 1"),
        "{html}"
    );

    admin.submit("/admin/pledges/4/hide", &[]);
    drop(tabs);
    let html = page.html();
    assert!(
        html.contains(r#"id="total">$6<"#)
            && html.contains(r#"id="watching">1<"#)
            && html.contains("Donor 1"),
        "{html}"
    );
}

#[test]
fn the_channel_hears_of_each_stored_pledge_once_and_takes_nothing() {
    let client = refuge();
    let socket = client.browser().connect("/socket/websocket").unwrap();
    socket.send(JOIN);
    socket.received();
    for _ in 0..2 {
        client.send(
            servy::Request::post("/pledges")
                .with_header("idempotency-key", "k")
                .with_form("name=Ann&amount=1"),
        );
    }
    socket.send(r#"["1","2","pledges","created",{"id":9}]"#);
    assert_eq!(
        socket.received(),
        [
            r#"["1",null,"pledges","created",{"id":1,"name":"Ann","amount_cents":100}]"#,
            r#"["1","2","pledges","phx_reply",{"status":"error","response":{"reason":"This channel takes no messages."}}]"#,
        ],
    );
}

#[test]
fn typing_filters_the_bears_and_changes_the_url() {
    let client = refuge();
    let mut page = client.browser().live("/bears");
    page.change(
        "filter",
        &[("q", "po"), ("hibernating", "true"), ("_target", "q")],
    );
    assert_eq!(page.url(), "/bears?q=po&hibernating=true");
    assert_eq!(page.html().matches("<li").count(), 1);
    assert!(page.html().contains("Iceman - Polar"));
}

#[test]
fn logging_out_closes_that_logins_sockets_and_no_others() {
    let client = refuge();
    let mut laptop = admin(&client);
    let mut phone = client.browser();
    phone.submit(
        "/keepers/log-in",
        &[("email", "admin@example.com"), ("password", "sweet honey")],
    );
    let dashboard = laptop.live("/admin");
    let channel = laptop.connect("/socket/websocket").unwrap();
    let elsewhere = phone.live("/admin");
    laptop.submit("/keepers/log-out", &[]);
    assert_eq!(
        [dashboard.socket(), &channel, elsewhere.socket()].map(|socket| socket.close_code()),
        [Some(4001), Some(4001), None]
    );

    // A login that runs out says nothing, but no event passes after it.
    client
        .memory()
        .advance(std::time::Duration::from_secs(15 * 86_400));
    let mut elsewhere = elsewhere;
    elsewhere.trigger("poll", "refresh", &[]);
    assert_eq!(elsewhere.socket().close_code(), Some(4001));

    let refusals = [client.browser(), keeper(&client, "bo@example.com")]
        .map(|browser| browser.connect("/admin").err().unwrap().status());
    assert_eq!(refusals, [401, 403]);
}

#[test]
fn the_type_filter_offers_each_type_once_and_whatever_the_url_names() {
    let client = refuge();
    for kind in ["sun", "Sun", "BROWN"] {
        post_json(&client, "/api/bears", json!({"name": "Bo", "type": kind}));
    }
    let mut page = client.browser().open("/bears?type=Cave");
    assert_eq!(
        page.texts("#type option"),
        [
            "Any", "Black", "Brown", "Cave", "Grizzly", "Panda", "Polar", "Sun"
        ]
    );
    page.at("#type").select(&["Sun"]);
    assert_eq!(
        (page.count(".tiles li"), page.url()),
        (2, "/bears?type=Sun")
    );
    page.navigate("/bears?type=polar");
    assert_eq!(page.at("#type").value(), "Polar");
}

#[test]
fn the_admins_pages_mark_their_tab_and_date_their_rows() {
    let client = refuge();
    let admin = admin(&client);
    client
        .memory()
        .advance(std::time::Duration::from_secs(86_400 + 3_900));
    post_json(&client, "/api/bears", json!({"name": "Bo", "type": "Sun"}));
    post_json(&client, "/api/pledges", json!({"name": "Ann", "amount": 1}));
    let mut page = admin.open("/admin");
    assert_eq!(page.texts(".tabs [aria-current]"), ["Dashboard"]);
    for (path, tab) in [
        ("/admin/bears", "Added bears"),
        ("/admin/pledges", "All pledges"),
    ] {
        page.at(&format!(".tabs [href='{path}']")).click();
        assert_eq!(
            page.texts(".tabs [aria-current], time"),
            [tab, "2 Jan 2026, 01:05 UTC"]
        );
    }
    assert_eq!(page.count("footer [href='/404s']"), 0);
}
