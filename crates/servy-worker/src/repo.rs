//! The repo, on D1. The other half is js/repo.js.

use crate::values::bind;
use futures_util::future::LocalBoxFuture;
use js_sys::Promise;
use servy::adapter::{self, Answer, Batch, MAX_RESULT_BYTES, Outcome, Rows, SharedDatabase, Value};
use servy::{Error, Result};
use std::{sync::Arc, time::Duration};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(module = "/js/repo.js")]
extern "C" {
    #[wasm_bindgen(js_name = runBatch)]
    fn run_batch(
        statements: Vec<JsValue>,
        is_by_place: bool,
        bookmark: &str,
        max_bytes: usize,
    ) -> Promise;

    type Packed;
    #[wasm_bindgen(method, getter)]
    fn numbers(this: &Packed) -> Vec<f64>;
    #[wasm_bindgen(method, getter)]
    fn utf8(this: &Packed) -> Vec<u8>;
}

pub(crate) struct D1;

impl SharedDatabase for D1 {
    fn run(&self, batch: Arc<Batch>) -> LocalBoxFuture<'static, Result<Answer>> {
        let mut flat = Vec::new();
        for statement in &batch.statements {
            let (sql, values) = adapter::cast_integers(&statement.sql, &statement.values);
            flat.extend([
                JsValue::from_str(&sql),
                JsValue::from_f64(values.len() as f64),
            ]);
            flat.extend(values.iter().map(bind));
        }
        let sent = run_batch(flat, batch.is_by_place, &batch.bookmark, MAX_RESULT_BYTES);
        Box::pin(async {
            let packed: Packed = sent.await.map_err(failed)?.unchecked_into();
            Ok(Decoder {
                numbers: packed.numbers().into_iter(),
                text: &String::from_utf8(packed.utf8())?,
            }
            .answer())
        })
    }
}

fn failed(thrown: JsValue) -> Error {
    let cause = crate::bridge::describe(&thrown);
    if ["SQLITE_", "parameter bindings", "wrangler.toml"]
        .iter()
        .any(|sign| cause.contains(sign))
    {
        return Error::internal(cause);
    }
    adapter::unavailable(
        "The database cannot be reached just now.",
        Duration::from_secs(1),
    )
    .with_cause(cause)
}

/// Reads the result of a batch. `Packed` in js/repo.js describes the layout.
struct Decoder<'a> {
    numbers: std::vec::IntoIter<f64>,
    text: &'a str,
}

impl Decoder<'_> {
    fn answer(mut self) -> Answer {
        let bookmark = self.string();
        let mut outcomes = Vec::new();
        while let Some(changes) = self.numbers.next() {
            let columns = (0..self.count()).map(|_| self.string()).collect();
            let values = (0..self.count()).map(|_| self.value()).collect();
            outcomes.push(Outcome {
                rows: Rows { columns, values },
                changes: changes as u64,
            });
        }
        Answer { outcomes, bookmark }
    }

    fn count(&mut self) -> usize {
        self.numbers.next().unwrap_or_default() as usize
    }

    fn value(&mut self) -> Value<'static> {
        match self.count() {
            1 => Value::Number(self.numbers.next().unwrap_or_default()),
            2 => Value::Text(self.string().into()),
            3 => Value::Blob(self.string().chars().map(|byte| byte as u8).collect()),
            _ => Value::Null,
        }
    }

    /// Reads the next string, whose length is given in UTF-16 code units.
    fn string(&mut self) -> String {
        let mut units = self.count();
        if let Some((ascii, rest)) = self
            .text
            .split_at_checked(units)
            .filter(|(start, _)| start.is_ascii())
        {
            self.text = rest;
            return ascii.to_owned();
        }
        let is_past = |byte: u8| {
            let own = usize::from(!matches!(byte, 0x80..0xc0)) + usize::from(byte >= 0xf0);
            let is_past = own > units;
            units = units.saturating_sub(own);
            is_past
        };
        let string;
        (string, self.text) = self.text.split_at(
            self.text
                .bytes()
                .position(is_past)
                .unwrap_or(self.text.len()),
        );
        string.to_owned()
    }
}
