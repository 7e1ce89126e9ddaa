use crate::assert_said;
use servy::accounts::Password;
use servy::{Changeset, Conv, Error, Request, Result, Router, StatusCode};
use servy::{forms::submit, session::Session, test::Client};
use std::time::Duration;

async fn page(conv: &mut Conv) -> Result<()> {
    conv.session().await?;
    let flash = conv.flash().map_or("", |flash| flash.message());
    conv.text(format!("{}|{flash}", conv.form().value("name")))
}

async fn throttled(_: &mut Conv) -> Result<()> {
    Err(Error::new(StatusCode::TOO_MANY_REQUESTS, "Wait.")
        .with_retry_after(Duration::from_secs(30)))
}

async fn guard(conv: &mut Conv) -> Result<()> {
    match conv.query("key") {
        Some(_) => Ok(()),
        None => Err(Error::forbidden("No.")),
    }
}

fn client() -> Client {
    let inner = Router::new().post("/form", submit(throttled, page));
    let router = Router::new()
        .post("/form", submit(throttled, page))
        .post("/plain", throttled)
        .scope("/own", guard, inner);
    Client::new((Session::new(), router))
}

#[test]
fn a_browser_that_must_wait_keeps_its_form() {
    let client = client();
    let refused = client.browser().submit("/form", &[("name", "Bo")]);
    assert_eq!(refused.header("retry-after"), Some("30"));
    assert_said!(refused, 429, "Bo|Wait.");
    assert_said!(client.send(Request::post("/form")), 429, "Wait.");
}

#[test]
fn a_browser_that_opens_a_forms_address_gets_its_page_behind_its_guards() {
    let client = client();
    assert_said!(client.browser().get("/form?name=Bo"), 200, "|");
    assert_said!(client.browser().get("/own/form"), 403, "No.");
    assert_said!(client.browser().get("/own/form?key"), 200, "|");
    assert_eq!(client.browser().get("/plain").status(), 405);
    assert_eq!(client.get("/form").status(), 405);
}

#[test]
fn the_passwords_that_are_guessed_first_are_refused() {
    let is_taken = |password: &str| {
        let mut form = Changeset::new([("password", password)].into_iter().collect());
        form.field::<Password>("password")
            .uncommon()
            .required()
            .is_some()
    };
    for common in [
        "password",
        "Password1",
        "P@ssw0rd123!",
        "liverpool",
        "87654321",
        "qwertz123",
        "aaaaaaaaaa",
        "12121212",
        "passwordpassword",
        "welcome2026",
    ] {
        assert!(!is_taken(common), "{common}");
    }
    for own in [
        "sweet honey",
        "my password is long",
        "correct horse battery staple",
        "7391640258",
        "süßer Honig",
        "熊は蜂蜜が大好きです",
    ] {
        assert!(is_taken(own), "{own}");
    }
}

#[test]
fn text_of_invisible_characters_is_blank() {
    for text in [
        "\u{3164}",
        "\u{200d} \u{ad}",
        "\u{2800}\u{fe0f}",
        "\u{e0041}",
    ] {
        assert_eq!(
            crate::changeset::cast::<String>(text),
            Err("can't be blank".into())
        );
    }
    assert_eq!(
        crate::changeset::cast("🐻\u{200d}❄\u{fe0f}"),
        Ok("🐻\u{200d}❄\u{fe0f}".to_owned())
    );
}
