//! What every application with accounts needs.

use super::claim_actor::Claim;
use super::deletion::OnDeletion;
use super::old_ids::{self, OldIds};
use super::store::Store;
use super::unknown_account::UnknownAccount;
use crate::Setup;

/// Several plugs call this, and only the first call counts.
pub(super) fn set_up(setup: &mut Setup) {
    if setup.actors().has::<Store>() {
        return;
    }
    setup.actors().add::<Store>();
    setup.actors().add::<Claim>();
    setup.actors().add::<OldIds>();
    setup.actors().add::<UnknownAccount>();
    OnDeletion::add(setup, |cx, facts| old_ids::forget(cx, &facts.id));
}
