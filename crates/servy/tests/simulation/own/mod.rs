//! Servy's own features under faults.

mod accounts;
mod backups;
mod jobs;
mod topics;
mod uploads;
