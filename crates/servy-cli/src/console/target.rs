//! Who carries an order out: the application's own program, or a deployed site.

use super::table::Table;
use crate::project::Project;
use crate::{dev, remote};
use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// As servy-native prints it.
const ANSWER: &str = "servy-answer: ";

#[derive(clap::Args)]
#[group(skip)]
pub struct Options {
    /// The Console route of a running application, such as https://example.com/console [default: the local data]
    #[arg(long)]
    url: Option<String>,

    #[command(flatten)]
    credentials: remote::Credentials,
}

pub enum Target {
    Local {
        executable: PathBuf,
        /// The package's folder, where its data is.
        root: PathBuf,
    },
    Remote {
        agent: ureq::Agent,
        url: String,
        headers: Vec<(String, String)>,
    },
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    Text(String),
    Table(Table),
    Error(String),
}

impl Target {
    pub fn new(options: &Options) -> Result<Self> {
        let Some(url) = options.url.as_deref().map(str::trim) else {
            let project = Project::find()?;
            let executable = dev::build_quietly(&project)?;
            return Ok(Self::Local {
                executable,
                root: project.root,
            });
        };
        ensure!(
            url.starts_with("http://") || url.starts_with("https://"),
            "{url} is not a URL. Give the Console route, such as https://example.com/console"
        );
        Ok(Self::Remote {
            agent: remote::agent()?,
            url: url.to_owned(),
            headers: options.credentials.headers()?,
        })
    }

    pub fn is_local(&self) -> bool {
        matches!(self, Self::Local { .. })
    }

    /// An order is never sent twice, since it may have been carried out.
    pub fn ask(&self, order: &serde_json::Value) -> Result<Answer> {
        let (agent, url, headers) = match self {
            Self::Local { executable, root } => return ask_program(executable, root, order),
            Self::Remote {
                agent,
                url,
                headers,
            } => (agent, url, headers),
        };
        let mut request = agent.post(url).content_type("application/json");
        for (name, value) in headers {
            request = request.header(name, value);
        }
        let unknown = || format!("no answer came from {url}, so it is not known what was done");
        let mut response = request.send(order.to_string()).with_context(unknown)?;
        let body = response.body_mut().read_to_string().with_context(unknown)?;
        match response.status().as_u16() {
            200 => {
                serde_json::from_str(&body).with_context(|| format!("{url} is not a Console route"))
            }
            status @ (401 | 403) => bail!(
                "the application answers {status}. Give its token in ADMIN_TOKEN, or with --token"
            ),
            status @ (300..=399 | 404 | 405) => {
                bail!(
                    "the application answers {status}. It needs a Console route at that URL, and the setting ADMIN_TOKEN"
                )
            }
            status => bail!(
                "the application answers {status}: {:.500}",
                super::table::printable(&body)
            ),
        }
    }
}

fn ask_program(executable: &Path, root: &Path, order: &serde_json::Value) -> Result<Answer> {
    let mut command = Command::new(executable);
    command
        .current_dir(root)
        .arg("--console")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped());
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot run {}", executable.display()))?;
    // If it has ended already, it has said why.
    _ = child
        .stdin
        .take()
        .map(|mut stdin| stdin.write_all(order.to_string().as_bytes()));
    let mut answer = None;
    for line in BufReader::new(child.stdout.take().context("it has no output")?).split(b'\n') {
        let line = line?;
        match line.strip_prefix(ANSWER.as_bytes()) {
            Some(json) => answer = Some(serde_json::from_slice(json)?),
            None if line.is_empty() => {}
            None => eprintln!("{}", String::from_utf8_lossy(&line)),
        }
    }
    let status = child.wait()?;
    let answer = answer.with_context(|| format!("the application gave no answer ({status})"))?;
    if !status.success() {
        eprintln!("warning: the application answered, but did not stop in good order ({status})");
    }
    Ok(answer)
}
