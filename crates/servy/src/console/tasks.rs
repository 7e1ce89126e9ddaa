//! Named functions that are run by hand.

use crate::changeset::FromParams;
use crate::host::Level;
use crate::{App, Changeset, Error, Host, Result};
use futures_util::future::LocalBoxFuture;
use std::collections::BTreeMap;

type Task = Box<dyn Fn(Host, Changeset) -> LocalBoxFuture<'static, Result<String>> + Send + Sync>;

#[derive(Default)]
pub(crate) struct Tasks(BTreeMap<&'static str, Task>);

impl App {
    /// Adds a [task](super) that you can run with `servy run NAME`.
    ///
    /// The task's arguments are given on the command line as `name=value`, and are parsed like the fields of a form. A task without
    /// arguments takes `()`. The command prints the text that the task returns.
    pub fn task<A, F>(
        mut self,
        name: &'static str,
        task: impl Fn(Host, A) -> F + Send + Sync + 'static,
    ) -> Self
    where
        A: FromParams,
        F: Future<Output = Result<String>> + 'static,
    {
        super::name(&mut self.setup);
        let start = move |host, mut arguments: Changeset| -> LocalBoxFuture<_> {
            let work = arguments.apply().map(|arguments| task(host, arguments));
            Box::pin(async move { work?.await })
        };
        let Tasks(tasks) = self.setup.parts.get_or_default();
        tasks.insert(name, Box::new(start));
        self
    }
}

impl Tasks {
    fn of(host: &Host) -> Option<&Self> {
        host.runtime().environment().part()
    }

    pub(super) fn names(host: &Host) -> Vec<&'static str> {
        Self::of(host).map_or_else(Vec::new, |tasks| tasks.0.keys().copied().collect())
    }
}

pub(crate) async fn run(
    host: &Host,
    name: &str,
    arguments: Vec<(String, String)>,
) -> Result<String> {
    let spelled = |name: &str| name.trim().replace('_', "-").to_ascii_lowercase();
    let mut tasks = Tasks::of(host).into_iter().flat_map(|tasks| &tasks.0);
    let Some((name, task)) = tasks.find(|(own, _)| spelled(own) == spelled(name)) else {
        return Err(Error::not_found(match Tasks::names(host).join(", ") {
            names if names.is_empty() => {
                "the application has no tasks. Add one with App::task".to_owned()
            }
            names => format!("there is no task {name}. There are: {names}"),
        }));
    };
    host.log(Level::Info, format_args!("The task {name} is run"));
    let work = task(
        host.clone(),
        Changeset::new(arguments.into_iter().collect()),
    );
    host.locale().around(work).await
}
