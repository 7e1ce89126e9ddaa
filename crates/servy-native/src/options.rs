use crate::http::{HttpConfig, Proxies};
use servy::{Error, Settings};
use std::{path::PathBuf, time::Duration};

const TRUSTED_PROXIES: &str = "TRUSTED_PROXIES";
const CLIENT_TIMEOUT: &str = "CLIENT_TIMEOUT";
const DEFAULT_CLIENT_TIMEOUT: &str = "15";

/// Serves this application over HTTP. Its settings are environment variables.
#[derive(clap::Parser)]
#[command(name = "server")]
pub(crate) struct Options {
    /// The address to listen on; 0.0.0.0 opens the server to other machines
    #[arg(long, env = "HOST", default_value = "127.0.0.1", value_parser = trimmed::<String>)]
    pub(crate) host: String,

    /// The port to listen on; 0 takes a free one
    #[arg(long, env = "PORT", default_value = "4000", value_parser = port)]
    pub(crate) port: u16,

    /// The folder that holds the actors, the repo and the files
    #[arg(long, env = "DATA_DIR", default_value = ".data", value_name = "DIR")]
    pub(crate) data_dir: PathBuf,

    /// Addresses or networks, separated by commas, whose X-Forwarded-For, -Host, -Port and -Proto are believed
    #[arg(long, env = TRUSTED_PROXIES, default_value = "", value_name = "LIST", value_parser = Proxies::parse)]
    pub(crate) trusted_proxies: Proxies,

    /// Print the routes, and serve nothing
    #[arg(long)]
    pub(crate) routes: bool,

    /// Print the OpenAPI document, and serve nothing
    #[arg(long)]
    pub(crate) openapi: bool,

    /// Carry out one order of `servy run` or `servy sql` from the standard input, and serve nothing
    #[arg(long)]
    pub(crate) console: bool,

    /// How many seconds a client may idle, take over a request's head, or stall a body or a response
    #[arg(long, env = CLIENT_TIMEOUT, default_value = DEFAULT_CLIENT_TIMEOUT, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) client_timeout: Duration,

    /// How many connections and WebSockets may be open; more get a 503 [default: what the limit on open files allows, up to 50000]
    #[arg(long, env = "MAX_CONNECTIONS", value_name = "COUNT", value_parser = count)]
    pub(crate) max_connections: Option<u32>,
}

/// Reads the options that also apply inside another server. They come from the settings, since Servy has no command line there.
pub(crate) fn http_config_from(settings: &Settings) -> servy::Result<HttpConfig> {
    let timeout = seconds(
        settings
            .get(CLIENT_TIMEOUT)
            .unwrap_or(DEFAULT_CLIENT_TIMEOUT),
    );
    let proxies = Proxies::parse(settings.get(TRUSTED_PROXIES).unwrap_or_default());
    Ok(HttpConfig {
        client_timeout: timeout.map_err(Error::internal)?,
        trusted_proxies: proxies.map_err(Error::internal)?,
    })
}

fn trimmed<T: std::str::FromStr>(text: &str) -> Result<T, T::Err> {
    text.trim().parse()
}

fn port(text: &str) -> Result<u16, &'static str> {
    trimmed(text).map_err(|_| "PORT must be a number from 0 to 65535")
}

fn count(text: &str) -> Result<u32, &'static str> {
    let count = trimmed(text)
        .ok()
        .filter(|count| (1..=10_000_000).contains(count));
    count.ok_or("MAX_CONNECTIONS must be a number from 1 to 10000000")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = trimmed(text)
        .ok()
        .filter(|seconds| (1..=86_400).contains(seconds));
    seconds
        .map(Duration::from_secs)
        .ok_or("CLIENT_TIMEOUT must be a number of seconds from 1 to 86400")
}
