//! Exports and imports the repo. D1 cannot keep a transaction open between requests, so both directions use working tables. An export
//! reads a copy that one transaction made. An import fills working tables, which one transaction then moves into place. Natively an
//! export reads a snapshot instead, and needs no copy.

mod catalog;
mod dump;
mod load;
mod progress;
mod snapshot;
mod sources;
pub(super) mod sweeper;

use super::part::{Part, Work};
use super::step::{Cursor, Size};
use crate::Host;
use crate::repo::database::SharedDatabase;
use dump::Exporter;
use load::Importer;

pub(super) struct RepoPart {
    host: Host,
    exporter: Exporter,
    importer: Importer,
}

impl RepoPart {
    pub(super) fn new(host: &Host) -> Self {
        Self {
            host: host.clone(),
            exporter: Exporter::new(host),
            importer: Importer::new(host.repo()),
        }
    }
}

impl Part for RepoPart {
    fn name(&self) -> &'static str {
        "repo"
    }

    fn is_worth_copying(&self) -> Work<'_, bool> {
        Box::pin(async { Ok(true) })
    }

    fn export<'a>(
        &'a self,
        cursor: &'a mut Cursor,
        size: Size,
        out: &'a mut String,
    ) -> Work<'a, bool> {
        Box::pin(async move {
            let database = self.host.capability::<dyn SharedDatabase>();
            match database.as_ref().and_then(|database| database.snapshots()) {
                Some(snapshots) => {
                    snapshot::export_step(&self.host, snapshots, cursor, size, out).await
                }
                None => self.exporter.export_step(cursor, size, out).await,
            }
        })
    }

    fn has_room<'a>(&'a self, backup: &'a str) -> Work<'a, bool> {
        Box::pin(self.importer.has_room_for(backup))
    }

    fn take<'a>(&'a mut self, cursor: &'a mut Cursor, line: &'a str) -> Work<'a> {
        Box::pin(self.importer.take_line(cursor, line))
    }

    fn flush<'a>(&'a mut self, cursor: &'a mut Cursor, is_last: bool) -> Work<'a> {
        Box::pin(self.importer.flush(cursor, is_last))
    }
}
