//! One queue's jobs, and the buttons that retry and cancel them.

use crate::html::View;
use crate::jobs::{Counts, JobId, Queue, Record, State};
use crate::{Conv, Error, Host, Result, StatusCode};

#[derive(askama::Template)]
#[template(path = "dashboard/jobs.html")]
struct Jobs<'a> {
    host: &'a Host,
    path: &'a str,
    queues: &'a [Queue],
    queue: &'a str,
    counts: Counts,
    state: State,
    page: u32,
    records: Vec<Record>,
}

pub(super) async fn html(conv: &Conv, path: &str) -> Result<String> {
    let host = conv.host();
    let jobs = conv.host().jobs();
    let asked = conv.query("queue");
    let queue = jobs
        .queues()
        .iter()
        .map(Queue::name)
        .find(|name| asked.as_ref().is_none_or(|asked| asked == name));
    let Some(queue) = queue else {
        return if asked.is_some() {
            Err(conv.not_found())
        } else {
            Ok("<p>This application has no jobs.</p>".to_owned())
        };
    };
    let state = conv
        .query("state")
        .and_then(|name| State::named(&name))
        .unwrap_or(State::Waiting);
    let page = conv
        .query("page")
        .and_then(|page| page.parse().ok())
        .unwrap_or(0)
        .min(1_000_000);
    let counts = jobs.counts(queue).await?;
    let records = jobs.list(queue, state, page).await?;
    Jobs {
        host,
        path,
        queues: jobs.queues(),
        queue,
        counts,
        state,
        page,
        records,
    }
    .to_html()
}

pub(super) async fn revise(conv: &mut Conv, path: &str) -> Result<()> {
    let params = conv.params().await?;
    let jobs = conv.host().jobs();
    let id = |name| {
        params
            .text(name)
            .filter(|_| !jobs.queues().is_empty())
            .map(str::parse::<JobId>)
    };
    let has_changed = match (id("retry"), id("cancel")) {
        (Some(id), None) => jobs.retry(&id?).await?,
        (None, Some(id)) => jobs.cancel(&id?).await?,
        _ => return Err(Error::bad_request("Name one job, to retry or to cancel.")),
    };
    if !has_changed {
        return Err(Error::new(
            StatusCode::CONFLICT,
            "That job has moved on meanwhile. Go back, and reload the page.",
        ));
    }
    conv.redirect(&format!("{path}?{}", conv.query_string()))
}

pub(super) fn count(counts: &Counts, state: State) -> String {
    format!(
        "{}{}",
        counts.of(state),
        if counts.of(state) == Counts::MOST {
            "+"
        } else {
            ""
        }
    )
}
