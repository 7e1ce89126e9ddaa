//! The client of the application's backup route. It is safe to send any step twice, so a step that fails is retried with a smaller size.

use super::{Options, progress::print_line};
use crate::remote;
use anyhow::{Context, Result, bail, ensure};
use std::{fmt, time::Duration};
use ureq::Agent;
use ureq::http::{Request, Response};

const MAX_TRIES: u32 = 8;
const MAX_ACTORS_PER_STEP: usize = 400;
const MIN_STEP_BYTES: usize = 32 << 10;

/// After this many successful steps, a step size that was halved is doubled again.
const STEPS_TO_GROW: u32 = 20;

pub struct Server {
    agent: Agent,
    url: String,
    headers: Vec<(String, String)>,
    max_bytes: usize,
    /// How often the size has been halved.
    halvings: u32,
    good_steps: u32,
}

#[derive(Clone, Copy)]
pub struct Size {
    pub bytes: usize,
    pub actors: usize,
}

pub struct Answer {
    pub body: Vec<u8>,
    /// `None` after the last step.
    pub next: Option<String>,
    pub actors: Option<u64>,
}

/// An error response that a retry would not change.
#[derive(Debug)]
pub struct HttpError {
    pub status: u16,
    text: String,
}

impl Server {
    pub fn new(options: &Options) -> Result<Self> {
        let url = options.url.trim().to_owned();
        ensure!(
            url.starts_with("http://") || url.starts_with("https://"),
            "{url} is not a URL. Give the backup route first, such as https://example.com/backup, and then the file"
        );
        let max_bytes = options.step_size as usize * 1024;
        Ok(Self {
            agent: remote::agent()?,
            url,
            headers: options.credentials.headers()?,
            max_bytes,
            halvings: 0,
            good_steps: 0,
        })
    }

    /// Sends one step, with retries. `body` returns what to POST for a step of the given size, or `None` for a GET.
    pub fn step(
        &mut self,
        query: &str,
        mut body: impl FnMut(Size) -> Result<Option<Vec<u8>>>,
    ) -> Result<Answer> {
        let mut tries = 0;
        let mut waits = 0;
        loop {
            let bytes = (self.max_bytes >> self.halvings).max(MIN_STEP_BYTES.min(self.max_bytes));
            let size = Size {
                bytes,
                actors: (MAX_ACTORS_PER_STEP >> self.halvings).max(1),
            };
            let problem = match self.send(query, size, body(size)?)? {
                Ok(response) if response.status() == 200 => return Ok(self.accept(response)),
                Ok(response) if response.status() == 429 && waits < MAX_TRIES => {
                    let seconds = header(&response, "retry-after")
                        .and_then(|text| text.parse().ok())
                        .unwrap_or(10);
                    print_line(&format!(
                        "The application's rate limit asks for a pause of {seconds} s"
                    ));
                    std::thread::sleep(Duration::from_secs(seconds));
                    waits += 1;
                    continue;
                }
                Ok(response) if matches!(response.status().as_u16(), 408 | 413 | 500..) => {
                    HttpError::of(&response).to_string()
                }
                Ok(response) => return Err(HttpError::of(&response).into()),
                Err(error) if is_untrusted(&error) => {
                    bail!(
                        "cannot trust {}: {error}\nSSL_CERT_FILE names other certificates.",
                        self.url
                    )
                }
                Err(error) => format!("cannot reach {}: {error}", self.url),
            };
            tries += 1;
            if tries == MAX_TRIES {
                bail!("{problem}\nRun the same command again to go on from here.");
            }
            print_line(&format!("Trying again, since {problem}"));
            self.halvings = (self.halvings + 1).min(8);
            self.good_steps = 0;
            std::thread::sleep(Duration::from_millis(100 << tries));
        }
    }

    fn send(
        &self,
        query: &str,
        size: Size,
        body: Option<Vec<u8>>,
    ) -> Result<Result<Response<Vec<u8>>, ureq::Error>> {
        let joint = if self.url.contains('?') { '&' } else { '?' };
        let request = Request::builder().uri(format!(
            "{}{joint}{query}&bytes={}&actors={}",
            self.url, size.bytes, size.actors
        ));
        let request = self.headers.iter().fold(request, |request, (name, value)| {
            request.header(name, value)
        });
        let malformed = "the URL or a header is malformed";
        let sent = match body {
            Some(body) => self
                .agent
                .run(request.method("POST").body(body).context(malformed)?),
            None => self.agent.run(request.body(()).context(malformed)?),
        };
        Ok(sent.and_then(|response| {
            let (head, mut body) = response.into_parts();
            Ok(Response::from_parts(
                head,
                body.with_config().limit(u64::MAX).read_to_vec()?,
            ))
        }))
    }

    fn accept(&mut self, response: Response<Vec<u8>>) -> Answer {
        self.good_steps += 1;
        if self.good_steps.is_multiple_of(STEPS_TO_GROW) {
            self.halvings = self.halvings.saturating_sub(1);
        }
        let next = header(&response, "servy-next-step").map(str::to_owned);
        let actors = header(&response, "servy-actors").and_then(|count| count.parse().ok());
        Answer {
            next,
            actors,
            body: response.into_body(),
        }
    }
}

fn is_untrusted(error: &ureq::Error) -> bool {
    let ureq::Error::Io(error) = error else {
        return false;
    };
    matches!(
        error.get_ref().and_then(|it| it.downcast_ref()),
        Some(rustls::Error::InvalidCertificate(_))
    )
}

fn header<'a>(response: &'a Response<Vec<u8>>, name: &str) -> Option<&'a str> {
    response.headers().get(name)?.to_str().ok()
}

impl HttpError {
    fn of(response: &Response<Vec<u8>>) -> Self {
        let text = header(response, "location")
            .map_or_else(|| String::from_utf8_lossy(response.body()), Into::into);
        Self {
            status: response.status().as_u16(),
            text: text
                .trim()
                .chars()
                .filter(|c| !c.is_control())
                .take(500)
                .collect(),
        }
    }
}

impl fmt::Display for HttpError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the application answers {}: {}", self.status, self.text)?;
        f.write_str(match self.status {
            401 | 403 => "\nGive its token in ADMIN_TOKEN, or with --token.",
            300..=399 | 404 | 405 => {
                "\nGive the URL of its backup route, such as https://example.com/backup."
            }
            _ => "",
        })
    }
}

impl std::error::Error for HttpError {}
