//! Logins for the test kit, which need none of the application's routes.

use super::{Credentials, Email, bearer, browser, find_by_email, flows};
use crate::{Conv, Result};

/// The password of each account that [`Client::log_in`](crate::test::Client::log_in) creates.
pub const PASSWORD: &str = "sweet honey";

/// Logs in to the account that has this email, which is made if need be. Gives a token if `for_token`.
pub(crate) async fn log_in(conv: &mut Conv, email: Email, for_token: bool) -> Result<String> {
    let (home, steps) = match find_by_email(conv.host(), &email).await? {
        Some(account) => (account.home, Vec::new()),
        None => {
            let credentials = Credentials::parse(email.as_str(), PASSWORD)?;
            let flows::Registration { user, steps } =
                flows::registration(conv.host(), credentials).await?;
            (user.id, steps)
        }
    };
    let login = match for_token {
        true => bearer::issue_login(conv, &home, steps)
            .await?
            .map(|(_, token)| token),
        false => browser::log_in(conv, &home, steps)
            .await?
            .map(|_| String::new()),
    };
    login.ok_or_else(flows::no_account)
}
