//! Teams and their members. A team is the organisation that every ticket belongs to.

pub mod access;
pub mod api;
pub mod html;
pub mod invitations;

use crate::{attachments, preferences, scopes};
use schemars::JsonSchema;
use serde::Serialize;
use servy::accounts::User;
use servy::changeset::{Choice, FromParams};
use servy::repo::{AnyRow, Query, Repo};
use servy::{Error, Host, Result, across_scopes, sql, t};

/// An owner can also invite and remove people, and change their roles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Choice)]
pub enum Role {
    Member,
    Owner,
}

#[derive(Serialize, JsonSchema, sql::Row)]
pub struct Team {
    pub id: u32,
    pub name: String,
}

#[derive(FromParams)]
pub struct NewTeam {
    #[param(length = 1..=80, single_line)]
    pub name: String,
}

#[derive(Serialize, JsonSchema, sql::Row)]
pub struct Member {
    pub user_id: String,
    pub email: String,
    pub role: Role,
}

pub async fn teams_of(host: &Host, user: &User) -> Result<Vec<Team>> {
    let select = across_scopes!(
        Team,
        "SELECT teams.* FROM members JOIN teams ON teams.id = team_id WHERE user_id = :user_id",
        user_id = user.id()
    );
    let mut teams = host.repo().all(select).await?;
    teams.sort_by_cached_key(|team| servy::locale::fold(&team.name));
    Ok(teams)
}

/// The user becomes its owner.
pub async fn create(host: &Host, user_id: &str, new: NewTeam) -> Result<Team> {
    let insert = across_scopes!(Team, "INSERT INTO teams {new} RETURNING *", new: NewTeam);
    let team = host.repo().one(insert).await?;
    // Apart from the insert, since a write to members across scopes would wake every team's live pages. If this fails, what is left
    // is a team that nobody can see.
    let repo = host.repo().within(&scopes::Team::trusted(team.id));
    let steps = (
        join(user_id, Role::Owner),
        preferences::insert_first(&repo)?,
    );
    repo.transaction(steps).await?;
    Ok(team)
}

fn join(user_id: &str, role: Role) -> Query<AnyRow, scopes::Team> {
    sql!(
        "INSERT INTO members (user_id, role) VALUES (:user_id, :role) ON CONFLICT DO NOTHING",
        user_id,
        role
    )
}

/// With all of its rows and files.
pub async fn delete(repo: &Repo<scopes::Team>) -> Result<()> {
    let steps = (
        sql!("DELETE FROM teams"),
        attachments::delete_all(repo.scope()),
    );
    repo.transaction(steps).await.map(drop)
}

pub async fn find(repo: &Repo<scopes::Team>) -> Result<Team> {
    repo.one(sql!(Team, "SELECT * FROM teams")).await
}

pub fn select_members() -> Query<Member, scopes::Team> {
    sql!(
        Member,
        "SELECT members.user_id, account.email, members.role FROM members
        JOIN users AS account ON account.id = members.user_id ORDER BY account.email COLLATE NOCASE"
    )
}

pub async fn members(repo: &Repo<scopes::Team>) -> Result<Vec<Member>> {
    repo.all(select_members()).await
}

/// The id and the email of each, for a `<select>`.
pub fn choices(members: &[Member]) -> Vec<(String, String)> {
    let choice = |member: &Member| (member.user_id.clone(), member.email.clone());
    members.iter().map(choice).collect()
}

/// The email of the member with this id, or the word for nobody.
pub fn name_of(members: &[Member], user_id: &Option<String>) -> String {
    let member = members
        .iter()
        .find(|member| Some(&member.user_id) == user_id.as_ref());
    member.map_or_else(|| t!("Unassigned"), |member| member.email.clone())
}

pub async fn set_role(repo: &Repo<scopes::Team>, user_id: &str, role: Role) -> Result<()> {
    let update = sql!(
        "UPDATE members SET role = :role WHERE user_id = :user_id",
        role,
        user_id
    );
    let withdraw = sql!(
        "DELETE FROM invitations WHERE inviter_id = :user_id",
        user_id
    );
    let demotion = (role != Role::Owner).then(|| (is_not_last_owner(user_id), withdraw));
    repo.transaction((demotion, update.or_abort(gone())))
        .await
        .map(drop)
}

/// The invitations that they have sent go too.
pub async fn remove(repo: &Repo<scopes::Team>, user_id: &str) -> Result<()> {
    let delete = sql!("DELETE FROM members WHERE user_id = :user_id", user_id);
    repo.transaction((is_not_last_owner(user_id), delete.or_abort(gone())))
        .await
        .map(drop)
}

/// A step of the transaction, so that two owners who leave at the same moment cannot both succeed.
fn is_not_last_owner(user_id: &str) -> Query<AnyRow, scopes::Team> {
    let others = sql!(
        "SELECT count(*) FROM members WHERE role = :role AND user_id != :user_id",
        role = Role::Owner,
        user_id
    );
    others.or_abort(Error::invalid_field(
        "base",
        t!("A team needs an owner. Make someone else one first, or delete the team."),
    ))
}

fn gone() -> Error {
    Error::invalid_field("base", t!("That person is no longer in the team."))
}
