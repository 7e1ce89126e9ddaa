//! The actors that live in this isolate's Durable Objects. The other half is js/actor-objects.js.

use crate::actor_calls::encode_reply;
use crate::residents::Residents;
use crate::storage::Storage;
use crate::{bridge, isolate, runtime};
use servy::adapter::{self, Address, Aftermath, Envelope, Instance, Reply};
use servy::host::Level;
use servy::{Host, Result};
use std::cell::RefCell;
use wasm_bindgen::prelude::*;

thread_local! {
    static INSTANCES: RefCell<Residents<Instance>> = RefCell::default();
}

/// Handles a message, and returns the reply.
#[wasm_bindgen(skip_typescript)]
pub fn servy_deliver(object: u32, state: JsValue, envelope: &str) -> String {
    let deliver = || -> Result<Reply> {
        let envelope: Envelope = serde_json::from_str(envelope)?;
        run(object, &state, &envelope.to, |actor, host, db, after| actor.deliver(host, db, &envelope, after))?
    };
    encode_reply(deliver())
}

/// Fires the timers that are due.
#[wasm_bindgen(skip_typescript)]
pub fn servy_alarm(object: u32, state: JsValue) {
    let ring = |address| run(object, &state, &address, |actor, host, db, after| actor.alarm(host, db, after));
    if let Err(error) =
        adapter::stored_address(&Storage::of(&state)).and_then(|address| address.map_or(Ok(()), ring))
    {
        runtime::host(Some(state)).log(Level::Error, format_args!("An alarm failed: {error}"));
    }
}

fn run<T>(
    object: u32,
    state: &JsValue,
    address: &Address,
    work: impl FnOnce(&mut Instance, &Host, &Storage, &mut Aftermath) -> T,
) -> Result<T> {
    let host = runtime::host(Some(state.clone()));
    let now = host.unix_millis();
    let mut instance = match INSTANCES.with_borrow_mut(|instances| instances.take(object, now, |_| false)) {
        Some(instance) => instance,
        None => {
            Instance::new(adapter::actors(&isolate::current().app).find(&address.kind)?, address.key.clone())
        }
    };
    let mut after = Aftermath::default();
    let value = work(&mut instance, &host, &Storage::of(state), &mut after);
    INSTANCES.with_borrow_mut(|instances| instances.put(object, instance, now));

    if let Some(due) = after.alarm {
        bridge::set_alarm(state, due.map(|due| due as f64));
    }
    // The runtime holds back whatever these send until the writes above are durable.
    after.effects.into_iter().for_each(|effect| effect(&host));
    Ok(value)
}
