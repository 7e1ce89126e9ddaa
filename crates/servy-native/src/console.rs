//! Carries out the commands ("orders") of `servy run` and `servy sql`. If a server is using the data folder, that server runs the order.
//! Otherwise a separate process does.

use crate::engine::Engine;
use crate::threads::{Job, Threads};
use servy::{Error, Host, Result, adapter};
use std::path::Path;
use tokio::sync::oneshot;

/// The prefix that tells the answer apart from the application's own output.
pub(crate) const ANSWER: &str = "servy-answer: ";

pub(crate) async fn carry_out(threads: &Threads, order: String) -> Result<String> {
    let (reply, answer) = oneshot::channel();
    let reply = Box::new(|text| _ = reply.send(text));
    let start = move |host: &Host| adapter::start_order(host, order, reply);
    threads.assign(0, Job::Effects(vec![Box::new(start)]));
    answer.await.map_err(|_| stopped())
}

fn stopped() -> Error {
    Error::internal(
        "the server stopped before it answered, so the order may be carried out in part",
    )
}

#[cfg(unix)]
pub(crate) use socket::{ask_server, take_orders};

#[cfg(not(unix))]
pub(crate) fn ask_server(_: &Path, _: &str) -> Result<Option<String>> {
    Ok(None)
}

#[cfg(not(unix))]
pub(crate) async fn take_orders(_: &Engine) {
    std::future::pending().await
}

/// A socket in the data folder, which only the folder's owner can reach.
#[cfg(unix)]
mod socket {
    use super::{Engine, Path, Result, Threads, carry_out, stopped};
    use servy::host::Level;
    use std::io::{self, Read, Write};
    use std::os::unix::fs::PermissionsExt;
    use std::path::PathBuf;
    use tokio::io::{AsyncReadExt, AsyncWriteExt};
    use tokio::net::{UnixListener, UnixStream};

    const SOCKET: &str = "console.sock";

    /// Sends the order to the server that uses `data_dir`. Returns `None` if no server takes orders there.
    pub(crate) fn ask_server(data_dir: &Path, order: &str) -> Result<Option<String>> {
        let Ok(mut stream) = std::os::unix::net::UnixStream::connect(data_dir.join(SOCKET)) else {
            return Ok(None);
        };
        stream.write_all(order.as_bytes())?;
        stream.shutdown(std::net::Shutdown::Write)?;
        let mut answer = String::new();
        stream.read_to_string(&mut answer)?;
        match answer.is_empty() {
            true => Err(stopped()),
            false => Ok(Some(answer)),
        }
    }

    /// Never ends.
    pub(crate) async fn take_orders(engine: &Engine) {
        if let Some(folder) = engine.console_folder()
            && let Err(error) = listen(folder, &engine.native.process.threads).await
        {
            let warning =
                format_args!("`servy run` and `servy sql` cannot reach this server: {error}");
            engine.native.actors.host().log(Level::Warn, warning);
        }
        std::future::pending().await
    }

    struct RemovedOnDrop(PathBuf);

    impl Drop for RemovedOnDrop {
        fn drop(&mut self) {
            _ = std::fs::remove_file(&self.0);
        }
    }

    async fn listen(folder: &Path, threads: &Threads) -> io::Result<()> {
        let path = RemovedOnDrop(folder.join(SOCKET));
        // A server that was killed leaves its socket behind. Removing it is safe, since this server holds the folder's lock.
        _ = std::fs::remove_file(&path.0);
        let listener = UnixListener::bind(&path.0)?;
        std::fs::set_permissions(&path.0, PermissionsExt::from_mode(0o600))?;
        loop {
            match listener.accept().await {
                Ok((stream, _)) => _ = tokio::spawn(answer(stream, threads.clone())),
                // There may be no file descriptor left for a while.
                Err(_) => tokio::time::sleep(std::time::Duration::from_millis(100)).await,
            }
        }
    }

    async fn answer(mut stream: UnixStream, threads: Threads) -> Result<()> {
        let mut order = String::new();
        stream.read_to_string(&mut order).await?;
        let answer = carry_out(&threads, order).await?;
        Ok(stream.write_all(answer.as_bytes()).await?)
    }
}
