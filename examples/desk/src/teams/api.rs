//! What an API client needs to find its team's id, and an assignee's.

use super::{Member, Team};
use servy::accounts::User;
use servy::api::Json;
use servy::{Conv, Result};

pub async fn index(conv: &mut Conv, user: User) -> Result<Json<Vec<Team>>> {
    super::teams_of(conv.host(), &user).await.map(Json)
}

pub async fn members(conv: &mut Conv, _: User) -> Result<Json<Vec<Member>>> {
    super::members(&conv.scoped_repo()?).await.map(Json)
}
