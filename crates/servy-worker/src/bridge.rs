//! The JavaScript that wasm calls.

// Every module is named whatever the features, since the entry imports them all.
#![cfg_attr(
    not(all(feature = "actors", feature = "fetch", feature = "worker")),
    allow(dead_code)
)]

use js_sys::Promise;
use wasm_bindgen::prelude::*;

#[wasm_bindgen(module = "/js/tasks.js")]
extern "C" {
    pub(crate) fn wake(task: u32);
    #[wasm_bindgen(js_name = runInBackground)]
    pub(crate) fn run_in_background(context: &JsValue, task: u32);
}

#[wasm_bindgen(module = "/js/memory.js")]
extern "C" {
    #[wasm_bindgen(js_name = useMemory)]
    pub(crate) fn use_memory(memory: JsValue);
}

#[wasm_bindgen(module = "/js/requests.js")]
extern "C" {
    /// The request that is being polled for the first time. JavaScript offers it only during that poll.
    #[wasm_bindgen(js_name = currentRequest)]
    pub(crate) fn current_request() -> JsValue;
    /// Puts the current request's headers in the inbox, and returns their length.
    #[wasm_bindgen(js_name = writeHeaders)]
    pub(crate) fn write_headers() -> usize;
    #[wasm_bindgen(js_name = currentContext)]
    pub(crate) fn current_context() -> JsValue;
    #[wasm_bindgen(js_name = cfOf)]
    pub(crate) fn cf_of(request: &JsValue) -> Option<js_sys::Object>;
}

#[wasm_bindgen(module = "/js/responses.js")]
extern "C" {
    #[wasm_bindgen(js_name = defineHead)]
    pub(crate) fn define_head(head: u32, status: u16, lines: &str);
    #[wasm_bindgen(js_name = responseAt)]
    pub(crate) fn response_at(outbox: usize) -> JsValue;
}

#[wasm_bindgen(module = "/js/streams.js")]
extern "C" {
    #[wasm_bindgen(js_name = readChunk)]
    pub(crate) fn read_chunk(message: &JsValue) -> Promise;

    #[derive(Clone)]
    pub(crate) type Pipe;
    #[wasm_bindgen(constructor)]
    pub(crate) fn new() -> Pipe;
    #[wasm_bindgen(constructor)]
    pub(crate) fn of_length(length: f64) -> Pipe;
    #[wasm_bindgen(method)]
    pub(crate) fn write(this: &Pipe, chunk: &[u8]) -> Promise;
    /// Runs the task that writes, and offers the stream as the body of the next response.
    #[wasm_bindgen(method)]
    pub(crate) fn open(this: &Pipe, context: &JsValue, task: u32);
}

#[wasm_bindgen(module = "/js/platform.js")]
extern "C" {
    #[wasm_bindgen(js_name = fillRandom)]
    pub(crate) fn fill_random(bytes: &mut [u8]);
    #[wasm_bindgen(js_name = writeLog)]
    pub(crate) fn write_log(level: &str, line: &str);

    pub(crate) type Timer;
    #[wasm_bindgen(constructor)]
    pub(crate) fn new(millis: f64) -> Timer;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn rung(this: &Timer) -> Promise;
    #[wasm_bindgen(method, structural)]
    pub(crate) fn clear(this: &Timer);
}

#[wasm_bindgen(module = "/js/actor-calls.js")]
extern "C" {
    #[wasm_bindgen(js_name = callActor)]
    pub(crate) fn call_actor(
        env: &JsValue,
        context: &JsValue,
        name: &str,
        envelope: &str,
        may_retry: bool,
    ) -> Promise;
}

#[wasm_bindgen(module = "/js/storage.js")]
extern "C" {
    #[wasm_bindgen(catch)]
    pub(crate) fn query(
        state: &JsValue,
        sql: &str,
        parameters: Vec<JsValue>,
    ) -> Result<Vec<JsValue>, JsValue>;
    #[wasm_bindgen(catch)]
    pub(crate) fn transaction(
        state: &JsValue,
        work: &mut dyn FnMut() -> bool,
    ) -> Result<(), JsValue>;
    #[wasm_bindgen(js_name = setAlarm)]
    pub(crate) fn set_alarm(state: &JsValue, due: Option<f64>);
    #[wasm_bindgen(js_name = restoreAlarm)]
    pub(crate) fn restore_alarm(state: &JsValue, due: f64);
    #[wasm_bindgen(js_name = freeStorage)]
    pub(crate) fn free_storage(state: &JsValue, name: Option<String>);
}

#[wasm_bindgen(module = "/js/sockets.js")]
extern "C" {
    pub type Sockets;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn state(this: &Sockets) -> JsValue;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn key(this: &Sockets) -> String;
    #[wasm_bindgen(method, js_name = hasTrapped)]
    pub(crate) fn has_trapped(this: &Sockets) -> bool;
    #[wasm_bindgen(method, js_name = savedStates)]
    pub(crate) fn saved_states(this: &Sockets) -> Vec<String>;
    #[wasm_bindgen(method, js_name = save)]
    pub(crate) fn save_state(this: &Sockets, socket: &str, state: &str);
    #[wasm_bindgen(method, js_name = send)]
    pub(crate) fn send_text(this: &Sockets, socket: &str, text: &JsValue) -> usize;
    #[wasm_bindgen(method, js_name = send)]
    pub(crate) fn send_bytes(this: &Sockets, socket: &str, bytes: &[u8]) -> usize;
    #[wasm_bindgen(method, js_name = close)]
    pub(crate) fn close_socket(this: &Sockets, socket: &str, code: u16, reason: &str);
}

#[wasm_bindgen(module = "/js/directory.js")]
extern "C" {
    /// Gives the objects' names, as JSON.
    #[wasm_bindgen(js_name = listActors)]
    pub(crate) fn list_actors(env: &JsValue, after: &str, limit: usize) -> Promise;
}

#[wasm_bindgen(module = "/js/client.js")]
extern "C" {
    pub(crate) type Exchange;
    #[wasm_bindgen(constructor)]
    pub(crate) fn new() -> Exchange;
    /// Gives the `Response`.
    #[wasm_bindgen(method)]
    pub(crate) fn send(
        this: &Exchange,
        method: &str,
        url: &str,
        headers: &str,
        body: &[u8],
    ) -> Promise;
    #[wasm_bindgen(method, getter)]
    pub(crate) fn status(this: &Exchange) -> u16;
    #[wasm_bindgen(method, getter, js_name = headerLines)]
    pub(crate) fn header_lines(this: &Exchange) -> String;
    #[wasm_bindgen(method)]
    pub(crate) fn abort(this: &Exchange);

    pub(crate) type Connection;
    #[wasm_bindgen(constructor)]
    pub(crate) fn new(context: &JsValue) -> Connection;
    /// Returns a promise only if the fetch has to wait for its turn.
    #[wasm_bindgen(method)]
    pub(crate) fn turn(this: &Connection) -> Option<Promise>;
    #[wasm_bindgen(method)]
    pub(crate) fn release(this: &Connection);
}

#[wasm_bindgen]
extern "C" {
    /// What was thrown, as text.
    #[wasm_bindgen(js_name = String)]
    pub(crate) fn describe(thrown: &JsValue) -> String;
}

// Never called: naming a module makes wasm-bindgen copy it into the package, where the others import it.
#[wasm_bindgen(module = "/js/instance.js")]
extern "C" {
    fn replace();
}

#[wasm_bindgen(module = "/js/actor-objects.js")]
extern "C" {
    fn createActorClass();
}

#[wasm_bindgen(module = "/js/events.js")]
extern "C" {
    fn eventHandlers();
}

#[wasm_bindgen(module = "/js/batches.js")]
extern "C" {
    fn Batches();
}

#[wasm_bindgen(module = "/js/hub-choice.js")]
extern "C" {
    fn openSocket();
}

#[wasm_bindgen(module = "/js/retries.js")]
extern "C" {
    fn pause();
}

#[wasm_bindgen(module = "/js/depth.js")]
extern "C" {
    fn isTooDeep();
}
