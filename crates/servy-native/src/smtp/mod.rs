//! Mail through the server that `SMTP_URL` names.

mod mime;

use futures_util::future::LocalBoxFuture;
use lettre::transport::smtp;
use lettre::{AsyncSmtpTransport, AsyncTransport, Tokio1Executor};
use servy::adapter::HostTransport;
use servy::mail::{Message, refusal};
use servy::{Error, Result};
use std::net::IpAddr;

#[derive(Clone)]
pub(crate) struct Smtp(AsyncSmtpTransport<Tokio1Executor>);

impl Smtp {
    /// It connects only when there is mail. The error does not quote the URL, which may hold a password.
    pub(crate) fn new(url: &str) -> Result<Self> {
        let malformed = || {
            Error::internal(
                "The setting SMTP_URL must be like smtp://user:password@host:587, or smtps://…",
            )
        };
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        let uri: http::Uri = base.parse().map_err(|_| malformed())?;
        let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
        let is_local = host == "localhost"
            || host
                .parse()
                .is_ok_and(|address: IpAddr| address.is_loopback());
        // lettre's own default would send a password in the clear.
        let url = match (uri.scheme_str(), query) {
            (Some("smtp"), "") if !is_local => format!("{base}?tls=required"),
            (Some("smtp"), "" | "tls=none") | (Some("smtps"), "") => base.to_owned(),
            (Some("smtp"), "tls=required" | "tls=opportunistic") => url.to_owned(),
            _ => return Err(malformed()),
        };
        Ok(Self(
            AsyncSmtpTransport::<Tokio1Executor>::from_url(&url)
                .map_err(|_| malformed())?
                .build(),
        ))
    }
}

impl HostTransport for Smtp {
    fn send<'a>(&'a self, message: &'a Message) -> LocalBoxFuture<'a, Result<()>> {
        Box::pin(async {
            self.0
                .send(mime::build(message).map_err(refusal)?)
                .await
                .map(drop)
                .map_err(classify_error)
        })
    }
}

/// A login that is refused says nothing of the mail, and can be set right while that waits.
fn classify_error(error: smtp::Error) -> Error {
    let is_about_login = error
        .status()
        .is_some_and(|code| [530, 534, 535, 538].contains(&code.into()));
    // An address in another script, for a server that takes none.
    let is_beyond_the_server = error.is_client() && error.to_string().contains("SMTPUTF8");
    let cause = format!("the SMTP server: {error}");
    if error.is_permanent() && !is_about_login || is_beyond_the_server {
        refusal(cause)
    } else {
        Error::internal(cause)
    }
}
