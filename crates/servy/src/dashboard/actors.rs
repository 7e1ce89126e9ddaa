//! The actors one by one.

use crate::actor::instance::inspection::{self, Inspection};
use crate::host::envelope::Address;
use crate::html::View;
use crate::router::with_query;
use crate::{Conv, Host, Result};
use futures_util::future::join_all;

/// Kept small, since inspecting an actor wakes it.
const PER_PAGE: usize = 25;

#[derive(askama::Template)]
#[template(path = "dashboard/actors.html")]
struct Actors<'a> {
    host: &'a Host,
    path: &'a str,
    /// Each actor, with the number of messages in its mailbox.
    actors: Vec<(Address, usize, Result<Inspection>)>,
    next: Option<String>,
}

impl Actors<'_> {
    fn link_to(&self, Address { kind, key }: &Address) -> String {
        let query = [("view", "tables"), ("kind", kind), ("key", key)];
        with_query(self.path.to_owned(), query)
    }
}

pub(super) async fn html(conv: &Conv, path: &str) -> Result<String> {
    let host = conv.host();
    let after = conv.query("kind").zip(conv.query("key"));
    let after = after.map(|(kind, key)| Address {
        kind: kind.into(),
        key,
    });
    let listed = host.runtime().list_actors(after.as_ref(), PER_PAGE).await?;
    let next = listed.get(PER_PAGE - 1).map(|last| {
        with_query(
            path.to_owned(),
            [
                ("view", "actors"),
                ("kind", &*last.kind),
                ("key", &*last.key),
            ],
        )
    });
    let mailboxes: Vec<_> = listed
        .iter()
        .map(|address| host.runtime().waiting(address))
        .collect();
    let answers = join_all(
        listed
            .iter()
            .map(|address| inspection::ask(host, address.clone())),
    )
    .await;
    let mut actors = Vec::new();
    for ((address, waiting), answer) in listed.into_iter().zip(mailboxes).zip(answers) {
        if let Some(json) = answer.transpose() {
            actors.push((
                address,
                waiting,
                json.and_then(|json| crate::from_json(&json)),
            ));
        }
    }
    Actors {
        host,
        path,
        actors,
        next,
    }
    .to_html()
}
