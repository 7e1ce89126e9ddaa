//! Links by mail. Each leads to a page with a button, so that a mail scanner uses nothing up.

use crate::routes::paths;
use crate::site::submission::{done, refuse};
use servy::accounts::{self, AccountMail, Credentials, Email, Purpose};
use servy::{Changeset, Conv, Error, Host, Plug, Result, Settings, StatusCode, view};

pub fn mail(settings: &Settings) -> Result<AccountMail> {
    Ok(AccountMail::new(settings)?
        .with_site("Wildthings Refuge")
        .with_page(Purpose::Confirm, paths::keepers::confirm())
        .with_page(Purpose::Reset, paths::keepers::new_password())
        .with_page(Purpose::ChangeEmail, paths::keepers::new_email()))
}

#[view("keepers/forgot.html")]
struct Forgot<'a> {
    form: &'a Changeset,
}

#[view("keepers/link.html")]
struct LinkPage<'a> {
    form: &'a Changeset,
    title: &'a str,
    path: String,
    email: &'a Email,
    is_reset: bool,
    asks_for_password: bool,
}

pub async fn forgot_form(conv: &mut Conv) -> Result<()> {
    show_forgot(conv, &Changeset::default())
}

pub async fn forgot(conv: &mut Conv) -> Result<()> {
    let mut form = Changeset::new(conv.params().await?);
    let Some(email) = form.field("email").required() else {
        return show_forgot(conv.set_status(StatusCode::UNPROCESSABLE_ENTITY), &form);
    };
    match conv.user().filter(|user| *user.email() == email) {
        Some(user) => accounts::send_own_link(conv.host(), user, Purpose::Reset).await?,
        None => accounts::send_link(conv.host(), &email, Purpose::Reset).await?,
    }
    done(
        conv,
        &paths::keepers::log_in(),
        "If that address has an account, a link is on its way to it.",
    )
    .await
}

fn show_forgot(conv: &mut Conv, form: &Changeset) -> Result<()> {
    conv.set_title("Forgot your password?")
        .render(Forgot { form })
}

/// The handler of a link's GET and POST.
pub struct Link(pub Purpose);

impl Plug for Link {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let mut form = Changeset::new(conv.params().await?);
        let is_reset = self.0 == Purpose::Reset;
        let email = accounts::check_link(conv.host(), form.value("token"), self.0).await?;
        let title = if is_reset {
            "Set a new password"
        } else {
            "Confirm your address"
        };
        let is_logged_in = conv.user().is_some_and(|user| *user.email() == email);
        let show = |conv: &mut Conv, form: &Changeset| {
            let page = LinkPage {
                form,
                title,
                path: conv.path().to_owned(),
                email: &email,
                is_reset,
                asks_for_password: self.0 == Purpose::Confirm && !is_logged_in,
            };
            conv.set_title(title).render(page)
        };
        if conv.method().is_safe() {
            return show(conv, &form);
        }
        match self.follow(conv, &mut form, &email).await {
            Ok(()) if is_reset => {
                done(
                    conv,
                    &paths::keepers::log_in(),
                    "Your password is set. Log in with it.",
                )
                .await
            }
            Ok(()) => {
                let news = news_of(conv.host(), &email).await?;
                done(conv, &paths::home(), news).await
            }
            Err(error) if !error.fields().on("email").is_empty() => Err(Error::new(
                StatusCode::CONFLICT,
                "This address has an account already.",
            )),
            Err(error) => refuse(conv, form, error, show),
        }
    }
}

impl Link {
    async fn follow(&self, conv: &mut Conv, form: &mut Changeset, email: &Email) -> Result<()> {
        let token = form.value("token").to_owned();
        match self.0 {
            Purpose::Reset => {
                let password = super::required(form, "password")?;
                accounts::reset_password_by_link(conv.host(), &token, password).await?
            }
            Purpose::ChangeEmail => accounts::change_email_by_link(conv, &token).await?,
            _ => {
                // The password shows that whoever has the mailbox also made the account.
                let password = form.field("password").optional();
                form.check()?;
                if let Some(password) = password {
                    accounts::log_in(conv, Credentials::new(email.clone(), password)).await?;
                }
                accounts::confirm_by_link(conv, &token).await?
            }
        };
        Ok(())
    }
}

/// What has become of the account, once a link to this address has been used.
async fn news_of(host: &Host, email: &Email) -> Result<&'static str> {
    Ok(match accounts::find_by_email(host, email).await? {
        Some(account) if !account.is_confirmed() => {
            "Your address is changed. A link to confirm it is on its way."
        }
        Some(account) if !account.has_own_way_in() => {
            "Your address is confirmed. A link to set your password is on its way."
        }
        _ => "Your address is confirmed.",
    })
}
