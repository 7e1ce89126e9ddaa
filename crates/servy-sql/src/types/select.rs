//! The columns of a `SELECT`.

use super::scope::{Scope, Source};
use super::{Column, Inference, Kind, catalog, functions};
use crate::tokens::{is_any, unquoted};
use sqlite3_parser::ast::{
    As, CommonTableExpr, CompoundOperator, FromClause, JoinConstraint, JoinOperator, JoinType,
    Limit, OneSelect, ResultColumn, Select, SelectTable, With,
};

impl Inference<'_> {
    pub(super) fn select(&mut self, select: &Select, outer: &Scope) -> Vec<Column> {
        self.select_parts(select, outer, usize::MAX)
    }

    /// Infers the columns from the first part of a compound `SELECT`, and from up to `further` more parts.
    fn select_parts(&mut self, select: &Select, outer: &Scope, further: usize) -> Vec<Column> {
        let defined_before = self.common_tables.len();
        self.define(&select.with, outer);
        let mut columns = self.simple_select(&select.body.select, outer);
        for part in select.body.compounds.iter().flatten().take(further) {
            let others = self.simple_select(&part.select, outer);
            if matches!(
                part.operator,
                CompoundOperator::Union | CompoundOperator::UnionAll
            ) {
                columns = either(columns, &others);
            }
        }
        self.limit(select.limit, outer);
        self.common_tables.truncate(defined_before);
        columns
    }

    pub(super) fn limit(&mut self, limit: Option<&Limit>, scope: &Scope) {
        for count in limit
            .into_iter()
            .flat_map(|limit| [&limit.expr].into_iter().chain(&limit.offset))
        {
            self.expression(count, scope);
            self.demand(count, "a LIMIT or an OFFSET".to_owned(), Kind::Integer);
        }
    }

    pub(super) fn define(&mut self, with: &Option<With>, outer: &Scope) {
        let tables = || with.iter().flat_map(|with| with.ctes);
        // A common table that is used before its definition has no known columns, but it does hide a stored table of the same name.
        self.common_tables
            .extend(tables().map(|table| (unquoted(table.tbl_name.0), Vec::new())));
        for table in tables() {
            self.define_one(table, outer);
        }
    }

    /// A recursive table starts with the types of its first part, and is inferred again until the types stop changing.
    fn define_one(&mut self, table: &CommonTableExpr, outer: &Scope) {
        let named = |mut columns: Vec<Column>| {
            for (column, given) in columns.iter_mut().zip(table.columns.unwrap_or_default()) {
                column.name = unquoted(given.col_name.0);
            }
            columns
        };
        let first = named(self.select_parts(table.select, outer, 0));
        let place = self.common_tables.len();
        self.common_tables.push((unquoted(table.tbl_name.0), first));
        loop {
            let whole = self.select(table.select, outer);
            let known = &mut self.common_tables[place].1;
            let widened = either(known.clone(), &whole);
            if widened == *known {
                return;
            }
            *known = widened;
        }
    }

    fn simple_select(&mut self, select: &OneSelect, outer: &Scope) -> Vec<Column> {
        match select {
            OneSelect::Values(rows) => {
                let rows: Vec<_> = rows
                    .iter()
                    .map(|row| self.expressions(row, outer))
                    .collect();
                let mut columns = rows
                    .into_iter()
                    .reduce(|all, row| either(all, &row))
                    .unwrap_or_default();
                for (index, column) in columns.iter_mut().enumerate() {
                    column.name = format!("column{}", index + 1);
                }
                columns
            }
            OneSelect::Select {
                columns,
                from,
                where_clause,
                group_by,
                having,
                ..
            } => {
                let mut scope = Scope::within(outer);
                scope.is_grouped = group_by.is_some();
                if let Some(from) = from {
                    self.from(from, &mut scope);
                }
                for condition in where_clause.iter().chain(having) {
                    self.expression(condition, &scope);
                }
                // An aggregate query without `GROUP BY` gives one row even for an empty table, and its plain columns are then NULL.
                if group_by.is_none() && has_aggregate(columns) {
                    scope.sources.iter_mut().for_each(Source::make_nullable);
                }
                self.result_columns(columns, &scope)
            }
        }
    }

    pub(super) fn result_columns(
        &mut self,
        results: &[ResultColumn],
        scope: &Scope,
    ) -> Vec<Column> {
        let mut columns = Vec::new();
        for result in results {
            match result {
                ResultColumn::Star => columns.extend(scope.star(None)),
                ResultColumn::TableStar(table) => {
                    columns.extend(scope.star(Some(&unquoted(table.0))))
                }
                ResultColumn::Expr(expression, alias) => {
                    let column = self.expression(expression, scope);
                    let name = alias_of(alias).unwrap_or(column.name.clone());
                    columns.push(Column { name, ..column });
                }
            }
        }
        columns
    }

    /// Adds the clause's tables to `scope`.
    pub(super) fn from(&mut self, from: &FromClause, scope: &mut Scope) {
        let start = scope.sources.len();
        if let Some(first) = from.select {
            self.source(first, scope);
        }
        for join in from.joins.iter().flatten() {
            let middle = scope.sources.len();
            self.source(&join.table, scope);
            let kind = match join.operator {
                JoinOperator::TypedJoin(Some(kind)) => kind,
                _ => JoinType::INNER,
            };
            if let Some(JoinConstraint::On(condition)) = &join.constraint {
                self.expression(condition, scope);
            }
            let (left, right) = scope.sources[start..].split_at_mut(middle - start);
            for source in right.iter_mut() {
                let shared: Vec<_> = match &join.constraint {
                    Some(JoinConstraint::Using(names)) => {
                        names.iter().map(|name| unquoted(name.0)).collect()
                    }
                    _ if kind.contains(JoinType::NATURAL) => {
                        let names = source.columns.iter().map(|column| column.name.clone());
                        names
                            .filter(|name| left.iter().any(|other| other.has(name)))
                            .collect()
                    }
                    _ => Vec::new(),
                };
                source.merged.extend(shared);
            }
            if kind.contains(JoinType::LEFT) {
                right.iter_mut().for_each(Source::make_nullable);
            }
            if kind.contains(JoinType::RIGHT) {
                left.iter_mut().for_each(Source::make_nullable);
            }
        }
    }

    fn source(&mut self, table: &SelectTable, scope: &mut Scope) {
        let (mut source, alias) = match table {
            SelectTable::Table(name, alias, _) => {
                let own = unquoted(name.name.0);
                let common = self
                    .common_tables
                    .iter()
                    .rfind(|(other, _)| is_any(other, &[&own]));
                match common.filter(|_| name.db_name.is_none()) {
                    Some((_, columns)) => (Source::new(own, columns.clone()), alias),
                    None => (self.stored_source(own), alias),
                }
            }
            SelectTable::TableCall(name, arguments, alias) => {
                self.expressions(arguments.unwrap_or_default(), scope);
                (self.stored_source(unquoted(name.name.0)), alias)
            }
            SelectTable::Select(select, alias) => {
                let columns = self.select(select, scope.outer.unwrap_or(&Scope::default()));
                (Source::new(String::new(), columns), alias)
            }
            SelectTable::Sub(from, None) => return self.from(from, scope),
            SelectTable::Sub(from, alias) => {
                let mut inner = Scope::default();
                self.from(from, &mut inner);
                (Source::new(String::new(), inner.star(None)), alias)
            }
        };
        source.name = alias_of(alias).unwrap_or(source.name);
        scope.sources.push(source);
    }

    /// A table or a view of the schema.
    pub(super) fn stored_source(&mut self, name: String) -> Source {
        let declared = catalog::columns_of(self.connection, &name);
        if let Some(definition) = catalog::view(self.connection, &name) {
            // A view sees none of the statement's common tables.
            let hidden = std::mem::take(&mut self.common_tables);
            let inferred = self.parse_and_infer(&definition).unwrap_or_default();
            self.common_tables = hidden;
            let is_whole = inferred.len() == declared.len();
            let columns = declared
                .into_iter()
                .enumerate()
                .map(|(index, declared)| Column {
                    name: declared.column.name,
                    ..inferred
                        .get(index)
                        .filter(|_| is_whole)
                        .cloned()
                        .unwrap_or_else(Column::unknown)
                });
            return Source::new(name, columns.collect());
        }
        let mut source = Source::new(name, Vec::new());
        for declared in declared {
            match declared.is_hidden {
                true => source.hidden.push(declared.column),
                false => source.columns.push(declared.column),
            }
        }
        source.add_rowid();
        source
    }
}

/// Whether it gives exactly one row, whatever the tables hold.
pub(super) fn has_one_row(select: &Select) -> bool {
    let OneSelect::Select {
        columns,
        from,
        where_clause,
        group_by: None,
        having: None,
        ..
    } = &select.body.select
    else {
        return false;
    };
    let is_constant = from.is_none() && where_clause.is_none();
    select.body.compounds.is_none()
        && select.limit.is_none()
        && (is_constant || has_aggregate(columns))
}

fn has_aggregate(columns: &[ResultColumn]) -> bool {
    columns.iter().any(|column| {
        matches!(column, ResultColumn::Expr(expression, _) if functions::has_aggregate(expression))
    })
}

fn either(columns: Vec<Column>, others: &[Column]) -> Vec<Column> {
    let unknown = Column::unknown();
    let pair = |(index, column): (usize, Column)| column.or(others.get(index).unwrap_or(&unknown));
    columns.into_iter().enumerate().map(pair).collect()
}

fn alias_of(alias: &Option<As>) -> Option<String> {
    let (As::As(name) | As::Elided(name)) = alias.as_ref()?;
    Some(unquoted(name.0))
}
