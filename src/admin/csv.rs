//! Every pledge as a spreadsheet, streamed a thousand at a time.

use crate::pledges::{self, Record, Span};
use futures_util::{StreamExt, stream};
use servy::{Body, Bytes, Conv, Result};

/// Without the byte-order mark, Excel does not take it for UTF-8.
const HEAD: &str = "\u{feff}id,name,amount,pledged_at,hidden\r\n";
const BATCH: usize = 1000;

pub async fn pledges(conv: &mut Conv) -> Result<()> {
    let (host, user) = (conv.host().clone(), conv.user().cloned());
    let rows = stream::try_unfold((host, user, 0), async |(host, user, last)| {
        let batch = pledges::records(&host, user.as_ref(), Span::After(last), BATCH).await?;
        Ok(batch
            .last()
            .map(|last| (Bytes::from(batch.iter().map(row).collect::<String>()), (host, user, last.id))))
    });
    conv.set_header("content-disposition", "attachment; filename=\"pledges.csv\"");
    conv.send("text/csv; charset=utf-8", Body::from_stream(stream::iter([Ok(HEAD.into())]).chain(rows)))
}

fn row(Record { id, name, amount, pledged_at, is_hidden }: &Record) -> String {
    format!("{id},{},{amount},{},{is_hidden}\r\n", text_cell(name), utc(*pledged_at))
}

/// An apostrophe goes before whatever could be a formula, a number or a date. That includes what follows a
/// semicolon, where spreadsheets in much of Europe start a new cell.
fn text_cell(text: &str) -> String {
    let is_plain = |part: &str| part.trim_start().chars().next().is_none_or(char::is_alphabetic);
    let is_boolean = ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(text));
    let parts = text
        .split(';')
        .map(|part| if is_plain(part) && !is_boolean { part.to_owned() } else { format!("'{part}") });
    format!("\"{}\"", parts.collect::<Vec<_>>().join(";").replace('"', "\"\""))
}

/// As in `2026-01-31T09:05:00Z`.
fn utc(unix_millis: u64) -> String {
    let (mut days, seconds) = (unix_millis / 86_400_000, unix_millis / 1000 % 86_400);
    let (mut year, mut month) = (1970u64, 1);
    loop {
        let is_leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
        let length = [31, 28 + u64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1];
        if days < length {
            return format!(
                "{year}-{month:02}-{:02}T{:02}:{:02}:{:02}Z",
                days + 1,
                seconds / 3600,
                seconds / 60 % 60,
                seconds % 60
            );
        }
        days -= length;
        (year, month) = if month == 12 { (year + 1, 1) } else { (year, month + 1) };
    }
}
