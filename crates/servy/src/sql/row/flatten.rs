//! Rows that are read through `#[serde(flatten)]`.
//!
//! serde buffers flattened columns before it knows their fields. So the deserializer does not learn that a field wants a `bool`, and an
//! error does not name its column.
//!
//! When a row fails, it is read again with a probe in one column. The probe is a character, which the field rejects with an error that
//! says what the field expects. What the probes reveal is reused for the query's other rows.

use super::cell::Form;
use super::error::RowError;
use super::{Outcome, Row};

/// Reads a row, and keeps the result only if the flag is set.
pub(super) type Read<'a> = &'a mut dyn FnMut(Row, bool) -> Outcome<()>;

/// Reads a row, using the `forms` learned from earlier rows, and adds any newly learned forms.
pub(super) fn read(row: Row, forms: &mut Vec<Option<Form>>, read: Read) -> Outcome<()> {
    loop {
        let error = match read(Row { forms, ..row }, true) {
            Err(error @ RowError::Unnamed(_)) => error,
            outcome => return outcome,
        };
        forms.resize(row.columns.len(), None);
        if !learn(row, forms, read) {
            return Err(match last_reached(row, forms, read) {
                Some(column) => error.in_column(&row.columns[column]),
                None => error,
            });
        }
    }
}

/// Tells whether it has found a column that must be handed over in another form.
fn learn(row: Row, forms: &mut [Option<Form>], read: Read) -> bool {
    for column in 0..forms.len() {
        if forms[column].is_none()
            && let Some((_, expected)) = probe(row, forms, &[column], read)
        {
            forms[column] = Some(Form::for_expected(&expected));
            if forms[column] != Some(Form::Plain) {
                return true;
            }
        }
    }
    false
}

/// Finds the column at fault. Of the columns that reach their field before the row fails, it is the last.
fn last_reached(row: Row, forms: &[Option<Form>], read: Read) -> Option<usize> {
    let mut last = None;
    for column in 0..forms.len() {
        if probe(row, forms, &[column], read).is_none() {
            continue;
        }
        let is_later = last.is_none_or(|last| {
            probe(row, forms, &[last, column], read).is_some_and(|(first, _)| first == last)
        });
        if is_later {
            last = Some(column);
        }
    }
    last
}

/// Probes these columns. Returns the first column to reach its field, and what that field expects.
fn probe(
    row: Row,
    forms: &[Option<Form>],
    columns: &[usize],
    read: Read,
) -> Option<(usize, String)> {
    let mut forms = forms.to_vec();
    for &column in columns {
        forms[column] = Some(Form::Probe(column));
    }
    match read(
        Row {
            forms: &forms,
            ..row
        },
        false,
    ) {
        Err(RowError::Probed { column, expected }) => Some((column, expected)),
        _ => None,
    }
}
