//! Routes that exercise accounts, providers and JWTs.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use servy::accounts::{
    self, Account, AccountMail, Credentials, CurrentUser, Email, Password, PersonalToken, Provider,
    Purpose, SignedUser, TokenUser, User,
};
use servy::actor::{Actor, Context};
use servy::channel::{Channel, Channels, Socket};
use servy::jobs::{Job, Outcome, Record, Run, State};
use servy::jwt::VerifyJwt;
use servy::mail::{Mailer, Message, Transport};
use servy::{App, Changeset, Conv, Error, Host, Result, Router, Settings, session::Session};
use std::time::Duration;

const PURPOSES: [(&str, Purpose); 4] = [
    ("confirm", Purpose::Confirm),
    ("reset", Purpose::Reset),
    ("login", Purpose::LogIn),
    ("change", Purpose::ChangeEmail),
];

pub fn add(app: App, settings: &Settings) -> Result<App> {
    let mail = PURPOSES
        .iter()
        .fold(AccountMail::new(settings)?, |mail, (name, purpose)| {
            mail.with_page(*purpose, format!("/{name}"))
        });
    let app = app
        .actor::<Tray>()
        .job::<Note>()
        .on_account_deleted(|id, email| Note::Text(format!("deleted {id} {email}")));
    let app = match settings.parse("TRUST_LOGINS_MS", "a number")? {
        Some(millis) => app.with_trusted_logins(Duration::from_millis(millis)),
        None => app,
    };
    Ok(app
        .with_mail(Mailer::new(settings)?.with_transport(IntoTray))
        .with_account_mail(mail))
}

pub fn routes() -> Router {
    let routes = Router::new()
        .get("/me", async |conv: &mut Conv| {
            conv.json(&describe_user(conv.require_user()?))
        })
        .get("/sensitive", async |conv: &mut Conv| {
            conv.require_user()?.check_recent(conv.host())?;
            conv.text(conv.query("echo").unwrap_or_default())
        })
        .get("/tray", tray)
        .get("/mail-jobs", mail_jobs)
        .get(
            "/socket/websocket",
            Channels::new().channel::<Whoami>("whoami"),
        )
        .get("/jwt", jwt)
        .get("/provider/{name}/{step}", through_provider)
        .post("/account/{id}/{verb}", on_account)
        .post("/link/{purpose}/{verb}", on_link)
        .post("/{verb}", on_own);
    Router::new().scope(
        "/people",
        (
            TokenUser::new().scheme("Token"),
            Session::new(),
            CurrentUser,
        ),
        routes,
    )
}

fn describe_user(user: &User) -> Value {
    json!({"id": user.id(), "email": user.email(), "confirmed": user.is_confirmed(), "admin": user.has_role("admin")})
}

fn describe(account: &Account) -> Result<Value> {
    let logins = account
        .logins()
        .into_iter()
        .map(|login| json!([login.id(), login.name(), login.is_current()]));
    Ok(json!({
        "id": account.id(), "email": account.email(), "confirmed": account.is_confirmed(), "password": account.has_password(),
        "pending": account.pending_email(),
        "profile": account.profile::<Value>()?, "providers": Vec::from_iter(account.providers()), "logins": Vec::from_iter(logins),
    }))
}

fn parsed<T: std::str::FromStr>(form: &Changeset, name: &str) -> Result<T> {
    form.params()
        .text(name)
        .and_then(|text| text.parse().ok())
        .ok_or_else(|| Error::invalid_field(name, "is bad"))
}

async fn on_own(conv: &mut Conv) -> Result<()> {
    let mut form = Changeset::new(conv.params().await?);
    let host = &conv.host().clone();
    let credentials = Credentials::parse(
        form.value("email"),
        form.params().text("password").unwrap_or_default(),
    );
    let answer = match &*conv.param::<String>("verb")? {
        "register" => describe_user(&accounts::register(conv, credentials?).await?),
        "check-new" => accounts::new_credentials(host, &mut form)
            .await?
            .email()
            .as_str()
            .into(),
        "log-in" => describe_user(&accounts::log_in(conv, credentials?).await?),
        "register-for-token" => accounts::register_for_token(conv, credentials?)
            .await?
            .1
            .into(),
        "token" => accounts::log_in_for_token(conv, credentials?)
            .await?
            .1
            .into(),
        "log-out" => accounts::log_out(conv).await?.into(),
        "prove" => {
            describe_user(&accounts::confirm_password(conv, parsed(&form, "password")?).await?)
        }
        "move" => {
            accounts::request_email_change(host, conv.require_user()?, &parsed(&form, "email")?)
                .await?
                .into()
        }
        "own-link" => accounts::send_own_link(host, conv.require_user()?, Purpose::Confirm)
            .await?
            .into(),
        "transport" => put(host, format!("transport {}", form.value("is")))
            .await?
            .into(),
        "retry" => host.jobs().retry(&parsed(&form, "id")?).await?.into(),
        "scope" => conv.require_scope(form.value("scope"))?.id().into(),
        "recent" => conv.require_user()?.check_recent(host)?.into(),
        "actor" => host
            .actor::<Tray>("main")
            .for_user(conv.user())
            .call(WhoAsks)
            .await?
            .into(),
        "voucher" => json!(conv.require_user()?.sign(host).await?),
        "job" => host
            .enqueue(Note::User(servy::from_json(form.value("voucher"))?))
            .await?
            .to_string()
            .into(),
        _ => return Err(conv.not_found()),
    };
    conv.json(&answer)
}

/// The id may be `own`, or an email.
async fn on_account(conv: &mut Conv) -> Result<()> {
    let form = Changeset::new(conv.params().await?);
    let host = conv.host();
    let id = conv.param::<String>("id")?;
    let found = match id.parse::<Email>() {
        Ok(email) => accounts::find_by_email(host, &email).await?,
        Err(_) if id == "own" => Some(conv.require_user()?.account(host).await?),
        Err(_) => accounts::find(host, &id).await?,
    };
    let mut account = found.ok_or_else(|| conv.not_found())?;
    let value = form.value("value");
    match &*conv.param::<String>("verb")? {
        "email" => account.set_email(parsed(&form, "value")?).await?,
        "password" => account.set_password(parsed(&form, "value")?).await?,
        "profile" => account.set_profile(&json!({ "bio": value })).await?,
        "late" => {
            // As if the login ended while this request was under way.
            accounts::find(host, account.id())
                .await?
                .ok_or_else(|| conv.not_found())?
                .set_password(parsed(&form, "value")?)
                .await?;
            assert!(account.clone().delete().await.is_err());
            account
                .issue_token(PersonalToken::new("Late"))
                .await
                .map(drop)?;
        }
        "cancel" => account.cancel_email_change().await?,
        "confirm" => account.confirm().await?,
        "grant" => account.grant_role(value).await?,
        "demote" => account.revoke_role(value).await?,
        "revoke" => account.revoke_login(value).await?,
        "unlink" => account.unlink(value).await?,
        "suspend" => account.suspend().await?,
        "reinstate" => account.reinstate().await?,
        "delete" => account.clone().delete().await?,
        "token" => {
            let lifetime = Duration::from_millis(parsed(&form, "ms").unwrap_or(3_600_000));
            return conv.json(
                &account
                    .issue_token(
                        PersonalToken::new(value)
                            .with_scope("read")
                            .with_lifetime(lifetime),
                    )
                    .await?,
            );
        }
        _ => {}
    }
    conv.json(&describe(&account)?)
}

async fn on_link(conv: &mut Conv) -> Result<()> {
    let form = Changeset::new(conv.params().await?);
    let host = &conv.host().clone();
    let name = conv.param::<String>("purpose")?;
    let (_, purpose) = PURPOSES
        .into_iter()
        .find(|(own, _)| *own == name)
        .ok_or_else(|| conv.not_found())?;
    let token = form.value("token");
    let email = match (&*conv.param::<String>("verb")?, purpose) {
        ("send", _) => {
            return accounts::send_link(host, &parsed(&form, "email")?, purpose)
                .await
                .and_then(|()| conv.json(&()));
        }
        ("check", _) => accounts::check_link(host, token, purpose).await?,
        (_, Purpose::Confirm) => accounts::confirm_by_link(conv, token).await?,
        (_, Purpose::Reset) => {
            accounts::reset_password_by_link(host, token, parsed::<Password>(&form, "password")?)
                .await?
        }
        (_, Purpose::LogIn) => accounts::log_in_by_link(conv, token).await?.email().clone(),
        _ => accounts::change_email_by_link(conv, token).await?,
    };
    conv.json(&email)
}

async fn through_provider(conv: &mut Conv) -> Result<()> {
    let name = conv.param::<String>("name")?;
    let url = conv.host().settings().get("PROVIDER").unwrap_or_default();
    let provider = match &*name {
        "github" => Provider::github_at(url, &format!("{url}/api"), "den", "s:e/c r+et"),
        "linkedin" => Provider::linkedin_at(url, "den", "s:e/c r+et")?,
        "signed" => Provider::oidc_with_signatures("signed", url, "den", "s:e/c r+et")?,
        "common" | "organizations" | "consumers" => {
            Provider::oidc(&name, &format!("{url}/{name}/v2.0"), "den", "s:e/c r+et")?
        }
        _ => Provider::oidc(&name, url, "den", "s:e/c r+et")?,
    };
    let callback = format!("/people/provider/{name}/back");
    match &*conv.param::<String>("step")? {
        "log-in" => provider.log_in(conv, &callback).await,
        "link" => provider.link(conv, &callback).await,
        _ => provider
            .finish(conv)
            .await
            .and_then(|arrival| conv.json(&(describe_user(arrival.user()), arrival.is_new()))),
    }
}

/// The query says how to verify.
async fn jwt(conv: &mut Conv) -> Result<()> {
    let issuer = conv.query("issuer").unwrap_or_default();
    let audience = conv.query("audience");
    let plug = match conv.query("keys") {
        Some(url) => VerifyJwt::with_key_set(&url, &issuer, audience.as_deref())?,
        None => VerifyJwt::with_secret(
            &servy::from_json::<Vec<u8>>(&conv.query("secret").unwrap_or_default())?,
            &issuer,
            audience.as_deref(),
        )?,
    };
    servy::Plug::call(&plug, conv).await?;
    conv.json(&conv.claims::<Value>()?)
}

#[derive(Serialize, Deserialize)]
struct Whoami;

impl Channel for Whoami {
    async fn join(socket: &mut Socket<'_>, _: Value) -> Result<Self> {
        let user = socket.user().map(describe_user);
        socket.reply(&user).map(|()| Self)
    }
}

/// Keeps the mails, and what jobs have to say.
struct Tray;

#[derive(Serialize, Deserialize)]
struct Put(Option<String>);

#[derive(Serialize, Deserialize)]
struct WhoAsks;

servy::messages!(Tray { put: Put => Vec<String>, who_asks: WhoAsks => Option<String> });

impl Actor for Tray {
    const KIND: &str = "tray";
    const MIGRATIONS: &[&str] = &["CREATE TABLE lines (line TEXT)"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Tray {
    fn put(&mut self, cx: &mut Context, Put(line): Put) -> Result<Vec<String>> {
        line.into_iter()
            .try_for_each(|line| cx.db().execute("INSERT INTO lines VALUES (?)", (line,)))?;
        cx.db().all("SELECT line FROM lines", ())
    }

    fn who_asks(&mut self, cx: &mut Context, _: WhoAsks) -> Result<Option<String>> {
        Ok(cx.user().map(|user| user.email().to_string()))
    }
}

async fn put(host: &Host, line: String) -> Result<()> {
    host.actor::<Tray>("main")
        .call(Put(Some(line)))
        .await
        .map(drop)
}

async fn tray(conv: &mut Conv) -> Result<()> {
    conv.json(&conv.host().actor::<Tray>("main").call(Put(None)).await?)
}

/// The jobs of the queue `mail` in the state that the query names.
async fn mail_jobs(conv: &mut Conv) -> Result<()> {
    let state = match conv.query("state").as_deref() {
        Some("waiting") => State::Waiting,
        Some("running") => State::Running,
        Some("failed") => State::Failed,
        _ => State::Cancelled,
    };
    let jobs = conv.host().jobs().list("mail", state, 0).await?;
    let describe = |job: &Record| json!({"id": job.id(), "failures": job.failures(), "reason": job.errors().last().map(|(_, reason)| reason)});
    conv.json(&Vec::from_iter(jobs.iter().map(describe)))
}

/// It is up, unless the tray's last word on it says otherwise.
struct IntoTray;

impl Transport for IntoTray {
    async fn send(&self, host: &Host, message: &Message) -> Result<()> {
        let lines = host.actor::<Tray>("main").call(Put(None)).await?;
        match lines
            .iter()
            .rev()
            .find_map(|line| line.strip_prefix("transport "))
        {
            Some("down") => {
                return Err(Error::internal("down").with_retry_after(Duration::from_secs(600)));
            }
            Some("refusing") => return Err(servy::mail::refusal("refusing")),
            _ => {}
        }
        put(
            host,
            format!(
                "{} {}: {}",
                message.to()[0].email(),
                message.subject(),
                message.text().unwrap_or_default()
            ),
        )
        .await
    }
}

#[derive(Serialize, Deserialize)]
enum Note {
    Text(String),
    User(SignedUser),
}

impl Job for Note {
    const KIND: &str = "note";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        let line = match self {
            Self::Text(text) => text,
            Self::User(voucher) => {
                let user = voucher.user(run.host()).await;
                format!(
                    "for {}",
                    user.map_or("a forger".to_owned(), |user| user
                        .map_or("nobody".to_owned(), |user| user.email().to_string()))
                )
            }
        };
        put(run.host(), line).await.map(|()| Outcome::Done)
    }
}
