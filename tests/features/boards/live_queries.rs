//! Pages follow the database, though nobody broadcasts.

use super::{ANN, BO, Board, CY, HIDDEN_WRITE, text_of};
use crate::subject::Subject;

on_every_host!(with crate::boards::BOARDS =>
    a_page_follows_every_way_in_which_its_rows_change,
    a_later_page_is_followed_until_the_view_drops_it,
    a_ping_finds_a_hidden_write_and_a_notice_wakes_a_hibernating_page,
    a_query_that_cannot_be_followed_is_refused_with_the_remedy,
);

fn a_page_follows_every_way_in_which_its_rows_change(subject: Subject) {
    let [mut ann, mut bo, mut cy] = [ANN, BO, CY].map(|member| Board::open(&subject, member));
    assert_eq!(ann.ask("event", "add", "title=own"), "todo:0 | own:red");
    bo.sees("todo:0 | own:red");

    // A handler's write, and the count that a trigger keeps.
    subject.add_card(ANN, "title=posted&lane_id=1");
    bo.sees("todo:1 | posted:red own:red");

    // A cascade.
    subject.ask("DELETE", ANN, "/lanes");
    bo.sees("| own:red");

    // A transaction, and then its job.
    subject.ask("POST", ANN, "/lanes/done");
    subject.wait(100);
    bo.sees("done:1 | done later:red done:red own:red");
    assert!(cy.is_quiet());

    // A shared table that the view joins, and one that reaches all scopes.
    subject.add_card(CY, "title=other");
    subject.across_scopes("UPDATE colours SET name = 'blue'");
    cy.sees("todo:0 | other:blue");
    subject.across_scopes("UPDATE cards SET colour_id = NULL");
    cy.sees("todo:0 | other:none");
    for board in [&mut ann, &mut bo] {
        board.sees("done:1 | done later:none done:none own:none");
    }
    assert_eq!(text_of(subject.ask("GET", BO, "/board").text()), bo.text());

    subject.ask("PATCH", ANN, "/cards/1?title=own");
    subject.wait(300);
    assert!(bo.is_quiet());
}

fn a_later_page_is_followed_until_the_view_drops_it(subject: Subject) {
    for number in 1..=7 {
        subject.add_card(ANN, &format!("title={number}"));
    }
    let mut ann = Board::open(&subject, ANN);
    let next = ann.html.split('"').nth(5).unwrap().replace("&amp;", "&");
    let later = format!("{ANN}/board{next}");
    assert_eq!(ann.ask("patch", &later, ""), "todo:0 | 2:red 1:red");
    subject.ask("PATCH", ANN, "/cards/1?title=%22watch-%3C");
    ann.sees("todo:0 | 2:red &quot;watch-&lt;:red");

    assert_eq!(ann.ask("event", "forget", ""), "todo:0 |");
    subject.ask("PATCH", ANN, "/cards/1?title=unseen");
    subject.wait(300);
    assert!(ann.is_quiet());
}

fn a_ping_finds_a_hidden_write_and_a_notice_wakes_a_hibernating_page(subject: Subject) {
    subject.add_card(ANN, "title=first");
    subject.across_scopes(HIDDEN_WRITE);
    let mut ann = Board::open(&subject, ANN);
    subject.ask("PUT", "/notes/", "ann/green");
    subject.wait(21_000);
    assert!(ann.is_quiet());
    ann.sees("todo:0 | first:green");

    subject.wait(13_000);
    subject.add_card(ANN, "title=late");
    ann.sees("todo:0 | late:green first:green");
}

fn a_query_that_cannot_be_followed_is_refused_with_the_remedy(subject: Subject) {
    for (way, expected) in [
        (
            "undeclared",
            r#"Add .with_live_tables(&["notes"]) to the App"#,
        ),
        ("across", "cannot watch cards across scopes"),
        ("write", "only a plain SELECT can be watched"),
        (
            "unassigned",
            "boards::scopes::Author with Conv::assign_with_sockets",
        ),
    ] {
        let reply = subject.ask("GET", ANN, &format!("/misuse/{way}"));
        assert_eq!(reply.status, 500);
        assert!(reply.text().contains(expected), "{}", reply.text());
    }
}
