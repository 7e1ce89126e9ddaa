//! What `servy run NAME` runs.

use crate::teams::{self, NewTeam};
use crate::{paths, scopes, tickets};
use servy::accounts::{self, Credentials};
use servy::{Changeset, Error, Host, Result};

const EMAIL: &str = "demo@example.com";

/// A title, a status and tags.
const TICKETS: [[&str; 3]; 6] = [
    [
        "The invoice for March has the wrong address",
        "open",
        "billing",
    ],
    ["Logging in fails on a tablet", "open", "bug, urgent"],
    ["Can we export to a spreadsheet?", "open", "question"],
    ["Refund for a double payment", "pending", "billing"],
    ["Reports are slow on Mondays", "pending", "bug"],
    ["Change the account's owner", "closed", ""],
];

/// An account, a team and tickets to try the application with. Running it again adds nothing.
pub async fn seed(host: Host, (): ()) -> Result<String> {
    // A deployed site may be seeded too, so the password is not in the code.
    let password = format!("{:016x}", u64::from_be_bytes(host.random()));
    let credentials = Credentials::parse(EMAIL, &password)?;
    match accounts::find_by_email(&host, credentials.email()).await? {
        Some(account) if account.is_confirmed() => return Ok(format!("{EMAIL} is there already.")),
        Some(_) => {
            let problem = format!(
                "{EMAIL} exists, but was not seeded to the end. Start over with `servy db reset`."
            );
            return Err(Error::conflict(problem));
        }
        None => {}
    }
    let mut account = accounts::create(&host, credentials).await?;
    let team = teams::create(
        &host,
        account.id(),
        NewTeam {
            name: "Support".to_owned(),
        },
    )
    .await?;
    let repo = host.repo().within(&scopes::Team::trusted(team.id));
    for [title, status, tags] in TICKETS {
        let assignee_id = if status == "open" { "" } else { account.id() };
        let params = [
            ("title", title),
            ("status", status),
            ("tags", tags),
            ("assignee_id", assignee_id),
        ];
        tickets::create(
            &repo,
            Changeset::new(params.into_iter().collect()).apply()?,
            None,
        )
        .await?;
    }
    // Last, so that the next run can tell whether this one has finished.
    account.confirm().await?;
    Ok(format!(
        "Log in as {EMAIL} with the password {password}, and open {}",
        paths::team::board(team.id)
    ))
}
