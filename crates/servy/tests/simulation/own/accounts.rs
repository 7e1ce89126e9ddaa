use crate::{distinct, is_ok, post};
use serde::{Deserialize, Serialize};
use servy::accounts::{self, AccountMail, Credentials, CurrentUser, Email, Purpose};
use servy::jobs::{Job, Outcome, Run};
use servy::live::{Live, LiveRoute, LiveView};
use servy::mail::Mailer;
use servy::pubsub::Broadcast;
use servy::session::Session;
use servy::simulation::{Fault, Notes, Simulation, Visitor};
use servy::{App, Conv, Request, Result, Router, Settings};
use std::time::Duration;

const PASSWORD: &str = "sweet honey";
const EMAILS: [&str; 3] = ["ann@example.com", "bo@example.com", "cy@example.com"];

#[derive(Serialize, Deserialize)]
struct Farewell(String);

impl Job for Farewell {
    const KIND: &str = "farewell";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        run.host()
            .fetch(Request::post(format!("https://outside.example/{}", self.0)))
            .await?;
        Ok(Outcome::Done)
    }
}

/// Shows the news, to a user.
#[derive(Serialize, Deserialize)]
struct Den(String);

impl LiveView for Den {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        if live.user().is_some() {
            live.subscribe("news").await?;
        }
        Ok(Self(String::new()))
    }

    async fn handle_info(&mut self, _: &mut Live<'_>, news: &Broadcast) -> Result<()> {
        self.0 = news.event().to_owned();
        Ok(())
    }

    fn render(&self) -> Result<String> {
        Ok(self.0.clone())
    }
}

async fn act(conv: &mut Conv) -> Result<()> {
    let host = &conv.host().clone();
    let value = conv.query("value").unwrap_or_default();
    let password = conv.query("password").unwrap_or(PASSWORD.into());
    let credentials = Credentials::parse(&value, &password);
    match &*conv.param::<String>("verb")? {
        "register" => drop(accounts::register(conv, credentials?).await?),
        "log-in" => drop(accounts::log_in(conv, credentials?).await?),
        "log-out" => accounts::log_out(conv).await?,
        "move" => {
            conv.require_user()?
                .account(host)
                .await?
                .set_email(email(&value))
                .await?
        }
        "delete" => conv.require_user()?.account(host).await?.delete().await?,
        "ask-to-move" => {
            accounts::request_email_change(host, conv.require_user()?, &email(&value)).await?
        }
        "use-change" => drop(accounts::change_email_by_link(conv, &value).await?),
        "ask-to-reset" => accounts::send_link(host, &email(&value), Purpose::Reset).await?,
        "use-reset" => {
            drop(accounts::reset_password_by_link(host, &value, password.parse().unwrap()).await?)
        }
        "use-confirm" => drop(accounts::confirm_by_link(conv, &value).await?),
        "ask-to-confirm" => accounts::send_link(host, &email(&value), Purpose::Confirm).await?,
        _ => drop(conv.require_user()?),
    }
    conv.text(conv.user().map_or("", |user| user.id()).to_owned())
}

fn email(text: &str) -> Email {
    text.parse().unwrap()
}

fn app(settings: &Settings) -> Result<App> {
    let sensitive = async |conv: &mut Conv| {
        conv.require_user()?.check_recent(conv.host())?;
        conv.text("Sensitive")
    };
    let router = Router::new()
        .get("/{verb}", act)
        .get("/page/sensitive", sensitive)
        .post("/{verb}", act)
        .get("/live/den", LiveRoute::<Den>::new());
    let mail = AccountMail::new(settings)?
        .with_page(Purpose::Confirm, "/confirm")
        .with_page(Purpose::Reset, "/reset")
        .with_page(Purpose::ChangeEmail, "/change");
    Ok(App::new((Session::new(), CurrentUser, router))
        .on_account_deleted(|id, _| Farewell(id.to_owned()))
        .with_mail(Mailer::new(settings)?)
        .with_account_mail(mail))
}

fn simulation() -> Simulation {
    let outside = async |conv: &mut Conv| {
        conv.host()
            .shared::<Notes>()
            .add("farewells", &conv.path()[1..]);
        conv.text("Noted")
    };
    Simulation::new(app)
        .with_settings(&[("MAIL_FROM", "den@example.com")])
        .with_internet(outside)
}

/// Tries until the answer is no fault's.
async fn insist(visitor: &Visitor, target: &str) -> servy::Response {
    loop {
        let response = post(visitor, target).await;
        if !response.status().is_server_error() {
            return response;
        }
    }
}

/// Registers, or logs in if an earlier try has registered after all. Gives the account's id.
async fn sign_up(visitor: &Visitor, email: &str) -> String {
    loop {
        for verb in ["register", "log-in"] {
            let response = post(visitor, &format!("/{verb}?value={email}")).await;
            if is_ok(&response) {
                return response.text().into_owned();
            }
        }
    }
}

/// The tokens of the mails to this address with a link to this page, in the order of their arrival.
async fn tokens(visitor: &Visitor, to: &str, page: &str) -> Vec<String> {
    let token_in = |text: &str| {
        let (_, rest) = text.split_once(&format!("{page}?token="))?;
        rest.split_whitespace().next().map(str::to_owned)
    };
    let mails = visitor.mail().await;
    let to_it = mails.iter().filter(|mail| mail.recipients() == [to]);
    to_it.filter_map(|mail| token_in(mail.text()?)).collect()
}

async fn last_token(visitor: &Visitor, to: &str, page: &str) -> Option<String> {
    tokens(visitor, to, page).await.pop()
}

#[test]
fn an_email_has_one_account_and_is_never_left_stuck() {
    simulation()
        .visitors(3, async |visitor| {
            for _ in 0..6 {
                let verb =
                    ["register", "register", "move", "move", "log-in", "delete"][visitor.choose(6)];
                let email = EMAILS[visitor.choose(2)];
                let response = post(&visitor, &format!("/{verb}?value={email}")).await;
                assert_ne!(response.status(), 500, "{verb}");
                if is_ok(&response) {
                    let list = if verb == "delete" { "deleted" } else { "seen" };
                    visitor.note(list, response.text());
                }
            }
        })
        .throughout(async |visitor| {
            let host = visitor.host();
            for id in distinct(visitor.notes("seen")) {
                // Looking for one that is gone is a 503 while the accounts of format 1 are indexed.
                if let Ok(Some(account)) = accounts::find(&host, &id).await {
                    let by_email = accounts::find_by_email(&host, account.email())
                        .await
                        .unwrap();
                    assert_eq!(by_email.map(|it| it.id().to_owned()), Some(id));
                }
            }
        })
        .once_settled(async |visitor| {
            let host = visitor.host();
            let farewells = visitor.notes("farewells");
            for id in visitor.notes("seen") {
                let is_gone = accounts::find(&host, &id).await.unwrap().is_none();
                assert_eq!(is_gone, farewells.contains(&id), "{id}");
                assert!(is_gone || !visitor.notes("deleted").contains(&id));
            }
            for text in EMAILS {
                let has_account = accounts::find_by_email(&host, &email(text))
                    .await
                    .unwrap()
                    .is_some();
                let verb = if has_account { "log-in" } else { "register" };
                assert_eq!(
                    post(&visitor, &format!("/{verb}?value={text}"))
                        .await
                        .status(),
                    200,
                    "{verb} {text}"
                );
            }
        })
        .run();
}

#[test]
fn a_login_that_has_ended_opens_nothing_and_its_pages_get_no_more_news() {
    simulation()
        .visitors(2, async |visitor| {
            sign_up(&visitor, EMAILS[visitor.number()]).await;
            let page = visitor.open("/live/den").await;
            assert_eq!(insist(&visitor, "/log-out").await.status(), 200);
            assert_eq!(insist(&visitor, "/whoami").await.status(), 401);
            visitor.until_settled().await;
            visitor.wait(Duration::from_secs(5 * 60)).await;
            visitor
                .host()
                .broadcast("news", "Secret", &())
                .await
                .unwrap();
            visitor.wait(Duration::from_secs(1)).await;
            assert_eq!(page.html(), "");
        })
        .run();
}

#[test]
fn a_logout_closes_its_pages_unless_the_news_of_it_is_killed() {
    simulation()
        .without(Fault::Kill)
        .without(Fault::Deploy)
        .visitors(2, async |visitor| {
            sign_up(&visitor, EMAILS[visitor.number()]).await;
            let page = visitor.open("/live/den").await;
            insist(&visitor, "/log-out").await;
            visitor.until_settled().await;
            visitor
                .host()
                .broadcast("news", "Secret", &())
                .await
                .unwrap();
            visitor.wait(Duration::from_secs(1)).await;
            assert_eq!(page.html(), "");
        })
        .run();
}

#[test]
fn a_reset_link_comes_and_works_once() {
    simulation()
        .visitors(2, async |visitor| {
            let email = EMAILS[visitor.number()];
            sign_up(&visitor, email).await;
            assert_eq!(
                insist(&visitor, &format!("/ask-to-reset?value={email}"))
                    .await
                    .status(),
                200
            );
            visitor.wait(Duration::from_millis(300)).await;
            if let Some(token) = last_token(&visitor, email, "/reset").await {
                let mut uses = 0;
                for password in ["first+new+one", "second+new+one"] {
                    let used = post(
                        &visitor,
                        &format!("/use-reset?value={token}&password={password}"),
                    )
                    .await;
                    uses += u32::from(is_ok(&used));
                }
                assert!(uses <= 1);
                if uses == 1 {
                    assert_eq!(insist(&visitor, "/whoami").await.status(), 401);
                }
                return;
            }
            visitor.until_settled().await;
            // Each try of the job ends the link of the one before, whose mail may still arrive last.
            let mut working = 0;
            for token in tokens(&visitor, email, "/reset").await {
                let used = post(&visitor, &format!("/use-reset?value={token}")).await;
                working += u32::from(is_ok(&used));
            }
            assert_eq!(working, 1, "one link works");
        })
        .run();
}

#[test]
fn the_old_address_is_told_of_a_change_of_email() {
    simulation()
        .visitors(1, async |visitor| {
            let id = sign_up(&visitor, EMAILS[0]).await;
            post(&visitor, &format!("/ask-to-move?value={}", EMAILS[1])).await;
            visitor.wait(Duration::from_secs(1)).await;
            let token = last_token(&visitor, EMAILS[1], "/change").await;
            if let Some(token) = &token {
                post(&visitor, &format!("/use-change?value={token}")).await;
            }
            visitor.until_settled().await;

            let account = accounts::find(&visitor.host(), &id).await.unwrap().unwrap();
            let mails = visitor.mail().await;
            let was_told = |news| {
                mails
                    .iter()
                    .any(|mail| mail.recipients() == [EMAILS[0]] && mail.subject().contains(news))
            };
            assert!(
                token.is_none() || was_told("about to change"),
                "a link went out with no notice"
            );
            assert_eq!(
                was_told("has changed"),
                account.email().as_str() == EMAILS[1]
            );
        })
        .run();
}

#[test]
fn whoever_takes_an_account_from_a_squatter_is_sent_a_way_in() {
    simulation()
        .visitors(1, async |squatter| {
            sign_up(&squatter, EMAILS[0]).await;
            let owner = squatter.in_another_browser();
            insist(&owner, &format!("/ask-to-confirm?value={}", EMAILS[0])).await;
            owner.wait(Duration::from_secs(1)).await;
            if let Some(token) = last_token(&owner, EMAILS[0], "/confirm").await {
                post(&owner, &format!("/use-confirm?value={token}")).await;
            }
            owner.until_settled().await;

            let account = accounts::find_by_email(&owner.host(), &email(EMAILS[0]))
                .await
                .unwrap()
                .unwrap();
            assert_eq!(account.has_password(), !account.is_confirmed());
            let has_way_in = last_token(&owner, EMAILS[0], "/reset").await.is_some();
            assert_eq!(has_way_in, account.is_confirmed());
        })
        .run();
}

#[test]
fn trust_in_a_login_is_short_and_is_never_enough_for_a_write_or_for_check_recent() {
    let trusting =
        |settings: &Settings| Ok(app(settings)?.with_trusted_logins(Duration::from_secs(5)));
    let simulation = Simulation::new(trusting).visitors(1, async |visitor| {
        sign_up(&visitor, EMAILS[0]).await;
        let phone = visitor.in_another_browser();
        sign_up(&phone, EMAILS[0]).await;
        for _ in 0..4 {
            phone.get("/whoami").await;
            assert_ne!(phone.get("/page/sensitive").await.status(), 403);
        }
        let id = insist(&visitor, "/whoami").await.text().into_owned();
        let mut account = accounts::find(&visitor.host(), &id).await.unwrap().unwrap();
        account.suspend().await.unwrap();
        let response = match visitor.choose(4) {
            0 => phone.get("/page/sensitive").await,
            1 => post(&phone, "/whoami").await,
            2 => {
                phone.wait(Duration::from_secs(5)).await;
                phone.get("/whoami").await
            }
            _ if visitor.notes("demands").is_empty() => return,
            _ => phone.get("/whoami").await,
        };
        assert!(!is_ok(&response));
    });
    simulation.run();
    // That a page can be read a moment later shows that the login was trusted.
    let at_once = simulation.first(async |visitor| visitor.note("demands", "at once"));
    assert_eq!(at_once.find_failure().unwrap().faults(), []);
}
