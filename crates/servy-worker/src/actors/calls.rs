//! The caller's side of a message to an actor. The other half is js/actor-calls.js.

use crate::{bridge, runtime::Edge};
use futures_util::future::LocalBoxFuture;
use servy::adapter::{self, Address, Envelope, Messenger, Reply, Retry, Runtime, WireError};
use servy::{Error, Result};
use std::collections::{BTreeSet, HashMap};
use std::{cell::RefCell, time::Duration};

type WireReply = std::result::Result<Reply, WireError>;

thread_local! {
    /// How many of this isolate's calls are waiting for each Durable Object. The object's real queue is inside the runtime and cannot be
    /// seen, so each isolate limits its own share of that queue.
    static WAITING: RefCell<HashMap<String, usize>> = RefCell::default();
}

struct MailboxPermit(String);

impl MailboxPermit {
    fn take(name: String, envelope: &Envelope) -> Result<Self> {
        WAITING.with_borrow_mut(|waiting| {
            let count = waiting.entry(name.clone()).or_default();
            envelope.admit(*count)?;
            *count += 1;
            Ok(Self(name))
        })
    }
}

impl Drop for MailboxPermit {
    fn drop(&mut self) {
        WAITING.with_borrow_mut(|waiting| match waiting.get_mut(&self.0) {
            Some(count) if *count > 1 => *count -= 1,
            _ => _ = waiting.remove(&self.0),
        });
    }
}

/// The name of an actor's Durable Object. It is part of the stored format.
pub(crate) fn object_name(Address { kind, key }: &Address) -> String {
    format!("{kind}/{key}")
}

pub(crate) fn encode_reply(reply: Result<Reply>) -> String {
    serde_json::to_string::<WireReply>(&reply.map_err(WireError::pack)).unwrap_or_default()
}

impl Messenger for Edge {
    fn send(&self, envelope: Envelope) -> LocalBoxFuture<'static, Result<Reply>> {
        let sent = send(self, envelope);
        Box::pin(async { sent?.await })
    }

    fn waiting(&self, address: &Address) -> usize {
        WAITING.with_borrow(|waiting| waiting.get(&object_name(address)).copied().unwrap_or(0))
    }

    fn list_actors(
        &self,
        after: Option<&Address>,
        limit: usize,
    ) -> LocalBoxFuture<'static, Result<Vec<Address>>> {
        Box::pin(list(
            &self.isolate.env,
            after.map(object_name).unwrap_or_default(),
            limit,
        ))
    }
}

fn send(
    edge: &Edge,
    mut envelope: Envelope,
) -> Result<impl Future<Output = Result<Reply>> + use<>> {
    if envelope.to.kind != adapter::HUB_KIND {
        adapter::actors(&edge.isolate.app).find(&envelope.to.kind)?;
    }
    let place = MailboxPermit::take(object_name(&envelope.to), &envelope)?;
    envelope.identify(|| {
        let mut random = [0; 8];
        edge.fill_random(&mut random);
        // The time comes first, so that records are added at the end of their table.
        format!(
            "{:011x}{:016x}",
            edge.now().as_millis() as u64,
            u64::from_le_bytes(random)
        )
    });
    let text = serde_json::to_string(&envelope)?;
    let may_retry = envelope.retry != Retry::Never;
    let sent = bridge::call_actor(
        &edge.isolate.env,
        edge.context(),
        &place.0,
        &text,
        may_retry,
    );
    Ok(async move {
        let outcome = sent.await;
        drop(place);
        match outcome.map(|reply| reply.as_string()) {
            Ok(Some(reply)) => servy::from_json::<WireReply>(&reply)?.map_err(WireError::unpack),
            Ok(None) => Err(Error::internal("the actor's wasm instance trapped")),
            Err(thrown) => {
                let error = adapter::unavailable(
                    "The store cannot be reached just now.",
                    Duration::from_secs(1),
                );
                Err(error.with_cause(bridge::describe(&thrown)))
            }
        }
    })
}

/// The shards' names are merged here in Rust, since JavaScript sorts text in a different order than the directory does.
async fn list(env: &wasm_bindgen::JsValue, after: String, limit: usize) -> Result<Vec<Address>> {
    let json = bridge::list_actors(env, &after, limit)
        .await
        .map_err(|thrown| Error::internal(bridge::describe(&thrown)))?;
    let names: BTreeSet<String> = servy::from_json(&json.as_string().unwrap_or_default())?;
    let address = |(kind, key): (&str, &str)| Address {
        kind: kind.to_owned().into(),
        key: key.to_owned(),
    };
    Ok(names
        .iter()
        .take(limit)
        .filter_map(|name| name.split_once('/'))
        .map(address)
        .collect())
}
