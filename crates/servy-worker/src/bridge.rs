//! The JavaScript that wasm calls.

use wasm_bindgen::prelude::*;
use worker::js_sys::Promise;

#[wasm_bindgen(module = "/js/tasks.js")]
extern "C" {
    pub(crate) fn wake(task: u32);
    #[wasm_bindgen(js_name = runInBackground)]
    pub(crate) fn run_in_background(context: &JsValue, task: u32);
}

#[wasm_bindgen(module = "/js/messages.js")]
extern "C" {
    #[wasm_bindgen(js_name = defineHead)]
    pub(crate) fn define_head(head: u32, status: u16, lines: &str);
    pub(crate) fn respond(head: u32, body: &[u8]) -> JsValue;
    #[wasm_bindgen(js_name = addHeaders)]
    pub(crate) fn add_headers(response: &JsValue, lines: &str);
    #[wasm_bindgen(js_name = readChunk)]
    pub(crate) fn read_chunk(message: &JsValue) -> Promise;

    #[derive(Clone)]
    pub(crate) type Pipe;
    #[wasm_bindgen(constructor)]
    pub(crate) fn new(context: &JsValue) -> Pipe;
    #[wasm_bindgen(method)]
    pub(crate) fn write(this: &Pipe, chunk: &[u8]) -> Promise;
    #[wasm_bindgen(method)]
    pub(crate) fn respond(this: &Pipe, head: u32, task: u32) -> JsValue;
}

#[wasm_bindgen(module = "/js/platform.js")]
extern "C" {
    #[wasm_bindgen(js_name = fillRandom)]
    pub(crate) fn fill_random(bytes: &mut [u8]);
    #[wasm_bindgen(js_name = writeLog)]
    pub(crate) fn write_log(level: &str, line: &str);
}

// Never called: naming a module makes wasm-bindgen copy it into the package, where the others import it.
#[wasm_bindgen(module = "/js/instance.js")]
extern "C" {
    fn replace();
}

#[wasm_bindgen(module = "/js/worker.js")]
extern "C" {
    fn createWorker();
}
