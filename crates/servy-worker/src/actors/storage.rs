//! A Durable Object's SQLite. The `worker` crate's binding has no transactions, and lets exceptions through.

use crate::{bridge, values::bind};
use js_sys::Uint8Array;
use servy::adapter::{Database, Rows, Value, cast_integers};
use servy::{Error, Result};
use std::{cell::Cell, panic::AssertUnwindSafe};
use wasm_bindgen::JsValue;

pub(crate) struct Storage<'a> {
    state: &'a JsValue,
    writes: Cell<u64>,
}

impl<'a> Storage<'a> {
    pub(crate) fn of(state: &'a JsValue) -> Self {
        Self {
            state,
            writes: Cell::new(0),
        }
    }
}

impl Database for Storage<'_> {
    fn query(&self, sql: &str, parameters: &[Value]) -> Result<Rows> {
        let (sql, parameters) = cast_integers(sql, parameters);
        let flat = bridge::query(self.state, &sql, parameters.iter().map(bind).collect())
            .map_err(failed)?;
        let mut flat = flat.into_iter();
        let mut count = || {
            flat.next()
                .and_then(|count| count.as_f64())
                .unwrap_or_default() as usize
        };
        let written = count();
        let width = count();
        self.writes.set(self.writes.get() + written as u64);
        let columns = flat
            .by_ref()
            .take(width)
            .filter_map(|name| name.as_string())
            .collect();
        Ok(Rows {
            columns,
            values: flat.map(read).collect(),
        })
    }

    fn transaction(&self, work: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        let mut outcome = Ok(());
        let mut never_panics = AssertUnwindSafe((work, &mut outcome));
        let mut run = move || {
            let (work, outcome) = &mut *never_panics;
            **outcome = work();
            outcome.is_ok()
        };
        bridge::transaction(self.state, &mut run)
            .map_err(failed)
            .and(outcome)
    }

    fn writes(&self) -> u64 {
        self.writes.get()
    }
}

fn failed(thrown: JsValue) -> Error {
    Error::internal(bridge::describe(&thrown))
}

fn read(value: JsValue) -> Value<'static> {
    if let Some(number) = value.as_f64() {
        Value::Number(number)
    } else if let Some(text) = value.as_string() {
        Value::Text(text.into())
    } else if value.is_null() {
        Value::Null
    } else {
        Value::Blob(Uint8Array::new(&value).to_vec().into())
    }
}
