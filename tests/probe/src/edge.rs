//! What only makes sense in wasm.

use servy::{Conv, Error, Result, Router};
use std::{hint::black_box, time::Duration};

servy_worker::export!(crate::app);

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
