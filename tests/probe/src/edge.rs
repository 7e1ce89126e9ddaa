//! What only makes sense in wasm.

use axum::middleware::map_request;
use servy::{App, Conv, Error, Host, Result, Router, Settings, host::Level};
use std::{hint::black_box, time::Duration};
use worker::{js_sys::Reflect, wasm_bindgen::JsValue, worker_sys};

servy_worker::export!(app, scheduled = on_cron, queue = on_queue, email = on_email);

fn app(settings: &Settings) -> Result<App> {
    if settings.get("MOUNTED").is_some() {
        servy_worker::mount(|servy| {
            let var =
                servy.env::<worker::Env>().var("MOUNTED").map(|var| var.to_string()).unwrap_or_default();
            let stranger = servy.clone();
            let forget = map_request(async |_: axum::extract::Request| axum::extract::Request::default());
            crate::mounted::around(servy)
                .route("/old/var", axum::routing::get(async || var))
                .route("/old/forgetful", axum::routing::get_service(stranger).layer(forget))
        });
    }
    crate::app(settings)
}

pub fn routes() -> Router {
    Router::new().get("/memory", memory).get("/overflow/{stack}/{ms}", overflow).get("/kv/{text}", through_kv)
}

async fn memory(conv: &mut Conv) -> Result<()> {
    conv.json(&(std::arch::wasm32::memory_size(0) * 65_536))
}

/// Wasm has two stacks: the engine's for calls, and one in memory for large frames.
async fn overflow(conv: &mut Conv) -> Result<()> {
    conv.host().sleep(Duration::from_millis(conv.param("ms")?)).await;
    let depth = if conv.param::<String>("stack")? == "memory" { descend::<4096>(0) } else { descend::<0>(0) };
    conv.json(&depth)
}

#[inline(never)]
pub fn descend<const FRAME: usize>(depth: u32) -> u32 {
    let frame = [1u8; FRAME];
    if FRAME > 0 {
        black_box(&frame);
    }
    if depth == u32::MAX { 0 } else { descend::<FRAME>(depth + 1).rotate_left(depth) ^ depth }
}

async fn through_kv(conv: &mut Conv) -> Result<()> {
    let notes = servy_worker::env::<worker::Env>(conv.host())
        .ok_or_else(|| Error::internal("not at the edge"))?
        .kv("NOTES")?;
    notes.put("note", conv.param::<String>("text")?)?.execute().await?;
    conv.json(&notes.get("note").text().await?)
}

/// Waits, and then logs what the event says, or panics if that is what it asks for.
async fn hear(host: &Host, text: &str) -> Result<()> {
    host.sleep(Duration::from_millis(20)).await;
    assert!(!text.contains("panic"), "as asked");
    host.log(Level::Info, format_args!("Heard {text}"));
    Ok(())
}

async fn on_cron(host: Host, event: worker_sys::ScheduledEvent) -> Result<()> {
    hear(&host, &worker::ScheduledEvent::from(event).cron()).await
}

async fn on_queue(host: Host, batch: worker_sys::MessageBatch) -> Result<()> {
    for message in worker::MessageBatch::<String>::from(batch).messages()? {
        hear(&host, message.body()).await?;
    }
    Ok(())
}

async fn on_email(host: Host, message: JsValue) -> Result<()> {
    hear(
        &host,
        &Reflect::get(&message, &"from".into()).ok().and_then(|from| from.as_string()).unwrap_or_default(),
    )
    .await
}
