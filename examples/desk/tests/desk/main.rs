//! The whole application, in memory. tests/e2e/desk.test.js, at the top of Servy's repository, uses it in a browser on both hosts.

#![cfg(not(target_arch = "wasm32"))]

mod auth;
mod costs;
mod reminders;
mod simulation;
mod teams;
mod tickets;
mod webhooks;

use desk::scopes;
use serde_json::Value;
use servy::test::{Browser, Client};
use servy::{Method, Request, Response};

const ANN: &str = "ann@example.com";
const BO: &str = "bo@example.com";

fn start() -> Client {
    Client::start(desk::app, &[("RATE_LIMIT", "0")]).unwrap()
}

/// A user who has made the next team.
fn owner<'a>(client: &'a Client, email: &str) -> Browser<'a> {
    let mut browser = client.log_in(email);
    assert_eq!(browser.submit("/teams", &[("name", "North")]).status(), 303);
    browser
}

/// Bo, whom Ann has invited to the first team.
fn member<'a>(client: &'a Client, ann: &mut Browser) -> Browser<'a> {
    let mut bo = client.log_in(BO);
    for email in [ANN, BO] {
        client
            .memory()
            .block_on(client.account(email).confirm())
            .unwrap();
    }
    ann.submit("/teams/1/invitations", &[("email", BO), ("role", "member")]);
    assert_eq!(bo.submit("/teams/invitations/1/accept", &[]).status(), 303);
    bo
}

fn send(browser: &mut Browser, method: Method, path: &str, body: Value) -> Response {
    browser.send(Request::new(method, path).with_json(body.to_string()))
}

/// Adds a ticket to the first team.
fn add(browser: &mut Browser, ticket: Value) {
    let added = send(browser, Method::POST, "/api/teams/1/tickets", ticket);
    assert_eq!(added.status(), 201, "{}", added.text());
}

/// The text of the element with this id.
fn text_of(page: &Response, id: &str) -> String {
    let text = page.text();
    let (_, rest) = text.split_once(&format!(r#"id="{id}">"#)).unwrap();
    rest.split('<').next().unwrap().to_owned()
}
