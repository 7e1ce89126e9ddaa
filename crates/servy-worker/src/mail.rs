//! Mail, through Cloudflare's email binding. The other half is js/mail.js.

use futures_util::future::LocalBoxFuture;
use js_sys::Promise;
use servy::adapter::{HostTransport, Undelivered};
use servy::mail::{Message, refusal};
use servy::{Error, Result};
use wasm_bindgen::prelude::*;

/// The largest message that Cloudflare accepts for any recipient. A message to a verified recipient may have 25 MiB.
const MAX_BYTES: u64 = 5 << 20;

#[wasm_bindgen(module = "/js/mail.js")]
extern "C" {
    #[wasm_bindgen(js_name = isMeantToSend)]
    pub(crate) fn is_meant_to_send() -> bool;
    /// Gives a `Refusal` if the message is refused for good.
    #[wasm_bindgen(js_name = sendMail)]
    fn send_mail(json: &str, only_to: Option<&str>) -> Promise;

    type Refusal;
    #[wasm_bindgen(method, getter)]
    fn reason(this: &Refusal) -> String;
    #[wasm_bindgen(method, getter, js_name = isOfRecipient)]
    fn is_of_recipient(this: &Refusal) -> bool;
}

pub(crate) struct Binding;

impl HostTransport for Binding {
    /// The binding refuses the whole message if it refuses one recipient, and has no envelope apart from the headers. So after such a
    /// refusal, each recipient is sent a separate copy.
    fn send<'a>(&'a self, message: &'a Message) -> LocalBoxFuture<'a, Result<Vec<Undelivered>>> {
        Box::pin(async {
            let json = message.to_json()?;
            let recipients = message.recipients();
            if !message.is_partly_sent() {
                match try_send(&json, None).await? {
                    None => return Ok(Vec::new()),
                    Some(refused) if refused.is_of_recipient() => {}
                    Some(refused) => return Err(refusal(refused.reason())),
                }
            }
            let mut undelivered = Vec::new();
            for address in recipients {
                let error = match try_send(&json, Some(address)).await {
                    Ok(None) => continue,
                    Ok(Some(refused)) => refusal(refused.reason()),
                    Err(error) => error,
                };
                let address = address.to_owned();
                undelivered.push(Undelivered { address, error });
            }
            Ok(undelivered)
        })
    }

    fn reads_storage(&self) -> bool {
        true
    }

    fn max_bytes(&self) -> Option<u64> {
        Some(MAX_BYTES)
    }
}

async fn try_send(json: &str, only_to: Option<&str>) -> Result<Option<Refusal>> {
    match send_mail(json, only_to).await {
        Ok(answer) => Ok((!answer.is_undefined()).then(|| answer.unchecked_into())),
        Err(thrown) => Err(Error::internal(crate::bridge::describe(&thrown))),
    }
}
