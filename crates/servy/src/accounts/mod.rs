//! Accounts, with passwords, tokens, links by mail and other providers; and authorization. The pages are the application's.
//!
//! ```
//! use servy::accounts::{self, Authenticate, Credentials, RequireLogin};
//! use servy::{Conv, Result, Router, forms::submit, session::Session, test::Client};
//!
//! async fn page(conv: &mut Conv) -> Result<()> {
//!     conv.text(conv.form().errors().to_string())
//! }
//!
//! async fn register(conv: &mut Conv, credentials: Credentials) -> Result<()> {
//!     accounts::register(conv, credentials).await?;
//!     let next = accounts::return_to(conv).await?;
//!     conv.redirect(next.as_deref().unwrap_or("/"))
//! }
//!
//! async fn den(conv: &mut Conv) -> Result<()> {
//!     conv.text(format!("Welcome, {}", conv.require_user()?.email()))
//! }
//!
//! let router = Router::new().post("/register", submit(register, page)).get("/den", (RequireLogin::new("/log-in"), den));
//! let client = Client::new((Session::new(), Authenticate::new(), router));
//! let mut browser = client.browser();
//! assert_eq!(browser.get("/den").header("location"), Some("/log-in"));
//! let registered = browser.submit("/register", &[("email", "Ann@example.com"), ("password", "sweet honey")]);
//! assert_eq!(browser.follow(&registered).text(), "Welcome, ann@example.com");
//! ```
//!
//! - Each account is an actor, which also does its hashing: Argon2id with 19 MiB, 2 passes and 1 lane.
//! - A password has 8 to 256 characters, and its accents may be composed or not. Emails match in any letter case,
//!   and in each [spelling](Email).
//! - A login is a random token in the session, of which the account keeps only a hash. It lasts 14 days, and an
//!   account has 50 at most.
//! - A wrong password and an unknown email get the same answer, after the same work. After 5 failures in a row, an
//!   email waits 30 s for its next try, and twice as long after each further one, up to 15 minutes. A browser
//!   that has logged in before has a count of its own.
//! - What a user got wrong is a 422 with [field errors](crate::Error::fields), which
//!   [`submit`](crate::forms::submit) shows on the form.

mod account;
mod auth_state;
mod authenticate;
mod bearer;
mod browser;
mod claim_actor;
mod claims;
mod common_passwords;
mod credentials;
mod current_user;
mod deletion;
mod email;
mod flows;
mod handover;
mod links;
mod login;
mod old_ids;
mod password;
mod policy;
mod providers;
mod public_url;
mod require_login;
mod secret;
mod setup;
mod sockets;
mod store;
pub(crate) mod testing;
mod throttle;
mod topic;
mod trust;
mod unknown_account;
mod user;
mod user_hooks;
mod user_table;

pub use account::{Account, find, find_by_email};
pub use authenticate::Authenticate;
pub use bearer::{PersonalToken, TokenUser, log_in_for_token, register_for_token};
pub use credentials::{Credentials, Password};
pub use current_user::CurrentUser;
pub use email::Email;
pub use flows::{
    change_password, confirm_password, create, grant_role, issue_reset_token, log_in, log_out,
    new_credentials, register, reset_password,
};
#[allow(deprecated)]
pub use handover::Voucher;
pub use handover::{ForUser, SignedUser};
pub use links::{
    AccountMail, Letter, Purpose, change_email_by_link, check_link, confirm_by_link,
    log_in_by_link, request_email_change, reset_password_by_link, send_link, send_own_link,
};
pub use login::Login;
pub use policy::Policy;
pub use providers::{Arrival, FormPostCallback, Provider};
pub use require_login::{RequireLogin, return_to};
pub use user::User;
pub use user_hooks::NewUser;
pub use user_table::{register_for_token_with, register_with};

#[cfg(all(test, feature = "sqlite"))]
pub(crate) use links::store_links_out_of_order;
