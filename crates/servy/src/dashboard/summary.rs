//! The first page: requests, queues, kinds of actor, and the application's own metrics.

use super::chart::Chart;
use crate::html::View;
use crate::jobs::{Counts, State};
use crate::metrics::counts::Series;
use crate::metrics::prometheus::number;
use crate::metrics::{Metrics, Minute, Snapshot};
use crate::{Host, Result};

#[derive(askama::Template)]
#[template(path = "dashboard/summary.html")]
struct Summary<'a> {
    host: &'a Host,
    path: &'a str,
    charts: [Chart; 3],
    metrics: &'a Snapshot,
    queues: Vec<(&'a str, Counts)>,
}

pub(super) async fn html(host: &Host, path: &str) -> Result<String> {
    let metrics = Metrics::snapshot(host).await?;
    let jobs = host.jobs();
    let mut queues = Vec::new();
    for queue in jobs.queues() {
        queues.push((queue.name(), jobs.counts(queue.name()).await?));
    }
    Summary {
        host,
        path,
        charts: charts(metrics.last_hour(host.unix_millis()).collect()),
        metrics: &metrics,
        queues,
    }
    .to_html()
}

fn charts(hour: Vec<Minute>) -> [Chart; 3] {
    let series = |of: fn(&Minute) -> u64| hour.iter().map(of).collect::<Vec<_>>();
    let requests = series(Minute::requests);
    let errors = series(Minute::errors);
    let micros = series(|minute| minute.mean_latency().as_micros() as u64);
    let total: u64 = requests.iter().sum();
    let mean = micros
        .iter()
        .zip(&requests)
        .map(|(micros, count)| micros * count)
        .sum::<u64>()
        / total.max(1);
    [
        Chart::new("Requests", &requests, total, |count| count.to_string()),
        Chart::new("Errors", &errors, errors.iter().sum(), |count| {
            count.to_string()
        }),
        Chart::new("Mean latency", &micros, mean, |micros| {
            format!("{}.{} ms", micros / 1000, micros / 100 % 10)
        }),
    ]
}

fn total(series: &Series) -> u64 {
    series.counts.iter().sum()
}

/// A histogram's mean, and the bucket that 95% of its values are within.
fn spread(series: &Series) -> String {
    let Series {
        bounds,
        counts,
        sum,
        ..
    } = series;
    let Some(last) = bounds.last() else {
        return String::new();
    };
    let total = total(series);
    let mut so_far = 0;
    let bucket = counts.iter().position(|count| {
        so_far += count;
        so_far * 20 >= total * 19
    });
    let within = match bucket.and_then(|index| bounds.get(index)) {
        Some(bound) => format!("95% up to {}", number(*bound)),
        None => format!("more than 5% above {}", number(*last)),
    };
    format!(
        "Mean {}; {within}",
        number((sum / total as f64 * 1000.0).round() / 1000.0)
    )
}
