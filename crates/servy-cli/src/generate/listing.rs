//! What a resource's list needs: orders with their indexes, a search, and a name for each row.

use super::field::Field;
use super::plan::Plan;
use super::tables::{Table, Tables};
use crate::names::contains_word;
use crate::template::template;
use anyhow::Result;
use serde_json::json;

/// Each order takes an index, which every write pays for.
const MAX_ORDERS: usize = 8;

/// Gives the first fields that can be sorted their order.
pub fn choose_orders(fields: &mut [Field]) {
    let names: Vec<_> = fields.iter().map(|field| field.name.clone()).collect();
    let can_be_sorted = |field: &&mut Field| {
        let is_column_free = !names.contains(&format!("{}_folded", field.name));
        is_column_free && !contains_word("boolean longtext references", field.kind)
    };
    for field in fields.iter_mut().filter(can_be_sorted).take(MAX_ORDERS) {
        field.folded = (field.kind == "text").then(|| format!("{}_folded", field.name));
        field.order = Some(field.folded.as_ref().unwrap_or(&field.column).clone());
    }
}

/// Whether a text column of this name is what people know a row by.
pub fn is_for_people(name: &str) -> bool {
    ["label", "name", "title"]
        .iter()
        .any(|end| name.ends_with(end))
}

/// The field that a row's heading shows.
pub fn heading(fields: &[Field]) -> Option<&Field> {
    let texts = fields.iter().filter(|field| field.kind == "text");
    texts.min_by_key(|field| {
        (
            !contains_word("label name title", &field.name),
            !is_for_people(&field.name),
        )
    })
}

/// The name of the table that holds the words of `table`, if it has any.
pub fn search_table(table: &str, fields: &[Field]) -> Option<String> {
    fields
        .iter()
        .any(|field| field.is_searched)
        .then(|| format!("{table}_search"))
}

/// The SQL for the orders and the search of the table `name`. If that table is there, it is what the table still lacks.
pub fn schema(plan: &mut Plan, tables: &Tables, name: &str, fields: &[Field]) -> Result<String> {
    let table = tables.named(name);
    let lacks = |table: &Table, column: &String| table.columns.iter().all(|(own, _)| own != column);
    let lacking = fields.iter().filter(|field| {
        table
            .zip(field.folded.as_ref())
            .is_some_and(|(table, column)| lacks(table, column))
    });
    plan.set(json!({
        "is_table_there": table.is_some(),
        "is_search_there": search_table(name, fields).is_some_and(|search| tables.has_virtual_table(&search)),
        "indexes": tables.indexes(),
        "lacking": Vec::from_iter(lacking),
    }));
    plan.render(template!("gen/context", "list.sql").1)
}
