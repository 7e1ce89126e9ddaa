//! A small HTTP server on loopback, for the program under test to call.

use crate::Ask;
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

/// It lives until the test binary ends.
pub struct Peer {
    pub url: String,
    asked: Arc<Mutex<Vec<Ask>>>,
}

impl Peer {
    /// `answer` gives the whole response, and runs on a thread for each connection.
    pub fn start(answer: impl Fn(&Ask) -> String + Send + Sync + 'static) -> Self {
        Self::writing(None, move |ask, out| out.write_all(answer(ask).as_bytes()))
    }

    /// `answer` writes the response, at a pace of its own.
    pub fn writing(
        tls: Option<Arc<ServerConfig>>,
        answer: impl Fn(&Ask, &mut dyn Write) -> io::Result<()> + Send + Sync + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let url = format!(
            "{}:{port}",
            if tls.is_some() {
                "https://localhost"
            } else {
                "http://127.0.0.1"
            }
        );
        let asked = Arc::new(Mutex::new(Vec::new()));
        let answer = Arc::new(answer);
        let record = asked.clone();
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let record = record.clone();
                let answer = answer.clone();
                let tls = tls.clone();
                std::thread::spawn(move || {
                    let mut stream: Box<dyn Duplex> = match tls {
                        Some(tls) => {
                            Box::new(StreamOwned::new(ServerConnection::new(tls).ok()?, stream))
                        }
                        None => Box::new(stream),
                    };
                    let ask = read(&mut stream)?;
                    record.lock().unwrap().push(ask.clone());
                    answer(&ask, &mut stream).and_then(|()| stream.flush()).ok()
                });
            }
        });
        Self { url, asked }
    }

    pub fn asked(&self) -> Vec<Ask> {
        self.asked.lock().unwrap().clone()
    }

    /// A response with this status line and any further header lines.
    pub fn response(head: &str, body: &str) -> String {
        format!(
            "HTTP/1.1 {head}\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        )
    }
}

trait Duplex: Read + Write {}

impl<T: Read + Write> Duplex for T {}

fn read(stream: impl Read) -> Option<Ask> {
    let mut reader = BufReader::new(stream);
    let lines: Vec<String> = reader
        .by_ref()
        .lines()
        .map_while(Result::ok)
        .take_while(|line| !line.is_empty())
        .collect();
    let mut words = lines.first()?.split(' ');
    let mut ask = Ask::new(words.next()?, words.next()?);
    for (name, value) in lines[1..].iter().filter_map(|line| line.split_once(": ")) {
        ask = ask.header(&name.to_lowercase(), value);
        if name.eq_ignore_ascii_case("content-length") {
            ask.body = vec![0; value.parse().ok()?];
        }
    }
    reader.read_exact(&mut ask.body).ok().map(|()| ask)
}
