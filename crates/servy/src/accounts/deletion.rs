//! Telling the application that an account is gone.

use super::{Email, store::AccountInfo};
use crate::actor::Context;
use crate::jobs::Job;
use crate::{App, Result, Setup};

type Hook = dyn Fn(&mut Context, &AccountInfo) -> Result<()> + Send + Sync;

#[derive(Default)]
pub(super) struct OnDeletion(Vec<Box<Hook>>);

impl OnDeletion {
    /// `hook` runs in the transaction that deletes an account.
    pub(super) fn add(
        setup: &mut Setup,
        hook: impl Fn(&mut Context, &AccountInfo) -> Result<()> + Send + Sync + 'static,
    ) {
        let Self(hooks) = setup.parts.get_or_default();
        hooks.push(Box::new(hook));
    }

    pub(super) fn tell(cx: &mut Context, facts: &AccountInfo) -> Result<()> {
        let hooks = cx
            .host
            .runtime()
            .environment()
            .part()
            .map_or(&[][..], |Self(hooks)| hooks);
        hooks.iter().try_for_each(|hook| hook(cx, facts))
    }
}

impl App {
    /// Enqueues a job whenever an account is deleted, so that the application can remove the user's other data. The job is enqueued in
    /// the transaction that [deletes](super::Account::delete) the account. `job` builds the job from the account's id and email.
    #[track_caller]
    pub fn on_account_deleted<J: Job>(mut self, job: fn(&str, &Email) -> J) -> Self {
        self.setup.job::<J>();
        OnDeletion::add(&mut self.setup, move |cx, facts| {
            cx.enqueue(job(&facts.id, &facts.email))
        });
        self
    }
}
