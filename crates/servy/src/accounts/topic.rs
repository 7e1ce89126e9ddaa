//! The topic on which an account tells its sockets that a login has ended.

/// The event that is broadcast when some of an account's logins have ended.
pub(super) const REVOKED: &str = "revoked";

pub(super) fn topic_of(id: &str) -> String {
    format!("servy:account:{id}")
}
