//! One ticket's page, with its comments and its files.

use super::{Status, Ticket};
use crate::attachments::{self, Attachment};
use crate::comments::{self, Comment, NewComment};
use crate::teams::Member;
use crate::{paths, teams};
use serde::{Deserialize, Serialize};
use servy::html::View;
use servy::live::{AnyComponent, Form, Live, LiveUpload, LiveView, Watched};
use servy::params::Params;
use servy::repo::Listing;
use servy::{Changeset, Error, Result, t, view};

#[view("tickets/show.html")]
#[derive(Serialize, Deserialize)]
pub struct TicketPage {
    team_id: u32,
    id: u32,
    /// Where the user was in the list.
    listing: Listing,
    /// It has no row once the ticket is deleted.
    found: Watched<Ticket>,
    members: Watched<Member>,
    comments: Watched<Comment>,
    attachments: Watched<Attachment>,
    form: Form,
    files: LiveUpload,
}

impl LiveView for TicketPage {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        let repo = live.scoped_repo()?;
        let id = live.param("id")?;
        let found = live.watch(&repo, super::select(id)).await?;
        match found.items() {
            [ticket] => live.set_title(&ticket.title),
            // A page that is open stays, with the comment that its user was writing.
            _ if live.is_connected() => {}
            _ => return Err(super::not_found()),
        }
        Ok(Self {
            team_id: live.param("team_id")?,
            id,
            listing: Listing::default(),
            found,
            members: live.watch(&repo, teams::select_members()).await?,
            comments: Watched::default(),
            attachments: live.watch(&repo, attachments::select(id)).await?,
            form: Form::new(live.host()),
            files: LiveUpload::new("files", paths::uploads(), attachments::ACCEPT),
        })
    }

    async fn check_access(&self, live: &Live<'_>) -> Result<()> {
        teams::access::check_membership(live).await
    }

    async fn handle_params(&mut self, live: &mut Live<'_>, params: Params) -> Result<()> {
        self.listing = Listing::carried(&params);
        // Only the cursor, since more comments on a page might not fit in the view's state.
        let place = Listing::of(&params)?.with("per_page", "");
        let repo = live.scoped_repo()?;
        let select = comments::select(self.id);
        self.comments = live
            .watch_page(&repo, select, comments::ORDER, &place.params())
            .await?;
        Ok(())
    }

    async fn handle_event(
        &mut self,
        live: &mut Live<'_>,
        event: &str,
        params: Params,
    ) -> Result<()> {
        match event {
            "check" => self.form.apply::<NewComment>(params).map(drop),
            "comment" => self.comment(live, params).await,
            "change" => {
                let changes = Changeset::new(params).apply()?;
                super::update(&live.scoped_repo()?, self.id, changes)
                    .await
                    .map(drop)
            }
            "detach" => {
                let id = params.text("id").and_then(|id| id.parse().ok());
                let id = id.ok_or_else(|| Error::bad_request(t!("That is no id.")))?;
                attachments::delete(&live.scoped_repo()?, id).await
            }
            _ => Err(Error::bad_request(t!("This page has no such event."))),
        }
    }

    fn components(&mut self) -> Vec<&mut dyn AnyComponent> {
        vec![&mut self.files]
    }

    fn render(&self) -> Result<String> {
        self.to_html()
    }
}

impl TicketPage {
    async fn comment(&mut self, live: &mut Live<'_>, params: Params) -> Result<()> {
        let repo = live.scoped_repo()?;
        let author = live
            .user()
            .ok_or_else(|| Error::unauthorized(t!("Log in")))?;
        let save = async |new| {
            comments::create(&repo, self.id, author, new, self.files.consume(live)?).await
        };
        if self.form.submit(live.host(), params, save).await? {
            self.form = Form::new(live.host());
            live.replace(
                self.listing
                    .carry(paths::team::tickets::show(self.team_id, self.id)),
            );
        }
        Ok(())
    }
}
