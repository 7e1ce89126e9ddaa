//! Creates and logs in users for a test, with one call each.

use super::{Browser, Client};
use crate::accounts::{self, Account, Email, testing};
use crate::router::TEST_LOGIN;
use crate::session::Session;
use crate::{App, Request, Response, Router, plug};

/// Test users. Each method needs an application with accounts, and panics if the account cannot be created or read.
impl Client {
    /// A browser that is logged in with this email. If there is no such account, it is created with the password
    /// [`PASSWORD`](super::PASSWORD).
    #[track_caller]
    pub fn log_in(&self, email: &str) -> Browser<'_> {
        let browser = self.browser();
        browser.cookies.take_from(&self.admit(email, false));
        browser
    }

    /// Like [`log_in`](Self::log_in), but returns a token for the `Authorization` header instead of a browser.
    #[track_caller]
    pub fn token(&self, email: &str) -> String {
        self.admit(email, true).text().into_owned()
    }

    /// The account that has this email, for its id or to give it a role.
    #[track_caller]
    pub fn account(&self, email: &str) -> Account {
        let found = self
            .memory
            .block_on(accounts::find_by_email(&self.memory.host(), &parse(email)));
        found
            .expect("the account can be read")
            .expect("an account has this email")
    }

    #[track_caller]
    fn admit(&self, email: &str, for_token: bool) -> Response {
        let email = parse(email);
        let handler =
            plug(
                async move |conv| match testing::log_in(conv, email.clone(), for_token).await {
                    Ok(token) => conv.text(token),
                    Err(error) => conv.set_status(error.status()).text(error.to_string()),
                },
            );
        let session = self.app.setup.parts.get::<Session>().copied();
        let app = App::new((session, Router::new().post(TEST_LOGIN, handler)));
        let response = self
            .memory
            .block_on(app.respond(self.memory.host(), Request::post(TEST_LOGIN)));
        assert!(
            response.status().is_success(),
            "nobody can log in: {}",
            response.text()
        );
        response
    }
}

#[track_caller]
fn parse(email: &str) -> Email {
    email.parse().expect("it is an email")
}

#[cfg(all(test, feature = "sqlite"))]
#[test]
fn a_try_that_arrives_late_leaves_the_newer_link_alone() {
    let client = Client::new((Session::new(), accounts::CurrentUser));
    client.log_in("ann@example.com");
    let account = client.account("ann@example.com");
    let host = client.memory.host();
    let storing = accounts::store_links_out_of_order(&host, account.id());
    assert_eq!(
        client.memory.block_on(storing),
        Ok(vec![false, false, true])
    );
}
