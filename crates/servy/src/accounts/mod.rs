//! User accounts: registration, login and authorization.
//!
//! Users can log in with a password, a token, a link sent by mail, or an external provider such as GitHub. This module has the
//! functions and the plugs (Servy's middleware) for that. The application supplies the pages.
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
//! - Each account is an actor: an object with its own database, which handles one message at a time. The actor also hashes the
//!   account's password, using Argon2id with 19 MiB, 2 passes and 1 lane.
//! - A password has 8 to 256 characters, and matches whether its accents are composed in Unicode or not. An email address matches in
//!   any letter case, and in any [spelling](Email).
//! - A login is a random token in the session. The account stores only the token's hash. A login lasts 14 days, and an account has at
//!   most 50 logins.
//! - A wrong password and an unknown email get the same response after the same amount of work, so a failed login does not reveal
//!   whether the account exists.
//! - Logins are rate limited for each email. After 5 failures in a row, the next attempt must wait 30 s. Each further failure doubles
//!   the wait, up to 15 minutes. A browser that has logged in to the account before has its own count of failures.
//! - A user's mistake is a 422 with [field errors](crate::Error::fields), which [`submit`](crate::forms::submit) shows on the form.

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
