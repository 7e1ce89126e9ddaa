//! The page with a user's teams and invitations, and the page of one team.

use super::invitations::{self, Invitation, NewInvitation, Offer};
use super::{Member, NewTeam, Role, Team, access};
use crate::paths;
use servy::accounts::User;
use servy::changeset::FromParams;
use servy::{Changeset, Conv, Result, t, view};

#[view("teams/index.html")]
struct Teams {
    user: User,
    teams: Vec<Team>,
    offers: Vec<Offer>,
    form: Changeset,
}

#[view("teams/show.html")]
struct ShowTeam {
    team: Team,
    user: User,
    is_owner: bool,
    members: Vec<Member>,
    invitations: Vec<Invitation>,
    form: Changeset,
}

#[derive(FromParams)]
pub struct RoleChange {
    new_role: Role,
}

pub async fn index(conv: &mut Conv) -> Result<()> {
    let user = conv.require_user()?.clone();
    let page = Teams {
        teams: super::teams_of(conv.host(), &user).await?,
        offers: invitations::offers_to(conv.host(), &user).await?,
        form: conv.form(),
        user,
    };
    conv.render_page(t!("Teams"), page)
}

pub async fn create(conv: &mut Conv, new: NewTeam) -> Result<()> {
    let team = super::create(conv.host(), conv.require_user()?.id(), new).await?;
    conv.redirect_with_flash(paths::team::board(team.id), t!("The team is made."))
        .await
}

pub async fn accept(conv: &mut Conv) -> Result<()> {
    let team_id = invitations::accept(conv.host(), conv.require_user()?, conv.param("id")?).await?;
    conv.redirect_with_flash(paths::team::board(team_id), t!("You have joined the team."))
        .await
}

pub async fn decline(conv: &mut Conv) -> Result<()> {
    invitations::decline(conv.host(), conv.require_user()?, conv.param("id")?).await?;
    conv.redirect_with_flash(paths::teams::index(), t!("The invitation is declined."))
        .await
}

pub async fn show(conv: &mut Conv) -> Result<()> {
    let repo = conv.scoped_repo()?;
    let page = ShowTeam {
        team: super::find(&repo).await?,
        user: conv.require_user()?.clone(),
        is_owner: access::is_owner(conv),
        members: super::members(&repo).await?,
        invitations: invitations::list(&repo).await?,
        form: conv.form(),
    };
    conv.render_page(page.team.name.clone(), page)
}

pub async fn leave(conv: &mut Conv) -> Result<()> {
    super::remove(&conv.scoped_repo()?, conv.require_user()?.id()).await?;
    conv.redirect_with_flash(paths::teams::index(), t!("You have left the team."))
        .await
}

pub async fn delete(conv: &mut Conv) -> Result<()> {
    super::delete(&conv.scoped_repo()?).await?;
    conv.redirect_with_flash(paths::teams::index(), t!("The team is deleted."))
        .await
}

pub async fn invite(conv: &mut Conv, new: NewInvitation) -> Result<()> {
    invitations::create(&conv.scoped_repo()?, conv.require_user()?, new).await?;
    done(conv, t!("The invitation is on its way.")).await
}

pub async fn withdraw(conv: &mut Conv) -> Result<()> {
    invitations::withdraw(&conv.scoped_repo()?, conv.param("id")?).await?;
    done(conv, t!("The invitation is withdrawn.")).await
}

pub async fn set_role(conv: &mut Conv, change: RoleChange) -> Result<()> {
    let user_id: String = conv.param("user_id")?;
    super::set_role(&conv.scoped_repo()?, &user_id, change.new_role).await?;
    done(conv, t!("The role is changed.")).await
}

pub async fn remove(conv: &mut Conv) -> Result<()> {
    let user_id: String = conv.param("user_id")?;
    super::remove(&conv.scoped_repo()?, &user_id).await?;
    done(conv, t!("The member is removed.")).await
}

async fn done(conv: &mut Conv, news: String) -> Result<()> {
    let path = paths::team::show(conv.param::<u32>("team_id")?);
    conv.redirect_with_flash(path, news).await
}
