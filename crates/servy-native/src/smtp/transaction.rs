//! One message over an open connection, to each recipient that the server takes.

use super::mime;
use lettre::Address;
use lettre::transport::smtp;
use lettre::transport::smtp::client::AsyncSmtpConnection;
use lettre::transport::smtp::commands::{Data, Mail, Rcpt};
use lettre::transport::smtp::extension::{Extension, MailBodyParameter, MailParameter};
use servy::adapter::Undelivered;
use servy::mail::{Message, refusal};
use servy::{Error, Result};

const NEEDS_UTF8: &str = "the SMTP server has no SMTPUTF8, and so takes only ASCII before the @";

pub(super) async fn send(
    connection: &mut AsyncSmtpConnection,
    message: &Message,
) -> Result<Vec<Undelivered>> {
    let offers = |extension| connection.server_info().supports_feature(extension);
    let has_utf8 = offers(Extension::SmtpUtfEight);
    let can_carry = |address: &str| has_utf8 || address.is_ascii();
    let from = message.from().email();
    if !can_carry(from) {
        return Err(refusal(format_args!(
            "its sender is {from}, and {NEEDS_UTF8}"
        )));
    }
    let content = mime::build(message, &can_carry)
        .map_err(refusal)?
        .formatted();
    let recipients = message.recipients();

    // Only an email address can put characters other than ASCII in the headers.
    let mut parameters = Vec::new();
    if has_utf8 && !(content.is_ascii() && recipients.iter().all(|address| address.is_ascii())) {
        parameters.push(MailParameter::SmtpUtfEight);
    }
    if !content.is_ascii() && offers(Extension::EightBitMime) {
        parameters.push(MailParameter::Body(MailBodyParameter::EightBitMime));
    }
    let begin = Mail::new(Some(from.parse().map_err(refusal)?), parameters);
    connection.command(begin).await.map_err(classify)?;

    let mut undelivered = Vec::new();
    for &address in &recipients {
        let error = match address.parse::<Address>() {
            Ok(_) if !can_carry(address) => refusal(NEEDS_UTF8),
            Ok(parsed) => match connection.command(Rcpt::new(parsed, Vec::new())).await {
                Ok(_) => continue,
                // With no reply code, the connection has failed.
                Err(error) if error.status().is_none() => return Err(classify(error)),
                Err(error) => classify(error),
            },
            Err(error) => refusal(error),
        };
        let address = address.to_owned();
        undelivered.push(Undelivered { address, error });
    }
    if undelivered.len() < recipients.len() {
        connection.command(Data).await.map_err(classify)?;
        connection.message(&content).await.map_err(classify)?;
    }
    Ok(undelivered)
}

/// Decides whether an error is permanent. A refused login counts as temporary: it says nothing about the mail, and the credentials can be
/// corrected while the mail waits for a retry.
pub(super) fn classify(error: smtp::Error) -> Error {
    let is_about_login = error
        .status()
        .is_some_and(|code| [530, 534, 535, 538].contains(&code.into()));
    let cause = format!("the SMTP server: {error}");
    if error.is_permanent() && !is_about_login {
        refusal(cause)
    } else {
        Error::internal(cause)
    }
}
