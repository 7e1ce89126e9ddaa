//! What a transaction is made of, and what each step gives.

use super::transaction::{Effect, Transaction};
use super::{Outcomes, Query};
use crate::Result;
use crate::sql::{Row, failed};

/// Gives a step's result, once its transaction has committed.
type Read<T> = Box<dyn FnOnce(&Outcomes) -> Result<T>>;

/// One step of a [transaction](super::Repo::transaction). Only Servy implements it.
///
/// | Step | Result |
/// |---|---|
/// | A query that names no row | How many rows it changed |
/// | A query with a row's type | Its first row. If it has none, the transaction is undone. |
/// | [`query.optional()`](Query::optional), [`query.all()`](Query::all) | An `Option` of its first row; a `Vec` of all |
/// | [`jobs::enqueue`](crate::jobs::enqueue), [`mail::deliver`](crate::mail::deliver) | `()` |
/// | A tuple, an `Option` or a `Vec` of steps | The same of their results |
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a step of a transaction",
    note = "a step is a query from `sql!`, `jobs::enqueue(job)` or `mail::deliver(mail)`"
)]
pub trait Step {
    /// What it gives.
    type Output: 'static;

    #[doc(hidden)]
    fn add_step(self, transaction: &mut Transaction) -> Read<Self::Output>;
}

/// What a [transaction](super::Repo::transaction) takes: a tuple of up to eight [`Step`]s, or a list of queries. Only Servy
/// implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a transaction",
    note = "give the steps as a tuple: `repo.transaction((insert, jobs::enqueue(job)))`"
)]
pub trait Steps<Form> {
    /// What it gives.
    type Output;

    #[doc(hidden)]
    fn add_to(
        self,
        transaction: &mut Transaction,
    ) -> Box<dyn FnOnce(Outcomes) -> Result<Self::Output>>;
}

/// The forms of [`Steps`]. They keep its impls apart.
pub struct List;
pub struct Tuple;

impl<I: IntoIterator<Item = Query>> Steps<List> for I {
    type Output = Outcomes;

    fn add_to(
        self,
        transaction: &mut Transaction,
    ) -> Box<dyn FnOnce(Outcomes) -> Result<Outcomes>> {
        let places: Vec<_> = self
            .into_iter()
            .map(|query| transaction.add_query(query))
            .collect();
        Box::new(move |mut outcomes| {
            let each = places
                .iter()
                .map(|place| std::mem::take(&mut outcomes.each[*place]));
            outcomes.each = each.collect();
            Ok(outcomes)
        })
    }
}

impl Step for Query {
    type Output = u64;

    fn add_step(self, transaction: &mut Transaction) -> Read<u64> {
        let place = transaction.add_query(self);
        Box::new(move |outcomes| Ok(outcomes.changes(place)))
    }
}

impl<T: Row + 'static> Step for Query<T> {
    type Output = T;

    fn add_step(mut self, transaction: &mut Transaction) -> Read<T> {
        // Or the caller would be told of a failure after all was stored.
        self.options
            .abort
            .get_or_insert_with(|| failed(&"no row was found", &self.sql));
        let read = self.reader();
        let place = transaction.add_query(self.cast());
        Box::new(move |outcomes| read.one(outcomes.rows(place)?.0))
    }
}

/// A step that gives every row, from [`Query::all`].
#[must_use = "give it to a transaction"]
pub struct AllRows<T>(Query<T>);

/// A step that gives its first row if it has one, from [`Query::optional`].
#[must_use = "give it to a transaction"]
pub struct OptionalRow<T>(Query<T>);

impl<T: Row> Query<T> {
    /// As a step of a transaction, gives every row.
    pub fn all(self) -> AllRows<T> {
        AllRows(self)
    }

    /// As a step of a transaction, gives the first row if there is one.
    pub fn optional(self) -> OptionalRow<T> {
        OptionalRow(self)
    }
}

impl<T: Row + 'static> Step for AllRows<T> {
    type Output = Vec<T>;

    fn add_step(self, transaction: &mut Transaction) -> Read<Vec<T>> {
        let read = self.0.reader();
        let place = transaction.add_query(self.0.cast());
        Box::new(move |outcomes| read.all(outcomes.rows(place)?.0))
    }
}

impl<T: Row + 'static> Step for OptionalRow<T> {
    type Output = Option<T>;

    fn add_step(self, transaction: &mut Transaction) -> Read<Option<T>> {
        let read = AllRows(self.0).add_step(transaction);
        Box::new(move |outcomes| Ok(read(outcomes)?.into_iter().next()))
    }
}

impl Step for Effect {
    type Output = ();

    fn add_step(self, transaction: &mut Transaction) -> Read<()> {
        transaction.add_effect(self);
        Box::new(|_| Ok(()))
    }
}

impl<S: Step> Step for Option<S> {
    type Output = Option<S::Output>;

    fn add_step(self, transaction: &mut Transaction) -> Read<Self::Output> {
        let read = self.map(|step| step.add_step(transaction));
        Box::new(move |outcomes| read.map(|read| read(outcomes)).transpose())
    }
}

impl<S: Step> Step for Vec<S> {
    type Output = Vec<S::Output>;

    fn add_step(self, transaction: &mut Transaction) -> Read<Self::Output> {
        let reads: Vec<_> = self
            .into_iter()
            .map(|step| step.add_step(transaction))
            .collect();
        Box::new(move |outcomes| reads.into_iter().map(|read| read(outcomes)).collect())
    }
}

impl Step for () {
    type Output = ();

    fn add_step(self, _: &mut Transaction) -> Read<()> {
        Box::new(|_| Ok(()))
    }
}

macro_rules! tuple_steps {
    () => {};
    ($first:ident $($rest:ident)*) => {
        tuple_steps!(@one $first $($rest)*);
        tuple_steps!($($rest)*);
    };
    (@one $($name:ident)*) => {
        impl<$($name: Step),*> Step for ($($name,)*) {
            type Output = ($($name::Output,)*);

            #[allow(non_snake_case)]
            fn add_step(self, transaction: &mut Transaction) -> Read<Self::Output> {
                let ($($name,)*) = self;
                $(let $name = $name.add_step(transaction);)*
                Box::new(move |outcomes| Ok(($($name(outcomes)?,)*)))
            }
        }

        impl<$($name: Step),*> Steps<Tuple> for ($($name,)*) {
            type Output = ($($name::Output,)*);

            fn add_to(self, transaction: &mut Transaction) -> Box<dyn FnOnce(Outcomes) -> Result<<Self as Step>::Output>> {
                let read = self.add_step(transaction);
                Box::new(move |outcomes| read(&outcomes))
            }
        }
    };
}

tuple_steps!(A B C D E F G H);
