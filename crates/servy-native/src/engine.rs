//! Everything that runs an application: its data, its actors and its threads. Both Servy's own server and `Service` use it.

use crate::actors::{self, Actors};
use crate::data::DataFolder;
use crate::http::HttpConfig;
use crate::lifetime::Lifetime;
use crate::open_files::OpenFiles;
use crate::repo::Repo;
use crate::runtime::{Native, Process};
use crate::storage::Storage;
use crate::threads::{Job, ShutdownGuard, Threads};
use crate::worker::{self, Build};
use servy::adapter::{self, Environment};
use servy::host::Level;
use servy::{App, Error, Host, Result};
use std::{num::NonZero, path::Path, sync::Arc, time::Duration};

/// How long a stop waits for unfinished work. It is longer than background work may take.
const STOP_LIMIT: Duration = Duration::from_secs(35);

/// How long a stop waits for clients to send or to read. With the 2 s for which a closed connection lingers, no client holds up a stop for
/// more than 10 s.
const TRANSFER_LIMIT: Duration = Duration::from_secs(7);

/// So that a queue whose job blocks seldom shares its thread with another.
const MIN_JOB_THREADS: usize = 4;

pub(crate) struct Engine {
    pub(crate) native: Native,
    _threads: ShutdownGuard,
    /// Locked for as long as this lives.
    folder: Option<DataFolder>,
    has_console: bool,
}

/// Runs the future that starts, drives and stops an [`Engine`]. The actors take turns on its blocking threads.
pub(crate) fn block_on(life: impl Future<Output = Result<()>>) -> Result<()> {
    let mut executor = tokio::runtime::Builder::new_current_thread();
    executor
        .enable_all()
        .max_blocking_threads(actors::THREADS)
        .thread_name("servy-actor");
    executor.thread_keep_alive(Duration::from_secs(3600));
    let executor = executor.build()?;
    let outcome = executor.block_on(life);
    // An actor that is stuck must not hold up a stop that was forced.
    executor.shutdown_background();
    outcome
}

impl Engine {
    pub(crate) async fn start(
        build: Build,
        app: &App,
        environment: Environment,
        data_dir: &Path,
        http_config: HttpConfig,
        open_files: OpenFiles,
    ) -> Result<Self> {
        let lifetime = Lifetime::default();
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let registry = adapter::actors(app).clone();
        let has_jobs = registry.find(adapter::QUEUE_KIND).is_ok();
        let job_threads = if has_jobs {
            cores.max(MIN_JOB_THREADS)
        } else {
            0
        };
        let (threads, job_receivers) = Threads::new(cores, job_threads, lifetime.work.clone());
        let shutdown_guard = ShutdownGuard(threads.clone());
        let (has_repo, has_storage) = adapter::repo_and_storage(app);
        // An application that stores nothing gets no data folder.
        let stores = has_repo || has_storage || !registry.is_empty();
        let folder = stores.then(|| DataFolder::lock(data_dir)).transpose()?;
        let repo = has_repo
            .then(|| {
                Repo::open(
                    data_dir,
                    cores,
                    environment.sql_time_limit(),
                    lifetime.work.clone(),
                )
            })
            .transpose()?;
        let storage = has_storage
            .then(|| Storage::open(data_dir, open_files.clone()))
            .transpose()?;
        let smtp_url = environment
            .settings()
            .get("SMTP_URL")
            .filter(|_| adapter::uses_the_hosts_mail(app));
        if cfg!(not(feature = "smtp")) && smtp_url.is_some() {
            return Err(Error::internal(
                "SMTP_URL is set, which needs the feature `smtp` of servy-native",
            ));
        }
        let process = Arc::new(Process {
            #[cfg(feature = "smtp")]
            smtp: smtp_url.map(crate::smtp::Smtp::new).transpose()?,
            environment,
            lifetime: lifetime.clone(),
            threads: threads.clone(),
            open_files,
            repo,
            storage,
        });
        let make_host = Box::new({
            let process = process.clone();
            move |actors| {
                Native {
                    process: process.clone(),
                    actors,
                }
                .into_host()
            }
        });
        let actors = Actors::open(
            registry,
            data_dir,
            threads.clone(),
            lifetime.work.clone(),
            make_host,
        )?;
        let host = actors.host();
        if let Some(Err(error)) = folder.as_ref().map(DataFolder::restrict_permissions) {
            let folder = data_dir.display();
            host.log(
                Level::Warn,
                format_args!(
                    "Other users may be able to look into the data folder {folder}: {error}"
                ),
            );
        }
        if has_repo {
            adapter::migrate(&host).await?;
        }
        let native = Native {
            process,
            actors: actors.clone(),
        };
        for (number, job_receiver) in job_receivers.into_iter().enumerate() {
            worker::start(
                number,
                job_receiver,
                build,
                native.clone(),
                http_config.clone(),
            )?;
        }
        let wake = |host: &Host| host.spawn(adapter::wake(host.clone(), host.unix_millis()));
        threads.assign(0, Job::Effects(vec![Box::new(wake)]));
        Ok(Self {
            native,
            _threads: shutdown_guard,
            folder,
            has_console: adapter::has_console(app),
        })
    }

    /// The folder for the console's socket, if the application has both a console and a data folder.
    pub(crate) fn console_folder(&self) -> Option<&Path> {
        let folder = self.folder.as_ref().filter(|_| self.has_console);
        folder.map(DataFolder::path)
    }

    /// Finishes the work that is under way, and closes the databases.
    pub(crate) async fn stop(self) -> Result<()> {
        let Lifetime {
            stopping,
            cut_off,
            work,
        } = &self.native.process.lifetime;
        stopping.cancel();
        work.close();
        _ = tokio::time::timeout(TRANSFER_LIMIT, work.wait()).await;
        cut_off.cancel();
        let finished = tokio::time::timeout(STOP_LIMIT - TRANSFER_LIMIT, work.wait()).await;
        finished.map_err(|_| Error::internal("stopped with work unfinished after 35 s"))?;
        self.native.actors.close_all();
        Ok(())
    }
}
