//! A member who is removed gets nothing further.

use super::{ANN, BO, Board};
use crate::sockets::Client;
use crate::subject::Subject;
use serde_json::{Value, json};

on_every_host!(with crate::boards::BOARDS =>
    a_removed_members_page_ends_and_then_says_why,
    a_removed_member_is_shut_out_of_a_channel,
);

fn a_removed_members_page_ends_and_then_says_why(subject: Subject) {
    let mut ann = Board::open(&subject, ANN);
    let bo = Board::open(&subject, BO);
    subject.ask("DELETE", ANN, "/members/bo");
    subject.add_card(ANN, "title=secret");
    ann.sees("todo:0 | secret:red");
    if let Client::Memory(socket, _) = &bo.socket {
        assert_eq!(socket.received(), [""; 0]);
    }
    assert_eq!(bo.socket.close_code(), 4001);
    let reloaded = subject.ask("GET", BO, "/board");
    assert_eq!(reloaded.said(), (404, "You are not in this team."));
}

fn a_removed_member_is_shut_out_of_a_channel(subject: Subject) {
    let send = |client: &mut Client, event: &str| {
        client.send(&json!(["1", "2", "chat:1", event, "from a client"]).to_string());
    };
    let next = |client: &mut Client| {
        let frame: Value = serde_json::from_slice(&client.receive()).unwrap();
        json!([frame[3], frame[4]])
    };
    let join = |member: &str| {
        let mut client = Client::open(&subject, &format!("{member}/socket"));
        send(&mut client, "phx_join");
        assert_eq!(client.next("phx_reply")["response"], 1);
        client
    };
    let [mut ann, mut listener, mut speaker] = [ANN, BO, BO].map(join);
    subject.ask("POST", "/say/", "before");
    for client in [&mut ann, &mut listener, &mut speaker] {
        assert_eq!(client.next("said"), "before");
    }

    subject.ask("DELETE", ANN, "/members/bo");
    let reason = json!({ "reason": "You are not in this team." });
    let refusal = json!(["phx_reply", { "status": "error", "response": reason }]);
    send(&mut speaker, "say");
    assert_eq!(next(&mut speaker), refusal);
    subject.ask("POST", "/say/", "after");
    assert_eq!(next(&mut ann), json!(["said", "after"]));
    for client in [&mut listener, &mut speaker] {
        assert_eq!(next(client), json!(["unauthorized", reason]));
        assert_eq!(next(client), json!(["phx_close", {}]));
        send(client, "phx_join");
        assert_eq!(next(client), refusal);
    }
}
