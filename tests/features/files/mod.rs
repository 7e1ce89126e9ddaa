//! Storage and uploads.

mod interruptions;
pub mod storage;
pub mod uploads;

use crate::subject::Subject;
use servy::router::with_query;
use servy_harness::{Ask, Reply};

pub const GIF: &[u8] = b"GIF89a\x01\0\x01\0\x80\0\0\r\n--";

fn at(path: &str, key: &str) -> String {
    with_query(path.to_owned(), [("key", key)])
}

/// Bytes that do not repeat soon.
pub fn noise(length: usize) -> Vec<u8> {
    // A prime, so that no chunk or part of a file lines up with it.
    const PERIOD: u32 = 1_000_003;
    let block: Vec<u8> = (0..PERIOD)
        .take(length)
        .map(|index| (index.wrapping_mul(0x9e37_79b1) >> 23) as u8)
        .collect();
    let mut bytes = block.repeat(length.div_ceil(PERIOD as usize));
    bytes.truncate(length);
    bytes
}

impl Subject {
    pub fn put(&self, target: &str, content_type: &str, bytes: impl Into<Vec<u8>>) -> Reply {
        self.send(&Ask {
            method: "PUT".into(),
            ..Ask::post(target, content_type, bytes)
        })
    }

    #[track_caller]
    pub fn store(&self, key: &str, bytes: impl Into<Vec<u8>>) {
        let reply = self.put(&at("/file", key), "text/plain", bytes);
        assert_eq!(reply.status, 200, "{key:?}: {}", reply.text());
    }

    /// Servy's own files too, counted where the host keeps them.
    pub fn files_kept(&self) -> usize {
        match self {
            Self::Memory(client) => client.memory().files_stored(),
            Self::Real(launch, _) if launch.host() == servy_harness::Host::Native => {
                let folders = std::fs::read_dir(launch.data().join("files")).unwrap();
                folders
                    .filter_map(|folder| std::fs::read_dir(folder.ok()?.path()).ok())
                    .flatten()
                    .count()
            }
            Self::Real(..) => self.get("/rig/files").json().as_u64().unwrap() as usize,
        }
    }
}
