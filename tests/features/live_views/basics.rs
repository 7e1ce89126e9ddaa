//! Live views and channels under the test kit, whose socket actor hibernates after every step.

use servy::{Request, test::Client};

fn probe() -> Client {
    Client::start(probe::app, &[]).unwrap()
}

#[test]
fn the_first_response_is_what_the_socket_shows() {
    let client = probe();
    let first = client.get("/board/north?tab=one");
    assert!(
        first.text().contains("<h1>north one</h1>")
            && first
                .text()
                .ends_with(r#"<li id="item-999">streamed</li></ul>"#)
    );
    assert_eq!(
        client.browser().live("/board/north?tab=one").html(),
        first.text()
    );
}

#[test]
fn one_row_of_a_thousand_costs_under_a_kilobyte() {
    let client = probe();
    let mut page = client.browser().live("/board/north");
    for (event, expected) in [
        ("bump-row", "<td>Row 500</td><td>1</td>"),
        ("put", r#"streamed</li><li id="item-500">changed</li>"#),
    ] {
        page.click(event);
        println!("{event}: {} bytes", page.bytes_received());
        assert!(
            page.html().contains(expected) && page.bytes_received() < 1000,
            "{event}"
        );
    }
}

#[test]
fn events_reach_the_view_or_their_component() {
    let client = probe();
    let mut page = client.browser().live("/board/north");
    page.click("add");
    page.click("tally");
    page.change("validate", &[("email", "<nope>")]);
    let html = page.html();
    assert!(
        html.contains("Count 2")
            && html.contains(r#"value="&lt;nope&gt;""#)
            && html.contains("must be an address")
    );
    assert!(html.find("Tally 1").unwrap() < html.find("Tally 0").unwrap());
    page.submit("save", &[("email", "Ann@example.com")]);
    assert!(page.html().contains("saved ann@example.com"));
}

#[test]
fn an_error_keeps_the_state_and_a_panic_remounts_that_view_only() {
    let client = probe();
    let [mut page, mut other] = [(); 2].map(|()| client.browser().live("/board/north"));
    page.click("add");
    other.click("add");
    page.trigger("click", "add", &[("by", "x")]);
    assert_eq!(
        (page.html().contains("Count 2"), page.error()),
        (true, Some("Something went wrong on our side."))
    );

    page.click("explode");
    assert_eq!(page.error(), Some("Something went wrong on our side."));
    client.send(Request::post("/broadcast/board").with_json(r#""hello""#));
    assert!(page.html().contains("Count 0") && page.html().contains("hello"));
    assert!(other.html().contains("Count 2") && other.html().contains("hello"));
}

#[test]
fn a_client_can_change_neither_the_path_nor_the_state() {
    let client = probe();
    let mut page = client.browser().live("/board/north");
    page.patch("/board/north?tab=two&name=forged");
    assert!(page.html().contains("<h1>north two</h1>"));
    page.patch("/board/south");
    assert_eq!(page.error(), Some("A patch can change only the query."));
    page.socket().send(r#"["mount","2","","",""]"#);
    assert_eq!(page.socket().close_code(), Some(1008));
}
