//! Values of SQL, as JavaScript has them.

use js_sys::Uint8Array;
use servy::adapter::Value;
use wasm_bindgen::JsValue;

pub(crate) fn bind(value: &Value) -> JsValue {
    match value {
        Value::Null => JsValue::NULL,
        // `cast_integers` has the statement make it an integer again.
        Value::Integer(number) => JsValue::from_f64(*number as f64),
        Value::Number(number) => JsValue::from_f64(*number),
        Value::Text(text) | Value::List(text, _) => JsValue::from_str(text),
        Value::Blob(bytes) => Uint8Array::from(&**bytes).buffer().into(),
    }
}
