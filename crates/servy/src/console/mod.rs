//! Lets the application's operator run named tasks with `servy run`, and SQL statements with `servy sql`.
//!
//! ```
//! use servy::changeset::FromParams;
//! use servy::{App, Host, Result, Router, console::Console, test::Client};
//!
//! #[derive(FromParams)]
//! struct Greeting {
//!     name: String,
//! }
//!
//! async fn greet(_: Host, greeting: Greeting) -> Result<String> {
//!     Ok(format!("Hello, {}!", greeting.name))
//! }
//!
//! let app = App::new(Router::new().post("/console", Console)).task("greet", greet);
//! assert_eq!(Client::new(app).run_task("greet", &[("name", "Ann")]).unwrap(), "Hello, Ann!");
//! ```

mod sql;
mod tasks;

use crate::actor::instance::statements::StatementRunner;
use crate::plugs::BearerAuth;
use crate::{Conv, Host, Plug, Result, Setup, unwind};
use serde::Deserialize;

pub(crate) use tasks::{Tasks, run as run_task};

/// The handler of a POST route through which `servy run` and `servy sql` reach a deployed application.
///
/// A caller can read and change all data, so a request must send the value of the setting `ADMIN_TOKEN` in an `Authorization: Bearer`
/// header. If `ADMIN_TOKEN` is not set, the route answers 404.
#[derive(Clone, Copy, Debug)]
pub struct Console;

/// A marker in the setup of an application that has tasks or a console.
#[derive(Default)]
pub(crate) struct IsNamed;

/// What the command `servy` sends.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Order {
    ListTasks,
    Task {
        name: String,
        arguments: Vec<(String, String)>,
    },
    Sql(sql::Order),
}

impl Plug for Console {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let token = conv.host().settings().get("ADMIN_TOKEN");
        let guard = BearerAuth::new(token.ok_or_else(|| conv.not_found())?);
        guard.call(conv).await?;
        let order = conv.read_json().await?;
        let answer = Box::pin(carry_out(conv.host(), order)).await;
        conv.set_header("cache-control", "no-store");
        conv.json(&answer)
    }

    fn set_up(&self, setup: &mut Setup) {
        name(setup);
    }
}

fn name(setup: &mut Setup) {
    setup.parts.get_or_default::<IsNamed>();
    StatementRunner::add(setup);
}

/// Returns an error with its cause, since anyone who may use the console is trusted with the cause.
async fn carry_out(host: &Host, order: Order) -> serde_json::Value {
    let work = async {
        Ok(match order {
            Order::ListTasks => serde_json::json!({ "text": Tasks::names(host).join("\n") }),
            Order::Task { name, arguments } => {
                serde_json::json!({ "text": tasks::run(host, &name, arguments).await? })
            }
            Order::Sql(order) => serde_json::json!({ "table": sql::run(host, order).await? }),
        })
    };
    let outcome: Result<_> = unwind::catch_async(work).await;
    outcome.unwrap_or_else(|error| serde_json::json!({ "error": error.to_string() }))
}

/// Runs a console command for the native host, which accepts commands from the owner of its data folder.
pub(crate) fn start(host: &Host, order: String, answer: Box<dyn FnOnce(String)>) {
    let own = host.clone();
    // Not `Host::spawn`, since a task has no time limit.
    host.runtime().spawn(Box::pin(async move {
        let result = match crate::from_json(&order) {
            Ok(order) => carry_out(&own, order).await,
            Err(_) => {
                serde_json::json!({ "error": "this version of Servy does not know that order" })
            }
        };
        answer(result.to_string());
    }));
}
