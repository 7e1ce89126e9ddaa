//! A tower service in front of the application, and the application as a service behind it.

mod body;
mod messages;
mod mount;
mod service;

pub use body::Body;
pub use mount::mount;
pub use service::Service;

type BoxError = Box<dyn std::error::Error + Send + Sync>;
