use super::{Browser, TICKETS};
use crate::subject::Subject;
use serde_json::{Value, json};
use servy::Request;
use servy::test::{Client, PASSWORD};
use servy_harness::{Ask, Reply};

on_every_host!(with crate::tickets::TICKETS =>
    the_table_follows_an_account_from_start_to_end,
    a_registration_whose_rows_are_refused_leaves_nothing,
    one_plug_takes_a_cookie_or_a_token,
);
on_every_host!(with &[("TICKETS", "no-user-table")] => an_account_from_before_the_table_gets_its_row_at_its_next_request);

const ANN: [(&str, &str); 2] = [("email", "Ann@example.com"), ("password", "sweet honey")];

fn register(browser: &Browser, email: &str, team: &str) -> Reply {
    browser.post("/register", &[("email", email), ANN[1], ("team", team)])
}

fn members(subject: &Subject) -> Value {
    subject.column("SELECT concat_ws(' of ', email, name) FROM users LEFT JOIN teams ON owner_id = users.id ORDER BY 1")
}

fn the_table_follows_an_account_from_start_to_end(subject: Subject) {
    let [ann, bo] = [(); 2].map(|()| Browser::new(&subject));
    register(&ann, "Ann@example.com", "Bears");
    register(&bo, "bo@xn--bcher-kva.example", "");
    assert_eq!(
        members(&subject),
        json!(["ann@example.com of Bears", "bo@bücher.example"])
    );
    assert_eq!(ann.get("/register").json()["flash"], "Welcome to team 1");

    for email in ["anna@example.com", "annie@example.com"] {
        assert_eq!(ann.post("/me/email", &[("email", email)]).status, 303);
    }
    subject.until("the row follows", || {
        members(&subject)[0] == "annie@example.com of Bears"
    });
    ann.post("/me/delete", &ANN);
    subject.until("the rows are gone", || {
        members(&subject) == json!(["bo@bücher.example"])
    });
    assert_eq!(subject.column("SELECT name FROM teams"), json!([]));
}

fn a_registration_whose_rows_are_refused_leaves_nothing(subject: Subject) {
    register(&Browser::new(&subject), "ann@example.com", "Bears");
    let bo = Browser::new(&subject);
    assert_eq!(
        register(&bo, "bo@example.com", "Bears").json()["errors"],
        json!(["team taken"])
    );
    assert_eq!(
        register(&bo, "ann@example.com", "Cubs").json()["errors"],
        json!(["email registered"])
    );
    assert_eq!(
        bo.post("/log-in", &[("email", "bo@example.com"), ANN[1]])
            .status,
        422
    );
    assert_eq!(
        (bo.get("/me").status, members(&subject)),
        (401, json!(["ann@example.com of Bears"]))
    );
    assert_eq!(register(&bo, "bo@example.com", "Cubs").status, 303);
}

fn one_plug_takes_a_cookie_or_a_token(subject: Subject) {
    let [ann, bo] = [(); 2].map(|()| Browser::new(&subject));
    register(&ann, "ann@example.com", "");
    register(&bo, "bo@example.com", "");
    let bearer = format!(
        "Bearer {}",
        Browser::new(&subject).post("/tokens", &ANN).text()
    );
    let with = |authorization: &str| Ask::get("/me").header("authorization", authorization);
    let id = ann.get("/me").text().to_owned();
    assert_eq!(subject.send(&with(&bearer)).said(), (200, &*id));
    assert_eq!(subject.send(&bo.request(with(&bearer))).said(), (200, &*id));
    assert_eq!(
        subject
            .send(&bo.request(with(&format!("{bearer}0"))))
            .status,
        401
    );
}

fn an_account_from_before_the_table_gets_its_row_at_its_next_request(subject: Subject) {
    let browser = Browser::new(&subject);
    register(&browser, "ann@example.com", "");
    let cookies = browser.cookies;
    let subject = subject.restart_with("TICKETS", "on");
    assert_eq!(members(&subject), json!([]));
    let subject = &subject;
    assert_eq!(Browser { subject, cookies }.get("/me").status, 200);
    subject.until("it has its row", || {
        members(subject) == json!(["ann@example.com"])
    });
}

#[test]
fn a_test_logs_in_with_one_call() {
    let client = Client::start(probe::app, TICKETS).unwrap();
    let mut ann = client.log_in("ann@example.com");
    let id = client.account("ann@example.com").id().to_owned();
    assert_eq!(ann.get("/me").text(), id);
    assert_eq!(client.log_in("ann@example.com").get("/me").text(), id);

    let bearer = format!("Bearer {}", client.token("bo@example.com"));
    let me = client.send(Request::get("/me").with_header("authorization", bearer));
    assert_eq!(me.text(), client.account("bo@example.com").id());
    let credentials = [("email", "bo@example.com"), ("password", PASSWORD)];
    assert_eq!(
        client.browser().submit("/log-in", &credentials).status(),
        303
    );
    assert_eq!(
        members(&Subject::Memory(client)),
        json!(["ann@example.com", "bo@example.com"])
    );
}
