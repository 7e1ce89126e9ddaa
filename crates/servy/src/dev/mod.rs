//! The development tools that the setting `SERVY_DEV` turns on: a detailed error page, the mailbox's page, and reloading of open pages
//! when the program restarts.
//!
//! This module exists only in a build with debug assertions. So it costs a release build nothing, and no setting can make a release
//! build reveal its internals.

mod error_page;
mod mailbox;
mod reload;
mod secrets;

use crate::conv::Failure;
use crate::{App, Conv, Plug, Result, Settings, Wrapper, unwind};

pub(crate) fn wrap_app(app: App, settings: &Settings) -> Result<App> {
    Ok(match settings.flag("SERVY_DEV")? {
        Some(true) => app.wrapped_in(Development),
        _ => app,
    })
}

struct Development;

impl Wrapper for Development {
    async fn wrap(&self, conv: &mut Conv, endpoint: &impl Plug) -> Result<()> {
        if reload::answer(conv).await? || mailbox::answer(conv).await? {
            return Ok(());
        }
        // The first hook runs last, and so sees what the browser would.
        conv.before_send(|conv| {
            let failure = conv
                .assigned::<Failure>()
                .map(|Failure(error)| error.clone());
            let is_failed = conv.response().status().is_server_error();
            if let Some(error) = failure.filter(|_| is_failed && conv.wants_page()) {
                error_page::show(conv, &error);
            }
            reload::add_script(conv);
        });
        if let Err(error) = unwind::catch_async(async { endpoint.call(conv).await }).await {
            conv.fail(error);
        }
        // Read the params now, since a before-send hook cannot await the body.
        if conv.response().status().is_server_error()
            && let Ok(params) = conv.params().await
        {
            conv.assign(error_page::Sent(params));
        }
        Ok(())
    }
}
