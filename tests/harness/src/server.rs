//! Real servers, each in a process group and a folder of its own.

use crate::{Ask, Connection, Reply};
use std::collections::BTreeSet;
use std::env;
use std::fs::{self, File};
use std::net::TcpListener;
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use tempfile::TempDir;

/// Long enough for wrangler to build the Worker first.
const START_LIMIT: Duration = Duration::from_secs(900);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Host {
    Native,
    Edge,
}

/// What runs a Worker.
#[derive(Clone, Copy)]
enum Runner {
    /// workerd on the bundle that a deploy would upload. It starts with far less work than wrangler does.
    Miniflare,
    /// `wrangler dev`, with this `SERVY_PROFILE`.
    Wrangler { profile: &'static str },
}

/// How to start a server. Servers started from one launch share their stored data.
#[derive(Clone)]
pub struct Launch {
    host: Host,
    runner: Runner,
    package: PathBuf,
    binary: PathBuf,
    settings: Vec<(String, String)>,
    ulimit: Option<String>,
    listener: Option<Arc<TcpListener>>,
    authority: Option<String>,
    data: Arc<TempDir>,
}

impl Launch {
    pub fn new(host: Host, package: impl Into<PathBuf>, binary: impl Into<PathBuf>) -> Self {
        let data = Arc::new(TempDir::new().unwrap());
        Self {
            host,
            runner: Runner::Miniflare,
            package: package.into(),
            binary: binary.into(),
            settings: Vec::new(),
            ulimit: None,
            listener: None,
            authority: None,
            data,
        }
    }

    pub fn set(mut self, name: &str, value: &str) -> Self {
        self.settings.retain(|(earlier, _)| earlier != name);
        self.settings.push((name.into(), value.into()));
        self
    }

    /// At the edge, serves the release under `wrangler dev`.
    pub fn under_wrangler(self) -> Self {
        Self {
            runner: Runner::Wrangler { profile: "release" },
            ..self
        }
    }

    /// At the edge, serves a development build under `wrangler dev`.
    pub fn with_dev_worker(self) -> Self {
        Self {
            runner: Runner::Wrangler { profile: "dev" },
            ..self
        }
    }

    /// Runs the native binary under these options of the shell's `ulimit`.
    pub fn ulimit(self, options: &str) -> Self {
        Self {
            ulimit: Some(options.into()),
            ..self
        }
    }

    /// Hands the native binary this socket, as systemd does.
    pub fn with_listener(self, listener: TcpListener) -> Self {
        Self {
            listener: Some(Arc::new(listener)),
            ..self
        }
    }

    /// Has the server's own requests trust this authority.
    pub fn trust(self, authority: &crate::Authority) -> Self {
        Self {
            authority: Some(authority.path().to_owned()),
            ..self
        }
    }

    pub fn host(&self) -> Host {
        self.host
    }

    pub fn data(&self) -> &Path {
        self.data.path()
    }

    #[track_caller]
    pub fn start(&self) -> Server {
        self.try_start()
            .unwrap_or_else(|log| panic!("the server did not start:\n{log}"))
    }

    /// The server, or else all that it printed.
    pub fn try_start(&self) -> Result<Server, String> {
        let scratch = TempDir::new().unwrap();
        let log = File::create(scratch.path().join("log")).unwrap();
        let mut command = match (self.host, self.runner) {
            (Host::Native, _) => self.native(),
            (Host::Edge, Runner::Miniflare) => self.miniflare(scratch.path()),
            (Host::Edge, Runner::Wrangler { profile }) => self.wrangler(scratch.path(), profile),
        };
        let variable = if self.host == Host::Native {
            "SSL_CERT_FILE"
        } else {
            "NODE_EXTRA_CA_CERTS"
        };
        command.envs(self.authority.iter().map(|path| (variable, path)));
        // The shell moves it from there to where systemd puts it.
        let stdin = match &self.listener {
            Some(listener) => OwnedFd::from(listener.try_clone().unwrap()).into(),
            None => Stdio::null(),
        };
        command
            .process_group(0)
            .stdin(stdin)
            .stdout(log.try_clone().unwrap())
            .stderr(log);
        let child = command
            .spawn()
            .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let mut server = Server {
            child,
            port: 0,
            scratch,
            _data: self.data.clone(),
        };

        let start = Instant::now();
        loop {
            let has_ended = server.child.try_wait().unwrap().is_some();
            let log = server.log();
            let address = log
                .split_inclusive('\n')
                .find_map(|line| line.split_once(" on http://127.0.0.1:"));
            if let Some(Ok(port)) = address
                .and_then(|(_, rest)| rest.strip_suffix('\n'))
                .map(str::parse)
            {
                server.port = port;
                return Ok(server);
            }
            if has_ended || log.contains("runtime failed to start") || start.elapsed() > START_LIMIT
            {
                return Err(log);
            }
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn native(&self) -> Command {
        let limit = self
            .ulimit
            .as_ref()
            .map(|options| format!("ulimit {options};"))
            .unwrap_or_default();
        let socket = match self.listener {
            Some(_) => "exec 3<&0 </dev/null; export LISTEN_FDS=1 LISTEN_PID=$$;",
            None => "",
        };
        let mut command = Command::new("/bin/sh");
        command
            .args(["-c", &format!("{limit} {socket} exec \"$0\"")])
            .arg(&self.binary);
        command
            .env_clear()
            .env("PORT", "0")
            .env("DATA_DIR", self.data())
            .envs(self.settings.iter().cloned());
        command
    }

    fn miniflare(&self, scratch: &Path) -> Command {
        bundle_once(&self.package);
        let mut command = script("serve.js");
        command
            .args(["--port", "0", "--persist-to"])
            .arg(self.data());
        command.args(self.vars()).current_dir(&self.package);
        // Killed, it cannot remove its own temporary files.
        command.env("TMPDIR", scratch);
        command
    }

    fn wrangler(&self, scratch: &Path, profile: &str) -> Command {
        let mut command = tool("wrangler");
        command.args([
            "dev",
            "--ip",
            "127.0.0.1",
            "--port",
            "0",
            "--inspector-port",
            "0",
        ]);
        command
            .arg("--persist-to")
            .arg(self.data())
            .current_dir(&self.package);
        command.args(self.vars()).env("SERVY_PROFILE", profile);
        // wrangler's own record of each request's spans costs CPU, and no test reads it.
        command.env("X_LOCAL_OBSERVABILITY", "false");
        command
            .env("NO_COLOR", "1")
            .env("WRANGLER_REGISTRY_PATH", scratch)
            .env("WRANGLER_LOG_PATH", scratch);
        command
    }

    fn vars(&self) -> impl Iterator<Item = String> {
        self.settings
            .iter()
            .map(|(name, value)| format!("--var={name}:{value}"))
    }
}

/// Builds and bundles the package's Worker, unless this process or `scripts/test` has.
fn bundle_once(package: &Path) {
    static BUNDLED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    let mut bundled = BUNDLED.lock().unwrap();
    if env::var_os("SERVY_BUNDLED").is_none() && bundled.insert(package.to_owned()) {
        let output = script("bundle.js").current_dir(package).output().unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
}

fn script(name: &str) -> Command {
    let mut node = tool("node");
    node.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join(name));
    node
}

/// What Cargo tells a test about its package would make a Worker's build start over, so the program does not get it.
fn tool(program: &str) -> Command {
    let mut command = Command::new(program);
    for (name, _) in env::vars() {
        if name.starts_with("CARGO_PKG") || name.starts_with("CARGO_MANIFEST") {
            command.env_remove(name);
        }
    }
    command
}

/// Killed when dropped, with SIGKILL.
pub struct Server {
    child: Child,
    pub port: u16,
    scratch: TempDir,
    _data: Arc<TempDir>,
}

impl Server {
    pub fn connect(&self) -> Connection {
        Connection::open(self.port).unwrap()
    }

    #[track_caller]
    pub fn send(&self, ask: &Ask) -> Reply {
        let reply = self.connect().send(ask);
        reply.unwrap_or_else(|error| {
            panic!(
                "{} {:.200}: {error}\n{}",
                ask.method,
                ask.target,
                self.log()
            )
        })
    }

    #[track_caller]
    pub fn get(&self, target: &str) -> Reply {
        self.send(&Ask::get(target))
    }

    pub fn socket(&self, target: &str) -> crate::WebSocket {
        crate::WebSocket::open(self.port, target)
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }

    /// All that the server has printed.
    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.scratch.path().join("log")).unwrap()).into_owned()
    }

    pub fn signal(&self, name: &str) {
        let group = format!("-{}", self.child.id());
        let mut kill = Command::new("bash");
        kill.args(["-c", "kill -s \"$0\" -- \"$1\"", name, &group])
            .stderr(Stdio::null())
            .status()
            .unwrap();
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn wait(&mut self) -> ExitStatus {
        self.child.wait().unwrap()
    }

    /// The resident memory of the native server.
    pub fn resident_bytes(&self) -> u64 {
        let ps = Command::new("ps")
            .args(["-o", "rss=", "-p", &self.child.id().to_string()])
            .output()
            .unwrap();
        str::from_utf8(&ps.stdout)
            .unwrap()
            .trim()
            .parse::<u64>()
            .unwrap()
            * 1024
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.signal("KILL");
        self.wait();
    }
}
