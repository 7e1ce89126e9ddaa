//! A small HTTP server on loopback, for the program under test to call.

use crate::Ask;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

/// It lives until the test binary ends.
pub struct Peer {
    pub url: String,
    asked: Arc<Mutex<Vec<Ask>>>,
}

impl Peer {
    /// `answer` gives the whole response, and runs on a thread for each connection.
    pub fn start(answer: impl Fn(&Ask) -> String + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let (asked, answer) = (Arc::new(Mutex::new(Vec::new())), Arc::new(answer));
        let record = asked.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let (record, answer) = (record.clone(), answer.clone());
                std::thread::spawn(move || {
                    let ask = read(&stream)?;
                    record.lock().unwrap().push(ask.clone());
                    stream.write_all(answer(&ask).as_bytes()).ok()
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
        format!("HTTP/1.1 {head}\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{body}", body.len())
    }
}

fn read(stream: &TcpStream) -> Option<Ask> {
    let mut reader = BufReader::new(stream);
    let lines: Vec<String> =
        reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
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
