//! The public channel `pledges`: it hears of each new pledge, and takes no messages.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use servy::Result;
use servy::channel::{Channel, Socket};

#[derive(Serialize, Deserialize)]
pub struct PledgeChannel;

/// Presence is public, so it has no name or email: only a random id as its key.
#[derive(Serialize)]
pub struct Watching {}

impl Channel for PledgeChannel {
    /// A visitor's sockets count as one person if they give the same `visitor`, in the join or the socket's params.
    async fn join(socket: &mut Socket<'_>, payload: Value) -> Result<Self> {
        let visitor = payload["visitor"]
            .as_str()
            .map(str::to_owned)
            .or_else(|| socket.query("visitor"));
        let visitor = visitor.map(|id| format!("visitor-{id:.64}"));
        let key = socket
            .user()
            .map(|user| user.id().to_owned())
            .or(visitor)
            .unwrap_or_else(|| socket.id().to_owned());
        socket.track(&key, &Watching {}).await.map(|()| Self)
    }
}
