//! The actors that live in this isolate's Durable Objects. The other half is js/actor-objects.js.

use super::calls::{encode_reply, object_name};
use super::storage::Storage;
use crate::object_cache::{IDLE_MS, ObjectCache};
use crate::{bridge, isolate, runtime};
use futures_util::future::{AbortHandle, abortable};
use servy::adapter::{
    self, ALARM_RETRY_MS, Address, AfterCommit, Envelope, Instance, Reply, Runtime, Turn,
};
use servy::host::Level;
use servy::{Host, Result};
use std::{cell::RefCell, time::Duration};
use wasm_bindgen::prelude::*;

struct LoadedActor {
    instance: Instance,
    /// When its next tick is due, and the task that waits for that, which keeps the object awake.
    tick: Option<(u64, AbortHandle)>,
}

thread_local! {
    static OBJECT_CACHE: RefCell<ObjectCache<LoadedActor>> = RefCell::default();
}

/// Handles a message, and returns the reply.
#[wasm_bindgen(skip_typescript)]
pub fn servy_deliver(object: u32, state: JsValue, envelope: &str) -> String {
    let mut reply = Ok(Reply::default());
    let ran = servy::from_json(envelope).and_then(|envelope: Envelope| {
        run(object, &state, &envelope.to, &mut |actor, turn| {
            reply = actor.instance.deliver(turn, &envelope)
        })
    });
    encode_reply(ran.and(reply))
}

/// Fires the timers that are due. `has_crashed` says that the last try never returned.
#[wasm_bindgen(skip_typescript)]
pub fn servy_alarm(object: u32, state: JsValue, has_crashed: bool) {
    let ring = |address| {
        run(object, &state, &address, &mut |actor, turn| {
            actor.instance.alarm(turn, has_crashed)
        })
    };
    if let Err(error) = adapter::stored_address(&Storage::of(&state))
        .and_then(|address| address.map_or(Ok(()), ring))
    {
        let host = runtime::host(Some(state.clone()));
        host.log(Level::Error, format_args!("An alarm failed: {error}"));
        bridge::set_alarm(&state, Some((host.unix_millis() + ALARM_RETRY_MS) as f64));
    }
}

fn run(
    object: u32,
    state: &JsValue,
    address: &Address,
    work: &mut dyn FnMut(&mut LoadedActor, &mut Turn),
) -> Result<()> {
    let host = runtime::host(Some(state.clone()));
    let db = Storage::of(state);
    let now = host.unix_millis();
    // A tick that is long overdue was lost with its object.
    let awaits_tick = |loaded_actor: &LoadedActor, now| {
        loaded_actor
            .tick
            .as_ref()
            .is_some_and(|(due, _)| now < due + IDLE_MS)
    };
    let known =
        OBJECT_CACHE.with_borrow_mut(|object_cache| object_cache.take(object, now, awaits_tick));
    let has_woken = known.is_none();
    let mut loaded_actor = match known {
        Some(loaded_actor) => loaded_actor,
        None => {
            // The caller has found this kind in its own version of the application, so an unknown kind means that the two versions differ.
            let kind = adapter::actors(&isolate::current().app)
                .find(&address.kind)
                .map_err(adapter::version_skew)?;
            LoadedActor {
                instance: Instance::new(kind, address.key.clone()),
                tick: None,
            }
        }
    };
    let mut after = AfterCommit::default();
    work(
        &mut loaded_actor,
        &mut Turn {
            host: &host,
            db: &db,
            after: &mut after,
        },
    );
    let due = loaded_actor.instance.wakes_at();
    if due != loaded_actor.tick.as_ref().map(|(due, _)| *due) {
        loaded_actor.tick.take().inspect(|(_, task)| task.abort());
        loaded_actor.tick = due.map(|due| (due, await_tick(&host, object, address.clone(), due)));
    }
    OBJECT_CACHE.with_borrow_mut(|object_cache| object_cache.put(object, loaded_actor, now));

    if after.is_deleted {
        bridge::free_storage(
            state,
            (address.kind != adapter::TOPIC_KIND).then(|| object_name(address)),
        );
    } else if let Some(due) = after.alarm {
        bridge::set_alarm(state, due.map(|due| due as f64));
    } else if has_woken && let Ok(Some(due)) = adapter::stored_alarm(&db) {
        bridge::restore_alarm(state, due as f64);
    }
    // The runtime holds back whatever these effects send until the writes above are durable.
    after.effects.into_iter().for_each(|effect| effect(&host));
    Ok(())
}

fn await_tick(host: &Host, object: u32, address: Address, due: u64) -> AbortHandle {
    let edge = runtime::edge(host);
    let state = edge.context().clone();
    let (sleep, handle) = abortable(edge.sleep(Duration::from_millis(
        due.saturating_sub(host.unix_millis()).max(1),
    )));
    edge.spawn(Box::pin(async move {
        if sleep.await.is_ok() {
            // It fails only for an unknown kind, which can have set no tick.
            _ = run(object, &state, &address, &mut |actor, turn| {
                actor.tick = None;
                actor.instance.tick(turn);
            });
        }
    }));
    handle
}
