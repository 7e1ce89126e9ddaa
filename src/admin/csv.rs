//! Every pledge as a spreadsheet, streamed a thousand at a time.

use crate::pledges::{self, Record, Span};
use crate::site::dates::Moment;
use servy::csv::{Cell, Row};
use servy::{Conv, Result};

const HEADINGS: &[&str] = &["id", "name", "amount", "pledged_at", "hidden"];
const BATCH: usize = 1000;

pub async fn pledges(conv: &mut Conv) -> Result<()> {
    let user = conv.user().cloned();
    conv.send_csv("pledges.csv", HEADINGS, 0, async move |host, last| {
        let batch = pledges::records(host, user.as_ref(), Span::After(last), BATCH).await?;
        Ok(batch
            .last()
            .map(|last| (batch.iter().map(row).collect(), last.id)))
    })
    .await
}

fn row(record: &Record) -> Row {
    Row::new([
        Cell::from(record.id),
        Cell::from(&*record.name),
        Cell::plain(record.amount),
        Cell::plain(Moment::at(record.pledged_at).rfc_3339()),
        Cell::from(record.is_hidden),
    ])
}
