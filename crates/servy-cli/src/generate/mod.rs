//! `servy gen`: code for the application to own and to change.

mod choice;
mod deletion;
mod field;
mod listing;
mod locale;
mod name;
mod parts;
mod plan;
mod resource;
mod scope;
mod tables;

use crate::project::Project;
use anyhow::Result;
use plan::Plan;
use resource::{Interface, Resource};

#[derive(clap::Args)]
pub struct Options {
    #[command(subcommand)]
    what: What,

    /// Write over files that exist, but never over a migration
    #[arg(long, global = true)]
    force: bool,
}

#[derive(clap::Subcommand)]
enum What {
    /// A table, with pages to list, show, add, edit and delete its rows
    Html(Resource),
    /// A table, with a typed JSON API
    Json(Resource),
    /// A table, with one live page over it
    Live(Resource),
    /// Accounts: pages and mail, or tokens in an application with no pages
    Auth,
    /// Teams with members, roles and invitations by mail, to which rows can belong
    Teams,
    /// An actor with its own database, and routes that call it
    Actor(Named),
    /// A channel for Phoenix's client
    Channel(Named),
    /// A background job
    Job(Named),
    /// A catalogue of translations. Run it again to bring every catalogue up to date
    Locale {
        /// Languages to add, such as de or pt-BR
        tags: Vec<String>,
    },
    /// An empty migration, with the next number
    Migration {
        /// What it does, such as add_born_to_bears
        #[arg(required = true)]
        name: Vec<String>,
    },
}

#[derive(clap::Args)]
struct Named {
    /// Its type, such as FeedBears
    name: String,
}

pub fn run(options: &Options) -> Result<()> {
    let project = Project::find()?;
    let mut plan = Plan::new(&project.root, project.library()?, options.force);
    match &options.what {
        What::Html(resource) => resource.add(&mut plan, Interface::Html),
        What::Json(resource) => resource.add(&mut plan, Interface::Json),
        What::Live(resource) => resource.add(&mut plan, Interface::Live),
        What::Auth => parts::auth(&mut plan),
        What::Teams => scope::add_teams(&mut plan),
        What::Actor(Named { name }) => parts::actor(&mut plan, name),
        What::Channel(Named { name }) => parts::channel(&mut plan, name),
        What::Job(Named { name }) => parts::job(&mut plan, name),
        What::Locale { tags } => locale::add(&mut plan, tags),
        What::Migration { name } => parts::migration(&mut plan, name),
    }?;
    plan.apply()
}
