//! Assets that are not in the module, for a request that Workers Static Assets has passed on. The other half is js/assets.js.

use futures_util::future::LocalBoxFuture;
use js_sys::{Promise, Uint8Array};
use servy::adapter::AssetStore;
use servy::{Bytes, Error, Result};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(module = "/js/assets.js")]
extern "C" {
    #[wasm_bindgen(js_name = readAsset)]
    fn read_asset(path: &str) -> Promise;
}

pub(crate) struct Binding;

impl AssetStore for Binding {
    fn read(&self, url: &str) -> LocalBoxFuture<'static, Result<Bytes>> {
        let reading = read_asset(url);
        Box::pin(async move {
            match reading.await {
                Ok(bytes) => Ok(bytes.unchecked_into::<Uint8Array>().to_vec().into()),
                Err(thrown) => Err(Error::internal(crate::bridge::describe(&thrown))),
            }
        })
    }
}
