//! The id of a row that a transaction has yet to insert.

use super::value::{ToSql, Value};
use crate::{Error, Result, lock};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};
use std::sync::{Arc, Mutex};

const MISPLACED: &str =
    "a RowId can be used only in its own transaction, in a step after the insert that gives it";

/// A placeholder for the id of a row that an earlier step of a transaction inserts. Get it from
/// [`Query::with_id`](crate::repo::Query::with_id).
///
/// Later steps can bind the placeholder any number of times. It can also be a field of a job that the transaction enqueues. When the job
/// runs, the field holds the real id, and binds and serializes as that number.
#[derive(Clone, Debug)]
pub struct RowId(Inner);

#[derive(Clone, Debug)]
enum Inner {
    Known(u64),
    /// It has a slot only while its transaction is put together.
    Pending(Arc<Mutex<Option<Slot>>>),
}

/// Where a transaction keeps an id.
#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub(crate) number: usize,
    /// Stands for the id in a job's JSON. It is random, so that a user's text cannot be mistaken for it.
    pub(crate) placeholder: String,
    /// Whether `RowId::get` was called while the id was pending, and returned `None`.
    pub(crate) is_misread: bool,
}

impl RowId {
    /// Returns the id, if it is known.
    ///
    /// The result is `None` in the handler that builds the transaction: use `RETURNING` to get the id there. The id is not known in a
    /// job's `unique_key` either, and calling this method there fails the transaction.
    pub fn get(&self) -> Option<u64> {
        match &self.0 {
            Inner::Known(id) => Some(*id),
            Inner::Pending(slot) => {
                lock(slot)
                    .iter_mut()
                    .for_each(|slot| slot.is_misread = true);
                None
            }
        }
    }

    pub(crate) fn pending() -> Self {
        Self(Inner::Pending(Arc::default()))
    }

    pub(crate) fn set_slot(&self, slot: Option<Slot>) {
        if let Inner::Pending(own) = &self.0 {
            *lock(own) = slot;
        }
    }

    pub(crate) fn slot(&self) -> Result<Slot> {
        let slot = match &self.0 {
            Inner::Pending(slot) => lock(slot).clone(),
            Inner::Known(_) => None,
        };
        slot.ok_or_else(misplaced)
    }
}

pub(crate) fn misplaced() -> Error {
    Error::internal(MISPLACED)
}

impl From<u64> for RowId {
    fn from(id: u64) -> Self {
        Self(Inner::Known(id))
    }
}

impl From<u32> for RowId {
    fn from(id: u32) -> Self {
        u64::from(id).into()
    }
}

crate::__sql_type!(Integer: RowId);

impl ToSql for RowId {
    fn to_sql(&self) -> Result<Value<'_>> {
        match &self.0 {
            Inner::Known(id) => id.to_sql(),
            Inner::Pending(_) => Err(misplaced()),
        }
    }

    fn as_pending_row_id(&self) -> Option<&RowId> {
        matches!(self.0, Inner::Pending(_)).then_some(self)
    }
}

impl Serialize for RowId {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Inner::Known(id) => out.serialize_u64(id),
            Inner::Pending(_) => {
                out.serialize_str(&self.slot().map_err(ser::Error::custom)?.placeholder)
            }
        }
    }
}

impl<'de> Deserialize<'de> for RowId {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        u64::deserialize(input).map(Self::from)
    }
}
