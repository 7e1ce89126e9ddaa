use super::page::{borrowed, filled, of_live};
use super::{Browser, TICKETS};
use crate::subject::Subject;
use serde_json::{Value, json};
use servy::test::{Client, LivePage};

on_every_host!(with crate::tickets::TICKETS =>
    a_refused_form_comes_back_with_what_was_typed,
    a_double_click_acts_once,
    a_form_that_is_sent_again_after_back_is_told_so_or_stored,
    a_repeat_after_a_failure_is_asked_to_check,
    edits_of_different_fields_both_stay,
    a_clash_shows_both_values_and_the_next_save_holds,
    a_value_that_no_form_can_spell_does_not_block_an_edit,
);

fn titles(subject: &Subject) -> Value {
    subject.column("SELECT title FROM tickets ORDER BY id")
}

fn a_refused_form_comes_back_with_what_was_typed(subject: Subject) {
    let browser = Browser::new(&subject);
    let page = browser.get("/tickets/new");
    assert_eq!(page.header("cache-control"), Some("private, no-cache"));
    let send = |typed: &[(&str, &str)]| {
        let reply = browser.post("/tickets", &filled(&page.json(), typed));
        assert_eq!(reply.status, 422);
        reply.json()
    };
    let refused = send(&[
        ("title", &"é".repeat(51)),
        ("status", "lost"),
        ("hours", "a few"),
    ]);
    let errors = [
        "hours number",
        "status one_of choices=open, on_hold, done",
        "title too_long max=50",
    ];
    assert_eq!(
        (&refused["errors"], &refused["values"]["hours"]),
        (&json!(errors), &json!("a few"))
    );

    browser.post("/tickets", &[("title", "First"), ("ref", "R-1")]);
    // Twice, since a refusal is no answer to keep.
    for _ in 0..2 {
        assert_eq!(
            send(&[("title", "Second"), ("ref", "R-1")])["errors"],
            json!(["ref taken"])
        );
    }
    assert_eq!(
        send(&[("title", "Second"), ("parent_id", "1"), ("team_id", "9")])["errors"],
        json!(["team_id not_found"])
    );
    assert_eq!(titles(&subject), json!(["First"]));
}

fn a_double_click_acts_once(subject: Subject) {
    let browser = Browser::new(&subject);
    let fields = filled(&browser.get("/tickets/new").json(), &[("title", "Slow")]);
    for reply in browser.double_click("/tickets", &fields) {
        assert_eq!(
            (reply.status, reply.header("location")),
            (303, Some("/tickets/1"))
        );
    }
    // A third click comes after an answer, but before the next page.
    assert_eq!(
        browser.post("/tickets", &fields).header("location"),
        Some("/tickets/1")
    );
    assert_eq!(browser.get("/tickets/1").json()["flash"], "Opened");
    assert_eq!(titles(&subject), json!(["Slow"]));

    let registration = [("email", "ann@example.com"), ("password", "sweet honey")];
    let fields = filled(&browser.get("/register").json(), &registration);
    assert_eq!(
        browser
            .double_click("/register", &fields)
            .map(|reply| reply.status),
        [303, 303]
    );
    assert_eq!(
        browser.get("/me").text(),
        subject.column("SELECT id FROM users")[0]
    );
    let backup = subject.get("/backup");
    let cookie = browser.cookies.borrow()["session"].clone();
    assert!(backup.text().contains("servy-submissions") && !backup.text().contains(&cookie));

    // Someone with the same form and other cookies is not given the first one's login.
    let stranger = Browser::new(&subject);
    stranger.post("/register", &fields);
    assert_eq!(stranger.get("/me").status, 401);
}

fn a_form_that_is_sent_again_after_back_is_told_so_or_stored(subject: Subject) {
    let browser = Browser::new(&subject);
    let page = browser.get("/tickets/new").json();
    let send = |title| {
        let reply = browser.post("/tickets", &filled(&page, &[("title", title)]));
        browser.get(reply.header("location").unwrap()).json()["flash"].clone()
    };
    let told = "You had already sent this form, so nothing was changed this time.";
    assert_eq!(
        ["Roof", "Roof", "Wall", "Roof"].map(send),
        ["Opened", told, "Opened", told]
    );
    assert_eq!(titles(&subject), json!(["Roof", "Wall"]));

    if subject.host().is_none() {
        subject.wait(2 * 3_600_000);
        subject.meter().assert_idle_month_is_free();
        assert_eq!(send("Roof"), "Opened");
    }
}

fn a_repeat_after_a_failure_is_asked_to_check(subject: Subject) {
    let browser = Browser::new(&subject);
    let fields = filled(&browser.get("/tickets/new").json(), &[("title", "Doomed")]);
    assert_eq!(browser.post("/tickets", &fields).status, 500);
    let repeat = browser.post("/tickets", &fields);
    assert_eq!(
        (repeat.status, &repeat.json()["values"]["title"]),
        (409, &json!("Doomed"))
    );
    assert!(
        repeat.json()["flash"]
            .as_str()
            .unwrap()
            .contains("may have been saved")
    );
    assert_eq!(titles(&subject), json!(["Doomed"]));
    // The form that tells them is a new one.
    browser.post("/tickets", &filled(&repeat.json(), &[]));
    assert_eq!(titles(&subject), json!(["Doomed", "Doomed"]));
}

/// Two browsers, and the page of one ticket as both have opened it.
fn two_editors(subject: &Subject) -> ([Browser<'_>; 2], [Value; 2]) {
    let editors = [Browser::new(subject), Browser::new(subject)];
    editors[0].post(
        "/tickets",
        &[
            ("title", "Roof <&> \"tiles\""),
            ("notes", "One\nTwo"),
            ("hours", "0.1"),
        ],
    );
    let pages = [0, 1].map(|editor| editors[editor].get("/tickets/1").json());
    (editors, pages)
}

fn stored(subject: &Subject) -> Value {
    subject.column("SELECT concat_ws('|', title, status, notes, hours, is_urgent) FROM tickets")[0]
        .clone()
}

fn edits_of_different_fields_both_stay(subject: Subject) {
    let ([ann, bo], [anns, bos]) = two_editors(&subject);
    let saved = ann.post(
        "/tickets/1",
        &filled(
            &anns,
            &[("title", "Wall"), ("notes", ""), ("status", "done")],
        ),
    );
    assert_eq!(saved.status, 303);
    // A refusal in between does not make Ann's changes look like Bo's.
    let refused = bo
        .post(
            "/tickets/1",
            &filled(
                &bos,
                &[("hours", "x"), ("is_urgent", "true"), ("status", "done")],
            ),
        )
        .json();
    assert_eq!(
        (&refused["errors"], &refused["values"]["title"]),
        (&json!(["hours number"]), &json!("Wall"))
    );
    assert_eq!(
        bo.post("/tickets/1", &filled(&refused, &[("hours", "3")]))
            .status,
        303
    );
    assert_eq!(stored(&subject), "Wall|done|3.0|1");
}

fn a_clash_shows_both_values_and_the_next_save_holds(subject: Subject) {
    let ([ann, bo], [anns, bos]) = two_editors(&subject);
    // The column ignores case, and the guard must not.
    let theirs = [
        ("title", "ROOF <&> \"tiles\""),
        ("notes", ""),
        ("hours", "7"),
    ];
    ann.post("/tickets/1", &filled(&anns, &theirs));
    let refused = bo.post(
        "/tickets/1",
        &filled(
            &bos,
            &[("title", "Mine"), ("notes", "Three"), ("status", "done")],
        ),
    );
    let page = refused.json();
    let errors = [
        "notes clash theirs=",
        "title clash theirs=ROOF <&> \"tiles\"",
    ];
    assert_eq!((refused.status, &page["errors"]), (422, &json!(errors)));
    assert_eq!(
        [&page["values"]["title"], &page["values"]["hours"]],
        ["Mine", "7"]
    );
    assert_eq!(stored(&subject), "ROOF <&> \"tiles\"|open|7.0|0");

    assert_eq!(bo.post("/tickets/1", &filled(&page, &[])).status, 303);
    assert_eq!(stored(&subject), "Mine|done|Three|7.0|0");
}

fn a_value_that_no_form_can_spell_does_not_block_an_edit(subject: Subject) {
    let ([ann, _], _) = two_editors(&subject);
    subject.column("UPDATE tickets SET is_urgent = 2, title = '  Padded ' || printf('%.60c', 'x')");
    let page = ann.get("/tickets/1").json();
    let refused = ann
        .post("/tickets/1", &filled(&page, &[("is_urgent", "false")]))
        .json();
    assert_eq!(refused["errors"], json!(["is_urgent changed"]));
    assert_eq!(ann.post("/tickets/1", &filled(&refused, &[])).status, 303);
    assert_eq!(
        subject.column("SELECT is_urgent || length(title) FROM tickets"),
        json!(["069"])
    );
}

#[test]
fn a_live_form_sends_a_long_text_only_once() {
    let subject = Subject::with(None, TICKETS);
    let Subject::Memory(client) = &subject else {
        unreachable!()
    };
    let notes = "熊\n".repeat(2500);
    Browser::new(&subject).post("/tickets", &[("title", "Roof"), ("notes", &notes)]);
    let open = || client.browser().open("/live?id=1");
    let mut page = open();
    let shown = of_live(&page.html());
    assert!(shown["hidden"].as_str().unwrap().len() < 500);
    assert_eq!(
        save(
            &mut page,
            &filled(&shown, &[("notes", &"Ann's ".repeat(50))])
        )["saves"],
        1
    );

    // These views have mounted since, and know only Ann's text.
    assert_eq!(
        save(&mut open(), &filled(&shown, &[("title", "Wall")]))["saves"],
        1
    );
    let refused = save(&mut open(), &filled(&shown, &[("notes", "Bo's")]));
    assert!(
        refused["errors"][0]
            .as_str()
            .unwrap()
            .starts_with("notes clash theirs=Ann's")
    );
    assert_eq!(
        stored(&subject),
        format!("Wall|open|{}|0", "Ann's ".repeat(50))
    );
}

fn save(page: &mut LivePage, fields: &[(String, String)]) -> Value {
    page.submit("save", &borrowed(fields));
    of_live(&page.html())
}

#[test]
fn a_live_form_acts_once_and_merges_edits() {
    let subject = Subject::with(None, TICKETS);
    let Subject::Memory(client) = &subject else {
        unreachable!()
    };
    let open = |client, target| Client::browser(client).open(target);
    let mut page = open(client, "/live");
    let fields = filled(&of_live(&page.html()), &[("title", "Roof")]);
    save(&mut page, &fields);
    let shown = save(&mut page, &fields);
    // After a reconnection, another view gets the same form.
    assert_eq!(
        [
            &shown["saves"],
            &save(&mut open(client, "/live"), &fields)["saves"]
        ],
        [2, 1]
    );
    assert_eq!(titles(&subject), json!(["Roof"]));
    save(&mut page, &filled(&shown, &[]));
    assert_eq!(titles(&subject), json!(["Roof", "Roof"]));

    let [mut ann, mut bo] = [(); 2].map(|()| open(client, "/live?id=1"));
    let [anns, bos] = [of_live(&ann.html()), of_live(&bo.html())];
    save(
        &mut ann,
        &filled(&anns, &[("title", "Ann's"), ("hours", "2")]),
    );
    let mut bo = open(client, "/live?id=1");
    let refused = save(
        &mut bo,
        &filled(&bos, &[("title", "Bo's"), ("notes", "Soon")]),
    );
    assert_eq!(refused["errors"], json!(["title clash theirs=Ann's"]));
    assert_eq!(save(&mut bo, &filled(&refused, &[]))["saves"], 1);
    assert_eq!(stored(&subject), "Bo's|open|Soon|2.0|0");
}
