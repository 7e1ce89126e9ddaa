//! Every pledge as a spreadsheet, streamed a thousand at a time.

use crate::pledges::{self, Record, Span};
use crate::site::dates::Moment;
use futures_util::{StreamExt, stream};
use servy::{Body, Bytes, Conv, Result};

/// Without the byte-order mark, Excel does not take it for UTF-8.
const HEAD: &str = "\u{feff}id,name,amount,pledged_at,hidden\r\n";
const BATCH: usize = 1000;

pub async fn pledges(conv: &mut Conv) -> Result<()> {
    let host = conv.host().clone();
    let user = conv.user().cloned();
    let rows = stream::try_unfold((host, user, 0), async |(host, user, last)| {
        let batch = pledges::records(&host, user.as_ref(), Span::After(last), BATCH).await?;
        Ok(batch.last().map(|last| {
            (
                Bytes::from(batch.iter().map(row).collect::<String>()),
                (host, user, last.id),
            )
        }))
    });
    conv.set_header(
        "content-disposition",
        "attachment; filename=\"pledges.csv\"",
    );
    conv.send(
        "text/csv; charset=utf-8",
        Body::from_stream(stream::iter([Ok(HEAD.into())]).chain(rows)),
    )
}

fn row(
    Record {
        id,
        name,
        amount,
        pledged_at,
        is_hidden,
    }: &Record,
) -> String {
    format!(
        "{id},{},{amount},{},{is_hidden}\r\n",
        text_cell(name),
        Moment::at(*pledged_at).rfc_3339()
    )
}

/// An apostrophe goes before whatever could be a formula, a number or a date. That includes what follows a
/// semicolon, where spreadsheets in much of Europe start a new cell.
fn text_cell(text: &str) -> String {
    let is_plain = |part: &str| {
        part.trim_start()
            .chars()
            .next()
            .is_none_or(char::is_alphabetic)
    };
    let is_boolean = ["true", "false"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(text));
    let parts = text.split(';').map(|part| {
        if is_plain(part) && !is_boolean {
            part.to_owned()
        } else {
            format!("'{part}")
        }
    });
    format!(
        "\"{}\"",
        parts.collect::<Vec<_>>().join(";").replace('"', "\"\"")
    )
}
