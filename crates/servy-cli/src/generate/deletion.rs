//! Tells a resource's users what else changes when they delete one of its rows.

use super::plan::Plan;
use super::tables::{OnDelete, Tables};
use anyhow::Result;

const MARKER: &str = "consequences";

/// Adds a sentence for each table that refers to `table`, if that has pages with a place for them.
pub fn describe(plan: &mut Plan, table: &str) -> Result<()> {
    let path = format!("templates/{table}/deletion.html");
    if !plan
        .read(&path)
        .is_ok_and(|page| page.contains(&format!("servy gen: {MARKER}")))
    {
        return Ok(());
    }
    for (child, reference) in Tables::read(plan)?.references_to(table) {
        let many = child.replace('_', " ");
        let role = reference.column.trim_end_matches("_id").replace('_', " ");
        let sentence = match reference.on_delete {
            OnDelete::Clear => {
                format!("Any {many} that have it as their {role} are kept, with no {role}.")
            }
            OnDelete::Cascade => format!("Its {many} are deleted too."),
            OnDelete::Refuse => format!("It cannot be deleted while any {many} refer to it."),
        };
        plan.insert(&path, MARKER, &format!("{{{{ servy::t!({sentence:?}) }}}}"))?;
    }
    Ok(())
}
