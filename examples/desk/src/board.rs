//! A column for each status, with its newest tickets. The columns follow the database, whoever writes to it.

use crate::teams::Member;
use crate::tickets::{self, Card, Filter, Status};
use crate::{paths, teams};
use serde::{Deserialize, Serialize};
use servy::html::View;
use servy::live::{Live, LiveView, Watched};
use servy::params::Params;
use servy::{Changeset, Error, Result, t, view};

#[view("board.html")]
#[derive(Serialize, Deserialize)]
pub struct Board {
    team_id: u32,
    team_name: String,
    members: Watched<Member>,
    filter: Filter,
    columns: Vec<Column>,
}

#[derive(Serialize, Deserialize)]
struct Column {
    status: Status,
    cards: Watched<Card>,
    /// The link to the list that has all of them.
    list: String,
}

impl LiveView for Board {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        let repo = live.scoped_repo()?;
        let team = teams::find(&repo).await?;
        live.set_title(&team.name);
        Ok(Self {
            team_id: team.id,
            team_name: team.name,
            members: live.watch(&repo, teams::select_members()).await?,
            filter: Filter::default(),
            columns: Vec::new(),
        })
    }

    async fn check_access(&self, live: &Live<'_>) -> Result<()> {
        teams::access::check_membership(live).await
    }

    async fn handle_params(&mut self, live: &mut Live<'_>, params: Params) -> Result<()> {
        let repo = live.scoped_repo()?;
        self.filter = Filter::read(params)?;
        self.columns.clear();
        for &status in Status::ALL {
            let filter = Filter {
                status: Some(status),
                ..self.filter.clone()
            };
            self.columns.push(Column {
                status,
                cards: live
                    .watch_page(&repo, filter.select(), Filter::ORDER, &Params::default())
                    .await?,
                list: filter
                    .listing()
                    .link(paths::team::tickets::index(self.team_id)),
            });
        }
        Ok(())
    }

    async fn handle_event(
        &mut self,
        live: &mut Live<'_>,
        event: &str,
        params: Params,
    ) -> Result<()> {
        match event {
            "filter" => {
                live.patch(
                    Filter::read(params)?
                        .listing()
                        .link(paths::team::board(self.team_id)),
                );
                Ok(())
            }
            "move" => {
                let id = params.text("id").and_then(|id| id.parse().ok());
                let id = id.ok_or_else(|| Error::bad_request(t!("That is no id.")))?;
                let changes = Changeset::new(params).apply()?;
                let ticket = tickets::update(&live.scoped_repo()?, id, changes).await?;
                let status = servy::locale::translate(ticket.status.label());
                live.set_flash(
                    "info",
                    t!(
                        "“{title}” is now in {status}.",
                        title = ticket.title,
                        status = status
                    ),
                );
                Ok(())
            }
            _ => Err(Error::bad_request(t!("This page has no such event."))),
        }
    }

    fn render(&self) -> Result<String> {
        self.to_html()
    }
}
