//! Exports the repo as lines. The tables are first copied within the database, so that all steps read the same state.

use super::catalog::{COPY, Catalog, Object, cell_names, plain};
use super::progress::{Progress, paused_too_long};
use super::sources::{Source, exactly, sources, with_plain_text, write_row};
use super::sweeper;
use crate::actor::copy::line::Line;
use crate::actor::copy::source::fitting_rows;
use crate::backup::step::{CHUNK_BYTES, Cursor, Size};
use crate::crypto::{hex, hex_word, sha256};
use crate::repo::{Query, Repo};
use crate::sql::value::Value;
use crate::{Host, Result};

/// A copy older than this was left by an earlier release, which had no [`sweeper`].
const KEEP_MS: u64 = 3_600_000;

/// Each page takes three queries, and Cloudflare's free plan allows 50 queries per request.
const MAX_PAGES_PER_STEP: usize = 12;

pub(super) struct Exporter {
    host: Host,
    repo: Repo,
}

impl Exporter {
    pub(super) fn new(host: &Host) -> Self {
        Self {
            host: host.clone(),
            repo: host.repo(),
        }
    }

    pub(super) async fn export_step(
        &self,
        cursor: &mut Cursor,
        size: Size,
        out: &mut String,
    ) -> Result<bool> {
        let id = hex(&sha256(&cursor.backup)[..8]);
        let prefix = |made_at| format!("{COPY}{}_{id}_", hex_word(made_at, false));
        // Tell the sweeper before making the copy, so that no copy exists that the sweeper does not know of.
        sweeper::keep(&self.host, &id).await?;
        let mut place = match Progress::of(cursor)? {
            Some(place) => place,
            None => {
                let made_at = self.host.unix_millis();
                Progress::new(made_at, self.make_copy(&prefix(made_at), &id, out).await?)
            }
        };
        // The copy is dropped in a step of its own, since the client may retry the last step that reads it.
        if place.is_done() {
            sweeper::sweep(&self.host, &id).await?;
            return Ok(true);
        }
        for _ in 0..MAX_PAGES_PER_STEP {
            let read = self
                .read_page(
                    &prefix(place.made_at),
                    &mut place,
                    CHUNK_BYTES.min(size.bytes),
                    out,
                )
                .await;
            read.map_err(|error| match error.to_string().contains("no such table") {
                true => paused_too_long(),
                false => error,
            })?;
            if place.is_done() || out.len() >= size.bytes {
                break;
            }
        }
        place.save(cursor)?;
        Ok(false)
    }

    /// Writes the schema, and tells how many tables the copy has.
    async fn make_copy(&self, prefix: &str, id: &str, out: &mut String) -> Result<usize> {
        self.repo.migrate().await?;
        let Catalog {
            objects,
            working_tables,
        } = Catalog::read(&self.repo).await?;
        let oldest = format!(
            "{COPY}{}",
            hex_word(self.host.unix_millis().saturating_sub(KEEP_MS), false)
        );
        let is_left = |table: &&Object| {
            table.name.starts_with(COPY) && (table.name < oldest || table.name.contains(id))
        };
        let mut steps: Vec<_> = working_tables
            .iter()
            .filter(is_left)
            .map(Object::drop)
            .collect();
        steps.push(plain(&format!("CREATE TABLE {prefix}heads (line, width)")));
        let sources = sources(&self.repo, &objects).await?;
        for (
            number,
            Source {
                table,
                columns,
                select,
            },
        ) in sources.iter().enumerate()
        {
            let mut head = String::new();
            Line::Table(table.clone(), columns.clone()).write(&mut head)?;
            steps.extend([
                Query::new(
                    &format!("INSERT INTO {prefix}heads VALUES (?, ?)"),
                    (head, columns.len()),
                ),
                plain(&format!(
                    "CREATE TABLE {prefix}{number} ({})",
                    cell_names(columns.len()).join(", ")
                )),
                plain(&format!("INSERT INTO {prefix}{number} {select}")),
            ]);
        }
        self.repo.run_internal(steps).await?;
        objects
            .into_iter()
            .try_for_each(|object| Line::Schema(object.sql).write(out))?;
        Ok(sources.len())
    }

    /// About `bytes` of the current table, but at least one row. The copy's rowids have no gaps.
    async fn read_page(
        &self,
        prefix: &str,
        place: &mut Progress,
        bytes: usize,
        out: &mut String,
    ) -> Result<()> {
        let head = Query::new(
            &format!("SELECT line, width FROM {prefix}heads WHERE rowid = ?"),
            (place.table + 1,),
        );
        let (line, width): (String, usize) = self.repo.run_internal(vec![head]).await?.one(0)?;
        if place.rows == 0 {
            *out += &line;
        }
        let table = place.table;
        let skipped = place.rows;
        let cells = cell_names(width);
        let select = |list: String, limit: usize| {
            let sql = format!(
                "SELECT {list} FROM {prefix}{table} WHERE rowid > {skipped} ORDER BY rowid LIMIT {limit}"
            );
            self.repo.run_internal(vec![plain(&sql)])
        };
        // In groups, since an expression may be only 100 deep.
        let group = |cells: &[String]| {
            cells
                .iter()
                .map(|cell| format!("ifnull(octet_length({cell}), 0) + 24"))
                .collect::<Vec<_>>()
        };
        let sum: Vec<_> = cells
            .chunks(10)
            .map(|cells| format!("({})", group(cells).join(" + ")))
            .collect();
        let most = (bytes / (24 * width)).clamp(1, 4096) + 1;
        let sizes: Vec<usize> = select(sum.join(" + "), most).await?.all(0)?;
        let fitting = fitting_rows(&sizes, bytes).min(most - 1);

        // D1 returns bytes as lists of numbers, which is bulky. So text is read as bytes only if it may not be valid UTF-8.
        let mut found = select(
            cells
                .iter()
                .map(|cell| with_plain_text(cell))
                .collect::<Vec<_>>()
                .join(", "),
            fitting,
        )
        .await?;
        if found
            .rows(0)?
            .0
            .values
            .iter()
            .any(|value| matches!(value, Value::Text(text) if text.contains('\u{fffd}')))
        {
            found = select(
                cells
                    .iter()
                    .map(|cell| exactly(cell))
                    .collect::<Vec<_>>()
                    .join(", "),
                fitting,
            )
            .await?;
        }
        for row in found.rows(0)?.0.values.chunks(width) {
            write_row(row, out)?;
        }
        place.advance(fitting, fitting == sizes.len());
        Ok(())
    }
}
