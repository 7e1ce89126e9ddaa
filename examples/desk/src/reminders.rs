//! At 08:00 in a team's zone, each member is told of their open tickets, and each owner of those that nobody has taken.
//!
//! Each team has one job waiting, which enqueues the next. It does so in one transaction with its mails and with moving `remind_at`
//! on, so a job that runs twice sends nothing the second time.

use crate::attachments::DeleteFiles;
use crate::teams::Role;
use crate::tickets::Status;
use crate::{paths, preferences, scopes, teams};
use serde::{Deserialize, Serialize};
use servy::jiff::civil::time;
use servy::jobs::{self, Job, Outcome, Run};
use servy::mail::{self, Mail};
use servy::repo::{Effect, Repo};
use servy::sql::Timestamp;
use servy::{Error, Host, Result, StatusCode, accounts, sql, t};

#[derive(Serialize, Deserialize)]
pub struct Remind {
    team: scopes::Team,
    due: Timestamp,
}

#[derive(sql::Row)]
struct Workload {
    user_id: String,
    email: String,
    own: u32,
    unassigned: u32,
}

/// When it is next 08:00 in this zone, and the step that enqueues the reminder for then.
pub fn next(repo: &Repo<scopes::Team>, time_zone: &str) -> Result<(Timestamp, Effect)> {
    let morning = repo.host().next_local_time(time(8, 0, 0, 0), time_zone)?;
    let due = Timestamp::from(morning);
    let job = Remind {
        team: repo.scope().clone(),
        due,
    };
    Ok((due, jobs::enqueue_at(job, morning)))
}

impl Job for Remind {
    const KIND: &str = "remind";
    /// A month of hourly tries, since a job that is given up enqueues no next one.
    const TRIES: u32 = 720;

    async fn perform(self, run: &Run) -> Result<Outcome> {
        let repo = run.host().repo().within(&self.team);
        let Some(preferences) = preferences::find(&repo).await? else {
            // The database deletes a team along with its last member's account, and cannot reach the files.
            run.host().enqueue(DeleteFiles::of_team(&self.team)).await?;
            return Ok(Outcome::Done);
        };
        let host = run.host().with_language(&preferences.choices.language);
        let team = teams::find(&repo).await?;
        let mut mails = Vec::new();
        for workload in workloads(&repo).await? {
            if is_due_a_mail(&host, &workload).await? {
                let letter = host.localize(|| letter(&host, &team, &workload));
                mails.push(mail::deliver(letter));
            }
        }

        let (next_due, reminder) = next(&repo, &preferences.choices.time_zone)?;
        let move_on = sql!(
            "UPDATE preferences SET remind_at = :next_due WHERE remind_at <= :due",
            next_due,
            due = self.due
        );
        let move_on = move_on.or_abort(Error::conflict("This reminder was sent or replaced."));
        match repo.transaction((move_on, mails, reminder)).await {
            Err(error) if error.status() == StatusCode::CONFLICT => Ok(Outcome::Cancel),
            outcome => outcome.map(|_| Outcome::Done),
        }
    }
}

async fn workloads(repo: &Repo<scopes::Team>) -> Result<Vec<Workload>> {
    let select = sql!(
        Workload,
        "SELECT user_id, email,
            (SELECT count(*) FROM tickets WHERE assignee_id = user_id AND status = :open) AS own,
            (SELECT count(*) FROM tickets WHERE role = :owner AND assignee_id IS NULL AND status = :open) AS unassigned
        FROM members JOIN users ON users.id = user_id",
        open = Status::Open,
        owner = Role::Owner
    );
    repo.all(select).await
}

/// Anyone can register with a stranger's address, so only a confirmed one gets reminders.
async fn is_due_a_mail(host: &Host, workload: &Workload) -> Result<bool> {
    if workload.own + workload.unassigned == 0 {
        return Ok(false);
    }
    let account = accounts::find(host, &workload.user_id).await?;
    Ok(account.is_some_and(|account| account.is_confirmed()))
}

fn letter(host: &Host, team: &teams::Team, workload: &Workload) -> Mail {
    let Workload {
        email,
        own,
        unassigned,
        ..
    } = workload;
    let mut lines = Vec::new();
    if *own > 0 {
        lines.push(t!(
            "{count} open ticket is yours.",
            "{count} open tickets are yours.",
            count = *own
        ));
    }
    if *unassigned > 0 {
        lines.push(t!(
            "{count} open ticket has no assignee.",
            "{count} open tickets have no assignee.",
            count = *unassigned
        ));
    }
    let site = host
        .settings()
        .get("PUBLIC_URL")
        .unwrap_or_default()
        .trim_end_matches('/');
    lines.push(format!("{site}{}\n", paths::team::board(team.id)));
    Mail::to(email.as_str())
        .subject(t!("Open tickets in {team}", team = team.name))
        .text(lines.join("\n\n"))
}
