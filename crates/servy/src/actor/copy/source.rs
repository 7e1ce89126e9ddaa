//! Reads one table in pages. Each page starts with a seek by key, so that reading the whole table takes linear time.

use super::contentless;
use super::line::Cell;
use crate::Result;
use crate::actor::schema::has_table;
use crate::sql::Db;
use crate::sql::tokens::{is_any, quoted, tokens, unquoted};
use crate::sql::value::Value;

/// Below the edge's limits: a result may have 100 columns, and an expression may be 100 levels deep.
const COLUMNS_PER_QUERY: usize = 80;
const MAX_ROWS_PER_PAGE: usize = 4096;

#[derive(Default)]
pub(super) struct Source {
    pub(super) columns: Vec<String>,
    /// The `FROM` clause, in which the table has the alias `t`.
    from: String,
    /// The sort key: each expression, and whether it descends. Empty if the table's columns hide all three names of the rowid.
    key: Vec<(String, bool)>,
}

/// How far a table has been read.
#[derive(Clone, Default)]
pub(super) struct TablePosition {
    rows: usize,
    last_key: Vec<Cell>,
    last_page: usize,
}

impl Source {
    /// `None` for a virtual table that stores nothing. `sql` is the statement that made the table.
    pub(super) fn of(db: Db, name: &str, sql: &str, is_virtual: bool) -> Result<Option<Self>> {
        let columns: Vec<String> = db.all("SELECT name FROM pragma_table_info(?)", (name,))?;
        let mut source = Self {
            columns,
            from: format!("{} AS t", quoted(name)),
            ..Self::default()
        };
        if is_virtual {
            return source.through_module(db, name, sql);
        }
        // `pragma_index_xinfo` accepts a table's name only for a `WITHOUT ROWID` table, and then lists its primary key.
        let key = r#"SELECT printf('t."%w" COLLATE "%w"', name, coll), desc FROM pragma_index_xinfo(?) WHERE key"#;
        source.key = db.all(key, (name,))?;
        if source.key.is_empty() {
            let taken: Vec<String> =
                db.all("SELECT lower(name) FROM pragma_table_xinfo(?)", (name,))?;
            match ["rowid", "_rowid_", "oid"]
                .into_iter()
                .find(|alias| !taken.iter().any(|it| it == alias))
            {
                Some(rowid) => source.order_by_rowid(rowid, "t"),
                None => source.from += " NOT INDEXED",
            }
        }
        Ok(Some(source))
    }

    fn order_by_rowid(&mut self, rowid: &str, of: &str) {
        self.columns.push(rowid.to_owned());
        self.key.push((format!("{of}.{rowid}"), false));
    }

    /// The edge does not allow writes to shadow tables, so a virtual table's rows are read and restored through its module.
    fn through_module(mut self, db: Db, name: &str, sql: &str) -> Result<Option<Self>> {
        let has = |suffix: &str| has_table(db, &format!("{name}_{suffix}"));
        let module = module(sql);
        let is_tree = module.starts_with("rtree");
        if !(is_tree || ["fts3", "fts4", "fts5"].contains(&module.as_str())) {
            return Ok(None);
        }
        if module == "fts5" && option(sql, "content").is_some_and(|table| table.is_empty()) {
            contentless::reconstruct_text(
                db,
                name,
                &self.columns,
                &option(sql, "tokenize").unwrap_or_default(),
            )?;
            self.from = format!("{} AS t", quoted(&contentless::text_table(name)));
            self.order_by_rowid("rowid", "t");
            return Ok(Some(self));
        }
        // An R*Tree cannot seek by rowid, and an index of another table's text may hold only some of its rows.
        let ids = if is_tree { "rowid" } else { "docsize" };
        if has(ids)? {
            self.from = format!(
                "{} AS ids CROSS JOIN {} ON t.rowid = ids.rowid",
                quoted(&format!("{name}_{ids}")),
                self.from
            );
            self.order_by_rowid("rowid", "ids");
        } else {
            self.order_by_rowid("rowid", "t");
        }
        Ok(Some(self))
    }

    /// Returns about `bytes` of the next rows, but at least one row. The result is empty at the end of the table.
    pub(super) fn page(
        &self,
        db: Db,
        place: &mut TablePosition,
        bytes: usize,
    ) -> Result<Vec<Vec<Cell>>> {
        // To seek with a key of several columns, first look for rows that equal the last key in all but its last column. If there are
        // none, match one column fewer, and so on.
        let mut shared = place.last_key.len().saturating_sub(1);
        let mut rows = self.rows(db, place, shared, bytes)?;
        while rows.is_empty() && shared > 0 {
            shared -= 1;
            rows = self.rows(db, place, shared, bytes)?;
        }
        for row in &mut rows {
            place.last_key = row.split_off(self.columns.len());
        }
        place.rows += rows.len();
        place.last_page = rows.len();
        Ok(rows)
    }

    /// Reads the next rows that equal the last key in its first `shared` columns. Each row has its key appended.
    fn rows(
        &self,
        db: Db,
        place: &TablePosition,
        shared: usize,
        bytes: usize,
    ) -> Result<Vec<Vec<Cell>>> {
        let mut condition = "1".to_owned();
        let mut order = String::new();
        let mut bound = Vec::new();
        for (index, (part, descends)) in self.key.iter().enumerate() {
            if let Some(last) = place.last_key.get(index).filter(|_| index <= shared) {
                let (mark, value) = last.clone().bind()?;
                let comparison = match (index < shared, descends) {
                    (true, _) => "=",
                    (false, true) => "<",
                    (false, false) => ">",
                };
                condition += &format!(" AND {part} {comparison} {mark}");
                bound.push(value);
            }
            if index >= shared {
                let lead = if order.is_empty() { "ORDER BY" } else { "," };
                order += &format!("{lead} {part} {}", if *descends { "DESC" } else { "ASC" });
            }
        }
        let skipped = if self.key.is_empty() { place.rows } else { 0 };
        let select = |list: &str, limit: usize| {
            let sql = format!(
                "SELECT {list} FROM {} WHERE {condition} {order} LIMIT {limit} OFFSET {skipped}",
                self.from
            );
            db.database.query(&sql, &bound).map(|rows| rows.values)
        };
        let columns = self
            .columns
            .iter()
            .map(|column| format!("t.{}", quoted(column)));
        let parts: Vec<String> = columns
            .chain(self.key.iter().map(|(part, _)| part.clone()))
            .collect();

        // Read the sizes first, to choose a `LIMIT`. A row may have megabytes, and at the edge a query cannot be abandoned part of the
        // way through.
        let mut sizes = vec![0; (place.last_page * 2).clamp(64, MAX_ROWS_PER_PAGE)];
        for group in parts.chunks(COLUMNS_PER_QUERY) {
            let sum: Vec<_> = group
                .iter()
                .map(|part| format!("ifnull(octet_length({part}), 0)"))
                .collect();
            let found = select(&sum.join(" + "), sizes.len())?;
            sizes.truncate(found.len());
            for (size, more) in sizes.iter_mut().zip(found) {
                *size += 8 * group.len()
                    + if let Value::Number(more) = more {
                        more as usize
                    } else {
                        0
                    };
            }
        }
        let count = fitting_rows(&sizes, bytes);

        let mut rows = vec![Vec::new(); count];
        for group in parts.chunks(COLUMNS_PER_QUERY).filter(|_| count > 0) {
            let list: Vec<_> = group.iter().map(|part| Cell::select(part)).collect();
            for (index, value) in select(&list.join(", "), count)?.iter().enumerate() {
                rows[index / group.len()].push(Cell::selected(value)?);
            }
        }
        Ok(rows)
    }
}

/// The name of a virtual table's module, in lower case, from the table's `CREATE` statement.
pub(crate) fn module(sql: &str) -> String {
    let mut words = tokens(sql)
        .map(|(_, token)| token)
        .skip_while(|word| !is_any(word, &["using"]));
    words
        .nth(1)
        .map(unquoted)
        .unwrap_or_default()
        .to_ascii_lowercase()
}

/// The value of `name = …` among a virtual table's arguments.
pub(crate) fn option(sql: &str, name: &str) -> Option<String> {
    let words: Vec<&str> = tokens(sql).map(|(_, token)| token).collect();
    let value = words
        .windows(3)
        .find(|words| is_any(words[0], &[name]) && words[1] == "=")?[2];
    Some(if [",", ")"].contains(&value) {
        String::new()
    } else {
        unquoted(value)
    })
}

/// How many rows of these sizes fit in `bytes`. The first always does.
pub(crate) fn fitting_rows(sizes: &[usize], bytes: usize) -> usize {
    let mut total = 0;
    for (index, size) in sizes.iter().enumerate() {
        if total > 0 && total + size > bytes {
            return index;
        }
        total += size;
    }
    sizes.len()
}
