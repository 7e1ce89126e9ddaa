//! The repo as lines, from a snapshot.

use super::catalog::{Catalog, cell_names, drop_copies};
use super::progress::Progress;
use super::sources::{Source, exactly, sources, write_row};
use crate::actor::copy::line::Line;
use crate::backup::step::{CHUNK_BYTES, Cursor, Size};
use crate::repo::database::{Scan, SnapshotTable, Snapshots};
use crate::{Error, Host, Result, StatusCode};

/// Writes one step's lines, and tells whether all are done.
pub(super) async fn export_step(
    host: &Host,
    snapshots: &dyn Snapshots,
    cursor: &mut Cursor,
    size: Size,
    out: &mut String,
) -> Result<bool> {
    let mut place = match Progress::of(cursor)? {
        // The snapshot is ended in a step of its own, since the client may retry the last step that reads it.
        Some(place) if place.is_done() => {
            snapshots.end(&snapshot_id(cursor, &place));
            return Ok(true);
        }
        Some(place) => place,
        None => begin(host, snapshots, cursor, out).await?,
    };
    let id = snapshot_id(cursor, &place);
    while !place.is_done() {
        let scan = Scan {
            table: place.table,
            skipped: place.rows,
            bytes: CHUNK_BYTES.min(size.bytes),
        };
        let page = snapshots.scan(&id, scan).await?.ok_or_else(gone)?;
        if place.rows == 0 {
            *out += &page.heading;
        }
        for row in &page.rows {
            write_row(row, out)?;
        }
        place.advance(page.rows.len(), page.is_last);
        if out.len() >= size.bytes {
            break;
        }
    }
    place.save(cursor)?;
    Ok(false)
}

/// Takes the snapshot, and writes the schema.
async fn begin(
    host: &Host,
    snapshots: &dyn Snapshots,
    cursor: &Cursor,
    out: &mut String,
) -> Result<Progress> {
    let repo = host.repo();
    // An earlier release made copies natively too, and may have left one behind.
    drop_copies(&repo, "").await?;
    let objects = Catalog::read(&repo).await?.objects;
    let sources = sources(&repo, &objects).await?;
    let place = Progress::new(host.unix_millis(), sources.len());
    let tables = sources.into_iter().map(table_of).collect::<Result<_>>()?;
    snapshots.begin(&snapshot_id(cursor, &place), tables)?;
    for object in objects {
        Line::Schema(object.sql).write(out)?;
    }
    Ok(place)
}

/// The id includes the time, because a retried first step takes a second snapshot. The backup must continue with the snapshot whose rows
/// the client received.
fn snapshot_id(cursor: &Cursor, place: &Progress) -> String {
    format!("{}/{}", cursor.backup, place.made_at)
}

fn gone() -> Error {
    let message = "This backup has paused too long, or the server has restarted, or too many backups run at once. Start it over.";
    Error::new(StatusCode::CONFLICT, message)
}

fn table_of(source: Source) -> Result<SnapshotTable> {
    let cells = cell_names(source.columns.len());
    let values: Vec<_> = cells.iter().map(|cell| exactly(cell)).collect();
    let select = format!(
        "WITH servy_rows ({}) AS ({}) SELECT {} FROM servy_rows",
        cells.join(", "),
        source.select,
        values.join(", ")
    );
    let mut heading = String::new();
    Line::Table(source.table, source.columns).write(&mut heading)?;
    Ok(SnapshotTable { heading, select })
}
