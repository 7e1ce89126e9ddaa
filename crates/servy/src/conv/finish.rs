//! What happens between the last plug and the host: the error view, the layout, the before-send hooks.

use super::{Answer, Conv};
use crate::host::Level;
use crate::message::TEXT;
use crate::{Body, Error, Response, Result, unwind};
use std::mem;

impl Conv {
    pub(crate) fn finish(mut self) -> Response {
        self.set_page_links();
        if self.is_private.get() && self.response.header("cache-control").is_none() {
            self.set_header("cache-control", "private, no-cache");
        }
        let mut is_rejected = self.fail_if_rejected();
        if !self.is_answered() {
            self.fail(self.not_found());
        } else if !(200..600).contains(&self.response.status.as_u16())
            && self.response.socket.is_none()
        {
            self.fail(Error::internal(format_args!(
                "{} is not a final status",
                self.response.status
            )));
        }
        self.present();
        loop {
            // The layout or a hook may be the first to read the deferred headers, and only then are they found to be too large.
            is_rejected = is_rejected || self.fail_if_rejected();
            if matches!(self.answer, Answer::Failed(_)) {
                self.present();
            }
            let Some(hook) = self.before_send.pop() else {
                break;
            };
            if let Err(panic) = unwind::catch(|| hook(&mut self)) {
                self.fail(panic);
            }
        }
        // The host sets the framing headers itself. And Cloudflare refuses a response with a body where HTTP allows none.
        self.response.headers.remove("content-length");
        self.response.headers.remove("transfer-encoding");
        if !self.response.allows_body() {
            self.response.body = Body::default();
            self.response.headers.remove("content-type");
        }
        self.response
    }

    pub(super) fn log_cause(&self, error: &Error) {
        if let Some(cause) = error.cause() {
            let level = if error.status().is_server_error() {
                Level::Error
            } else {
                Level::Debug
            };
            self.host.log(
                level,
                format_args!("{} {} failed: {cause}", self.method(), self.path()),
            );
        }
    }

    /// The error view and the layout are the application's code, so they may fail too.
    fn present(&mut self) {
        if let Err(error) = unwind::catch(|| self.render_answer()).flatten() {
            self.fail(error.clone());
            _ = self.send(TEXT, error.translated().message().to_owned());
        }
    }

    fn render_answer(&mut self) -> Result<()> {
        if matches!(self.answer, Answer::Failed(_))
            && let Answer::Failed(error) = mem::replace(&mut self.answer, Answer::Complete)
        {
            let error = error.translated();
            match self.error_view {
                Some(show) => show(self, &error)?,
                None => self.text(error.message().to_owned())?,
            }
        }
        let is_fragment = matches!(
            mem::replace(&mut self.answer, Answer::Complete),
            Answer::Fragment
        );
        if let Some(wrap) = self.layout
            && is_fragment
            && self.wants_page()
        {
            self.response.body = wrap(self, &self.response.text())?.into();
        }
        Ok(())
    }
}
