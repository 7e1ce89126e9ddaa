//! Starts an application as its native binary or on workerd, and speaks HTTP to it byte for byte.

mod http;
mod memory;
mod peer;
mod server;
mod socket;
mod tls;

pub use http::{Ask, Connection, Reply};
pub use memory::ask_in_memory;
pub use peer::Peer;
pub use server::{Host, Launch, Server};
pub use socket::WebSocket;
pub use tls::Authority;

use std::time::{Duration, Instant};

/// Makes two tests of each `fn(Host)`: `native::name` and `edge::name`.
#[macro_export]
macro_rules! on_both_hosts {
    ($($test:ident),* $(,)?) => {
        mod native {
            $(#[test]
            fn $test() {
                super::$test($crate::Host::Native);
            })*
        }
        mod edge {
            $(#[test]
            #[ignore = "needs workerd: run scripts/test"]
            fn $test() {
                super::$test($crate::Host::Edge);
            })*
        }
    };
}

/// A [`Launch`] of the package under test, whose binary has this name.
#[macro_export]
macro_rules! launch {
    ($host:expr, $binary:literal) => {
        $crate::Launch::new(
            $host,
            env!("CARGO_MANIFEST_DIR"),
            env!(concat!("CARGO_BIN_EXE_", $binary)),
        )
    };
}

/// Waits until `is_so`, and fails after a minute.
#[track_caller]
pub fn eventually(what: &str, mut is_so: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(
            start.elapsed() < Duration::from_secs(60),
            "waited a minute in vain until {what}"
        );
        std::thread::sleep(Duration::from_millis(25));
    }
}

/// Runs `work` on `threads` threads at once, and returns what each one gives.
pub fn side_by_side<T: Send>(threads: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    std::thread::scope(|scope| {
        let work = &work;
        let running: Vec<_> = (0..threads)
            .map(|index| scope.spawn(move || work(index)))
            .collect();
        running
            .into_iter()
            .map(|thread| thread.join().unwrap())
            .collect()
    })
}
