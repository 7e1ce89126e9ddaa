//! What a view can do with the session: read it, and leave a flash message.

use super::Live;
use super::any_view::Work;
use crate::session::{Flash, carried};
use crate::{Conv, Host};
use serde::de::DeserializeOwned;

/// Writes a flash to the session. Only `set_flash` refers to it, so an application that sets no flash links no cryptography.
pub(super) struct FlashWriter {
    pub(super) from_socket: for<'a> fn(&'a Host, &'a Flash) -> Work<'a, String>,
    pub(super) from_request: for<'a> fn(&'a mut Conv, Flash) -> Work<'a>,
}

static FLASH_WRITER: FlashWriter = FlashWriter {
    from_socket: |host, flash| Box::pin(carried::sign(host, flash)),
    from_request: |conv, flash| {
        Box::pin(async move {
            conv.session()
                .await
                .map(|it| it.set_flash(flash.kind(), flash.message()))
        })
    },
};

/// The session and flash messages. These methods need the [`Session`](crate::session::Session) plug.
impl Live<'_> {
    /// The session's value under `name`, as it was when the page or its socket was opened. A socket cannot set cookies, so only an HTTP
    /// handler can change the session.
    pub fn session<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        let values = self.state().session.as_ref()?;
        crate::from_json(&values.iter().find(|(own, _)| own == name)?.1).ok()
    }

    /// Shows a flash message in the layout's element that has `data-flash`, and sets that attribute to `kind`. If the layout has no such
    /// element, the message is shown above the view.
    ///
    /// Together with [`navigate`](Self::navigate) or [`redirect`](Self::redirect), the message becomes the next page's [`Conv::flash`].
    pub fn set_flash(&mut self, kind: &str, message: impl Into<String>) {
        self.effects.flash = Some(Flash::new(kind, message.into()));
        self.flash_writer = Some(&FLASH_WRITER);
    }
}
