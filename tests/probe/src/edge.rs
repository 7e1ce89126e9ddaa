//! What only makes sense in wasm.

use axum::{Extension, middleware::map_request, routing::get};
use serde::{Deserialize, Serialize};
use servy::jobs::{Job, Outcome, Run};
use servy::{App, Conv, Error, Host, Result, Router, Settings, host::Level};
use servy_worker::HostExt;
use servy_worker::worker::{self, Cf, Context, Env, MessageBatch, ScheduledEvent};
use std::{hint::black_box, sync::Arc, time::Duration};
use worker::{js_sys::Reflect, wasm_bindgen::JsValue};

servy_worker::export!(app, scheduled = on_cron, queue = on_queue, email = on_email);

fn app(settings: &Settings) -> Result<App> {
    if settings.get("MOUNTED").is_some() {
        servy_worker::mount(|servy| {
            let var = servy
                .env::<worker::Env>()
                .var("MOUNTED")
                .map(|var| var.to_string())
                .unwrap_or_default();
            let stranger = servy.clone();
            let forget =
                map_request(async |_: axum::extract::Request| axum::extract::Request::default());
            crate::mounted::around(servy)
                .route("/old/var", get(async || var))
                .route("/old/platform", get(platform_in_axum))
                .route(
                    "/old/forgetful",
                    axum::routing::get_service(stranger).layer(forget),
                )
        });
    }
    let app = crate::app(settings)?;
    Ok(if settings.get("PLATFORM").is_some() {
        app.job::<LogPlatform>()
    } else {
        app
    })
}

pub fn routes() -> Router {
    Router::new()
        .get("/memory", memory)
        .get("/overflow/{stack}/{ms}", overflow)
        .get("/kv/{text}", through_kv)
        .get("/platform/{when}", platform)
}

async fn memory(conv: &mut Conv) -> Result<()> {
    conv.json(&(std::arch::wasm32::memory_size(0) * 65_536))
}

/// Wasm has two stacks: the engine's for calls, and one in memory for large frames.
async fn overflow(conv: &mut Conv) -> Result<()> {
    conv.host()
        .sleep(Duration::from_millis(conv.param("ms")?))
        .await;
    let depth = if conv.param::<String>("stack")? == "memory" {
        descend::<4096>(0)
    } else {
        descend::<0>(0)
    };
    conv.json(&depth)
}

#[inline(never)]
pub fn descend<const FRAME: usize>(depth: u32) -> u32 {
    let frame = [1u8; FRAME];
    if FRAME > 0 {
        black_box(&frame);
    }
    if depth == u32::MAX {
        0
    } else {
        descend::<FRAME>(depth + 1).rotate_left(depth) ^ depth
    }
}

async fn through_kv(conv: &mut Conv) -> Result<()> {
    let notes = servy_worker::env::<Env>(conv.host())
        .ok_or_else(|| Error::internal("not at the edge"))?
        .kv("NOTES")?;
    notes
        .put("note", conv.param::<String>("text")?)?
        .execute()
        .await?;
    conv.json(&notes.get("note").text().await?)
}

/// Logs a var and the data centre, from work that the context keeps alive.
fn log_later(place: &str, env: &Env, context: &Context, cf: Option<Cf>) -> Result<()> {
    let line = format!(
        "{place} sees {} in {:?}",
        env.var("A_WORD")?,
        cf.map(|cf| cf.colo())
    );
    context.wait_until(async move {
        worker::Delay::from(Duration::from_millis(50)).await;
        servy_worker::log_to_console(Level::Info, &line);
    });
    Ok(())
}

fn log_platform(place: &str, host: &Host) -> Result<()> {
    log_later(
        place,
        &host.worker_env()?,
        &host.worker_context()?,
        host.cf(),
    )
}

async fn platform(conv: &mut Conv) -> Result<()> {
    let host = conv.host().clone();
    match conv.param::<String>("when")?.as_str() {
        "at-once" => log_platform("at-once", &host)?,
        "after-a-wait" => {
            host.sleep(Duration::from_millis(5)).await;
            log_platform("after-a-wait", &host)?;
        }
        "in-the-background" => conv
            .host()
            .spawn(async move { log_platform("in-the-background", &host) }),
        _ => drop(host.enqueue(LogPlatform).await?),
    }
    conv.text("Soon")
}

async fn platform_in_axum(
    Extension(env): Extension<Env>,
    Extension(context): Extension<Arc<Context>>,
    Extension(cf): Extension<Cf>,
) -> String {
    format!("{:?}", log_later("axum", &env, &context, Some(cf)))
}

#[derive(Serialize, Deserialize)]
struct LogPlatform;

impl Job for LogPlatform {
    const KIND: &str = "log-platform";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        log_platform("in-a-job", run.host())?;
        Ok(Outcome::Done)
    }
}

/// Waits, and then logs what the event says, or panics if that is what it asks for.
async fn hear(host: &Host, text: &str) -> Result<()> {
    host.sleep(Duration::from_millis(20)).await;
    assert!(!text.contains("panic"), "as asked");
    host.log(Level::Info, format_args!("Heard {text}"));
    Ok(())
}

async fn on_cron(host: Host, event: ScheduledEvent) -> Result<()> {
    log_platform("in-an-event", &host)?;
    hear(&host, &event.cron()).await
}

async fn on_queue(host: Host, batch: MessageBatch<String>) -> Result<()> {
    for message in batch.messages()? {
        hear(&host, message.body()).await?;
    }
    Ok(())
}

async fn on_email(host: Host, message: JsValue) -> Result<()> {
    hear(
        &host,
        &Reflect::get(&message, &"from".into())
            .ok()
            .and_then(|from| from.as_string())
            .unwrap_or_default(),
    )
    .await
}
