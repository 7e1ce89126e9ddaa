//! What a transaction is made of, and what each step gives.

use super::transaction::{Effect, Transaction};
use super::{AnyRow, Outcomes, Query, RunsOn, Unscoped};
use crate::Result;
use crate::sql::{Row, failed};

/// Gives a step's result, once its transaction has committed.
type Read<T> = Box<dyn FnOnce(&Outcomes) -> Result<T>>;

/// One step of a [transaction](super::Repo::transaction) on a repo with the scope `S`. Only Servy implements this trait.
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
pub trait Step<S = Unscoped> {
    /// The step's result.
    type Output: 'static;

    #[doc(hidden)]
    fn add_step(self, transaction: &mut Transaction) -> Read<Self::Output>;
}

/// The argument of a [transaction](super::Repo::transaction): a tuple of up to eight [`Step`]s, or a list of queries. Only Servy
/// implements this trait.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a transaction",
    note = "give the steps as a tuple: `repo.transaction((insert, jobs::enqueue(job)))`",
    note = "a query on a scoped table needs the repo of that scope"
)]
pub trait Steps<Form, S = Unscoped> {
    /// The transaction's result.
    type Output;

    #[doc(hidden)]
    fn add_to(
        self,
        transaction: &mut Transaction,
    ) -> Box<dyn FnOnce(Outcomes) -> Result<Self::Output>>;
}

/// `List` and `Tuple` mark the two forms of [`Steps`], so that its impls do not overlap.
pub struct List;
pub struct Tuple;

impl<S, I: IntoIterator<Item = Query>> Steps<List, S> for I {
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

impl<S, Q: RunsOn<S>> Step<S> for Query<AnyRow, Q> {
    type Output = u64;

    fn add_step(self, transaction: &mut Transaction) -> Read<u64> {
        let place = transaction.add_query(self.bind(&transaction.scope));
        Box::new(move |outcomes| Ok(outcomes.changes(place)))
    }
}

impl<S, Q: RunsOn<S>, T: Row + 'static> Step<S> for Query<T, Q> {
    type Output = T;

    fn add_step(mut self, transaction: &mut Transaction) -> Read<T> {
        // A missing row must roll the transaction back. Otherwise the caller would get an error after everything was committed.
        self.options
            .abort
            .get_or_insert_with(|| failed(&"no row was found", &self.sql));
        let read = self.reader();
        let place = transaction.add_query(self.bind(&transaction.scope));
        Box::new(move |outcomes| read.one(outcomes.rows(place)?.0))
    }
}

/// A transaction step that returns all rows of its query. Make it with [`Query::all`].
#[must_use = "give it to a transaction"]
pub struct AllRows<T, S = Unscoped>(Query<T, S>);

/// A transaction step that returns its query's first row, if there is one. Make it with [`Query::optional`].
#[must_use = "give it to a transaction"]
pub struct OptionalRow<T, S = Unscoped>(Query<T, S>);

impl<T: Row, S> Query<T, S> {
    /// Turns this query into a transaction step that returns all rows.
    pub fn all(self) -> AllRows<T, S> {
        AllRows(self)
    }

    /// Turns this query into a transaction step that returns the first row, if there is one.
    pub fn optional(self) -> OptionalRow<T, S> {
        OptionalRow(self)
    }
}

impl<S, Q: RunsOn<S>, T: Row + 'static> Step<S> for AllRows<T, Q> {
    type Output = Vec<T>;

    fn add_step(self, transaction: &mut Transaction) -> Read<Vec<T>> {
        let read = self.0.reader();
        let place = transaction.add_query(self.0.bind(&transaction.scope));
        Box::new(move |outcomes| read.all(outcomes.rows(place)?.0))
    }
}

impl<S, Q: RunsOn<S>, T: Row + 'static> Step<S> for OptionalRow<T, Q> {
    type Output = Option<T>;

    fn add_step(self, transaction: &mut Transaction) -> Read<Option<T>> {
        let read = Step::<S>::add_step(AllRows(self.0), transaction);
        Box::new(move |outcomes| Ok(read(outcomes)?.into_iter().next()))
    }
}

impl<S> Step<S> for Effect {
    type Output = ();

    fn add_step(self, transaction: &mut Transaction) -> Read<()> {
        transaction.add_effect(self);
        Box::new(|_| Ok(()))
    }
}

impl<S, T: Step<S>> Step<S> for Option<T> {
    type Output = Option<T::Output>;

    fn add_step(self, transaction: &mut Transaction) -> Read<Self::Output> {
        let read = self.map(|step| step.add_step(transaction));
        Box::new(move |outcomes| read.map(|read| read(outcomes)).transpose())
    }
}

impl<S, T: Step<S>> Step<S> for Vec<T> {
    type Output = Vec<T::Output>;

    fn add_step(self, transaction: &mut Transaction) -> Read<Self::Output> {
        let reads: Vec<_> = self
            .into_iter()
            .map(|step| step.add_step(transaction))
            .collect();
        Box::new(move |outcomes| reads.into_iter().map(|read| read(outcomes)).collect())
    }
}

impl<S> Step<S> for () {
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
        impl<S, $($name: Step<S>),*> Step<S> for ($($name,)*) {
            type Output = ($($name::Output,)*);

            #[allow(non_snake_case)]
            fn add_step(self, transaction: &mut Transaction) -> Read<Self::Output> {
                let ($($name,)*) = self;
                $(let $name = $name.add_step(transaction);)*
                Box::new(move |outcomes| Ok(($($name(outcomes)?,)*)))
            }
        }

        impl<S, $($name: Step<S>),*> Steps<Tuple, S> for ($($name,)*) {
            type Output = ($($name::Output,)*);

            fn add_to(self, transaction: &mut Transaction) -> Box<dyn FnOnce(Outcomes) -> Result<<Self as Step<S>>::Output>> {
                let read = Step::<S>::add_step(self, transaction);
                Box::new(move |outcomes| read(&outcomes))
            }
        }
    };
}

tuple_steps!(A B C D E F G H);
