//! Routes that exercise a host's HTTP and its services.

use futures_util::{StreamExt, stream};
use servy::host::{Fetch, Level};
use servy::plugs::{BearerAuth, CacheControl, CrossOriginProtection, ETag, Limits};
use servy::{Body, Bytes, Conv, Error, Request, Result, Router, StatusCode};
use std::time::Duration;

const BINARY: &str = "application/octet-stream";

pub fn routes() -> Router {
    Router::new()
        .get("/sleep/{ms}", sleep)
        .get("/panic/{ms}", panic)
        .get("/background/{ms}", background)
        .get("/random", async |conv: &mut Conv| {
            conv.json(&conv.host().random::<16>())
        })
        .get("/now", async |conv: &mut Conv| {
            conv.json(&conv.host().unix_millis())
        })
        .get("/client", async |conv: &mut Conv| {
            conv.json(&conv.client_address())
        })
        .get("/setting/{name}", setting)
        .get("/header/{name}", header)
        .get("/late-header/{name}", (pause, header))
        .get(
            "/tagged",
            (ETag, async |conv: &mut Conv| conv.text("tagged")),
        )
        .scope(
            "/guarded",
            BearerAuth::new("token"),
            Router::new().get("/panic/{ms}", panic),
        )
        .get("/headers/{value}", headers)
        .get("/status/{code}", status)
        .get("/repeat/{text}/{count}", repeat)
        .get("/stream/{chunks}/{ending}", stream)
        .get("/fetch", fetch)
        .get("/relay", relay)
        .get("/trickle", trickle)
        .get("/tagged/{text}/{count}", (ETag, repeat))
        .get(
            "/cacheable",
            (
                CacheControl::public(Duration::from_secs(60)),
                async |conv: &mut Conv| conv.text("mine"),
            ),
        )
        .post(
            "/same-origin",
            (CrossOriginProtection::new(), async |conv: &mut Conv| {
                conv.text("done")
            }),
        )
        .post("/count", (Limits::new().body(usize::MAX), count))
        .post("/echo", echo)
}

async fn sleep(conv: &mut Conv) -> Result<()> {
    conv.host().log(Level::Info, "falling asleep");
    conv.host()
        .sleep(Duration::from_millis(conv.param("ms")?))
        .await;
    conv.text("slept")
}

async fn panic(conv: &mut Conv) -> Result<()> {
    let held = vec![7u8; 10_000];
    conv.set_header("x-before", "kept");
    conv.host()
        .sleep(Duration::from_millis(conv.param("ms")?))
        .await;
    panic!("holding {} bytes", std::hint::black_box(&held).len())
}

async fn background(conv: &mut Conv) -> Result<()> {
    let host = conv.host().clone();
    let delay = Duration::from_millis(conv.param("ms")?);
    conv.host().spawn(async { panic!("in the background") });
    conv.host().spawn(async move {
        host.sleep(delay).await;
        host.log(Level::Info, "background work is done");
        Ok(())
    });
    conv.text("started")
}

async fn setting(conv: &mut Conv) -> Result<()> {
    let value = conv
        .host()
        .settings()
        .get(&conv.param::<String>("name")?)
        .map(str::to_owned);
    conv.json(&value)
}

async fn pause(conv: &mut Conv) -> Result<()> {
    conv.host().sleep(Duration::from_millis(200)).await;
    Ok(())
}

async fn header(conv: &mut Conv) -> Result<()> {
    let value = conv
        .header(&conv.param::<String>("name")?)
        .unwrap_or_default()
        .to_owned();
    conv.set_header("x-echo", value.clone()).text(value)
}

/// Constant and computed values under one name, and, if asked, a computed name.
async fn headers(conv: &mut Conv) -> Result<()> {
    let value = conv.param::<String>("value")?;
    let name = conv.query("name");
    let headers = conv.response_mut().headers_mut();
    headers.append("set-cookie", format!("a={value}"));
    headers.append("set-cookie", "b=constant");
    headers.append("Set-Cookie", format!("c={value}"));
    if let Some(name) = name {
        headers.set(name, value);
    }
    // There are more statuses than heads that the edge remembers.
    conv.set_status(
        conv.query("status")
            .map_or(Ok(StatusCode::OK), |status| status.parse())?,
    )
    .text("")
}

async fn status(conv: &mut Conv) -> Result<()> {
    let status = StatusCode::from_u16(conv.param("code")?)?;
    conv.set_status(status).text("a body")
}

async fn repeat(conv: &mut Conv) -> Result<()> {
    conv.text(conv.param::<String>("text")?.repeat(conv.param("count")?))
}

/// Chunks of 64 KiB, and then an `end`, an `error` or a `panic`.
async fn stream(conv: &mut Conv) -> Result<()> {
    let host = conv.host().clone();
    let ending = conv.param::<String>("ending")?;
    let chunks = stream::iter(0..conv.param::<u32>("chunks")?)
        .map(|index| Ok(Bytes::from(vec![index as u8; 65_536])));
    let last = stream::once(async move {
        host.sleep(Duration::from_millis(50)).await;
        match ending.as_str() {
            "error" => Err(Error::internal("the source dried up")),
            "panic" => panic!("in a stream"),
            _ => Ok(Bytes::from("end")),
        }
    });
    conv.send(BINARY, Body::from_stream(chunks.chain(last)))
}

async fn count(conv: &mut Conv) -> Result<()> {
    let mut body = conv.take_body();
    let mut length = 0;
    while let Some(chunk) = body.chunk().await? {
        length += chunk.len();
    }
    conv.json(&length)
}

async fn echo(conv: &mut Conv) -> Result<()> {
    let body = conv.take_body();
    conv.send(BINARY, body)
}

/// Posts to `?url=`, within 1 s and 100 bytes.
async fn fetch(conv: &mut Conv) -> Result<()> {
    let request = Request::post(conv.query("url").unwrap_or_default())
        .with_header("x-asked", "yes")
        .with_body("hello");
    let fetch = Fetch::new(request)
        .with_time_limit(Duration::from_secs(1))
        .with_max_bytes(100);
    let response = conv.host().fetch(fetch).await?;
    conv.json(&(
        response.status().as_u16(),
        response.header("x-told"),
        response.text(),
    ))
}

/// Passes on the answer of `?url=`, whole or as a `?stream`, with what its headers say of its coding.
async fn relay(conv: &mut Conv) -> Result<()> {
    let method = conv
        .query("method")
        .unwrap_or_else(|| "GET".to_owned())
        .parse()?;
    let request = Request::new(method, conv.query("url").unwrap_or_default())
        .with_body(conv.query("body").unwrap_or_default());
    let fetch = Fetch::new(request).with_time_limit(Duration::from_secs(3));
    let mut response = match conv.query("stream") {
        Some(_) => conv.host().fetch_stream(fetch).await?,
        None => conv.host().fetch(fetch).await?,
    };
    for (name, told) in [
        ("content-encoding", "x-coding"),
        ("content-length", "x-length"),
        ("location", "x-location"),
    ] {
        response
            .header(name)
            .map(|value| conv.set_header(told, value.to_owned()));
    }
    conv.set_header("x-status", response.status().as_str().to_owned())
        .send(BINARY, std::mem::take(response.body_mut()))
}

/// One chunk, and then silence.
async fn trickle(conv: &mut Conv) -> Result<()> {
    conv.send(
        BINARY,
        Body::from_stream(stream::iter([Ok(Bytes::from("first"))]).chain(stream::pending())),
    )
}
