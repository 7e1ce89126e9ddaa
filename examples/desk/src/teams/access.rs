//! Who may act for a team.

use super::Role;
use crate::scopes;
use servy::accounts::User;
use servy::live::Live;
use servy::repo::Repo;
use servy::{Conv, Error, Result, sql, t};

/// The plug for the routes under `/teams/{team_id}`. It lets only members through, and gives them the team's `conv.scoped_repo()`.
pub async fn enter(conv: &mut Conv) -> Result<()> {
    let team = scopes::Team::trusted(conv.param::<u32>("team_id")?);
    let role = role_of(&conv.host().repo().within(&team), conv.require_user()?).await?;
    conv.assign(role);
    conv.assign_with_sockets(team)
}

pub fn is_owner(conv: &Conv) -> bool {
    conv.assigned() == Some(&Role::Owner)
}

/// The plug for what only the team's owners may do.
pub async fn require_owner(conv: &mut Conv) -> Result<()> {
    match is_owner(conv) {
        true => Ok(()),
        false => Err(Error::forbidden(t!(
            "Only an owner of the team can do that."
        ))),
    }
}

/// For the `check_access` of a live view, which stays open long after `enter` has run. A view that watches the
/// team's members is checked as soon as its user is removed.
pub async fn check_membership(live: &Live<'_>) -> Result<()> {
    let user = live.user().ok_or_else(no_member)?;
    role_of(&live.scoped_repo()?, user).await.map(drop)
}

async fn role_of(repo: &Repo<scopes::Team>, user: &User) -> Result<Role> {
    let select = sql!(
        Role,
        "SELECT role FROM members WHERE user_id = :user_id",
        user_id = user.id()
    );
    repo.optional(select).await?.ok_or_else(no_member)
}

/// The same for a team that does not exist, so that nobody learns which do.
fn no_member() -> Error {
    Error::not_found(t!("You are not a member of this team."))
}
