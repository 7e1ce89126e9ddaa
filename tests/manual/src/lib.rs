//! Each page is a doc comment here, so that its Rust is a doctest.

#[doc = include_str!("../../../README.md")]
mod readme {}

#[doc = include_str!("../../../docs/getting-started.md")]
mod getting_started {}

#[doc = include_str!("../../../docs/plugs-and-routing.md")]
mod plugs_and_routing {}

#[doc = include_str!("../../../docs/views-and-forms.md")]
mod views_and_forms {}

#[doc = include_str!("../../../docs/repo.md")]
mod repo {}

#[doc = include_str!("../../../docs/scopes.md")]
mod scopes {}

#[doc = include_str!("../../../docs/files.md")]
mod files {}

#[doc = include_str!("../../../docs/actors.md")]
mod actors {}

#[doc = include_str!("../../../docs/jobs.md")]
mod jobs {}

#[doc = include_str!("../../../docs/mail.md")]
mod mail {}

#[doc = include_str!("../../../docs/real-time.md")]
mod real_time {}

#[doc = include_str!("../../../docs/live-views.md")]
mod live_views {}

#[doc = include_str!("../../../docs/live-queries.md")]
mod live_queries {}

#[doc = include_str!("../../../docs/accounts-and-security.md")]
mod accounts_and_security {}

#[doc = include_str!("../../../docs/other-ways-in.md")]
mod other_ways_in {}

#[doc = include_str!("../../../docs/telemetry.md")]
mod telemetry {}

#[doc = include_str!("../../../docs/testing.md")]
mod testing {}

#[doc = include_str!("../../../docs/simulation.md")]
mod simulation {}

#[doc = include_str!("../../../docs/cost.md")]
mod cost {}

#[doc = include_str!("../../../docs/json-apis.md")]
mod json_apis {}

#[doc = include_str!("../../../docs/ecosystem.md")]
mod ecosystem {}

#[doc = include_str!("../../../docs/languages.md")]
mod languages {}

#[doc = include_str!("../../../docs/tasks.md")]
mod tasks {}

#[doc = include_str!("../../../docs/small-parts.md")]
mod small_parts {}

#[doc = include_str!("../../../docs/recipes.md")]
mod recipes {}

#[doc = include_str!("../../../docs/troubleshooting.md")]
mod troubleshooting {}
