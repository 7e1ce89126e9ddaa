//! Mail, through Cloudflare's email binding. The other half is js/mail.js.

use futures_util::future::LocalBoxFuture;
use js_sys::Promise;
use servy::adapter::HostTransport;
use servy::mail::{Message, refusal};
use servy::{Error, Result};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(module = "/js/mail.js")]
extern "C" {
    #[wasm_bindgen(js_name = isMeantToSend)]
    pub(crate) fn is_meant_to_send() -> bool;
    /// Gives the reason if it is refused for good.
    #[wasm_bindgen(js_name = sendMail)]
    fn send_mail(json: &str) -> Promise;
}

pub(crate) struct Binding;

impl HostTransport for Binding {
    fn send<'a>(&'a self, message: &'a Message) -> LocalBoxFuture<'a, Result<()>> {
        Box::pin(async {
            let sent = send_mail(&message.to_json()?).await;
            let reason = sent
                .map_err(|thrown| Error::internal(crate::bridge::describe(&thrown)))?
                .as_string();
            reason.map_or(Ok(()), |reason| Err(refusal(reason)))
        })
    }
}
