use proptest::prelude::*;
use servy::session::{Cookie, SameSite, Session};
use servy::{App, Conv, Request, Response, Result, Router, Settings, test::Client};
use std::time::Duration;

fn app(_: &Settings) -> Result<App> {
    let router = Router::new()
        .get("/put/{text}", async |conv: &mut Conv| {
            let text: String = conv.param("text")?;
            conv.session().await?.insert("text", &text)?;
            conv.set_signed_cookie(Cookie::new("signed", text))
                .await?
                .text("")
        })
        .get("/get", async |conv: &mut Conv| {
            let seen = (
                conv.session().await?.get::<String>("text"),
                conv.signed_cookie("signed").await?,
            );
            conv.json(&seen)
        })
        .get("/flash", async |conv: &mut Conv| {
            conv.session().await?.set_flash("info", "Saved");
            conv.redirect("/show")
        })
        .get("/show", async |conv: &mut Conv| {
            conv.text(conv.flash().map_or("", |flash| flash.message()).to_owned())
        });
    Ok(App::new((Session::new(), router)))
}

fn cookies(response: &Response) -> String {
    response
        .headers()
        .get_all("set-cookie")
        .map(|line| line.split(';').next().unwrap())
        .collect::<Vec<_>>()
        .join("; ")
}

fn read(client: &Client, cookies: &str) -> Response {
    client.send(Request::get("/get").with_header("cookie", cookies.to_owned()))
}

#[test]
fn a_session_is_secret_private_and_expires() {
    let client = Client::start(app, &[]).unwrap();
    let response = client.get("https://example.com/put/honey");
    let session = response.headers().get_all("set-cookie").last().unwrap();
    assert!(
        !session.contains("honey")
            && session.ends_with("; Path=/; Max-Age=2592000; HttpOnly; Secure; SameSite=Lax")
    );

    let client = client.restart(app(&Settings::default()).unwrap());
    let seen = read(&client, &cookies(&response));
    assert_eq!(
        (&*seen.text(), seen.header("cache-control")),
        (r#"["honey","honey"]"#, Some("private, no-store"))
    );
    client.memory().advance(Duration::from_secs(30 * 86_400));
    assert_eq!(
        read(&client, &cookies(&response)).text(),
        r#"[null,"honey"]"#
    );
}

#[test]
fn old_keys_are_read_and_replaced() {
    let with = |settings| Client::start(app, settings).unwrap();
    let old = cookies(&with(&[("SECRET_KEY", "first")]).get("/put/a"));
    assert_eq!(
        read(&with(&[("SECRET_KEY", "second")]), &old).text(),
        "[null,null]"
    );
    let rotated = read(
        &with(&[
            ("SECRET_KEY", "second"),
            ("OLD_SECRET_KEYS", "zeroth, first"),
        ]),
        &old,
    );
    assert_eq!(rotated.text(), r#"["a","a"]"#);
    assert_eq!(
        read(&with(&[("SECRET_KEY", "second")]), &cookies(&rotated)).text(),
        r#"["a",null]"#
    );
}

#[test]
fn a_flash_waits_for_the_page_that_shows_it() {
    let client = Client::start(app, &[]).unwrap();
    let mut browser = client.browser();
    let redirect = browser.get("/flash");
    browser.get("/favicon.ico");
    assert_eq!(browser.follow(&redirect).text(), "Saved");
    assert_eq!(browser.get("/show").text(), "");
}

#[test]
fn a_session_too_large_for_a_cookie_is_an_error() {
    assert_eq!(
        Client::start(app, &[])
            .unwrap()
            .get(&format!("/put/{}", "a".repeat(3500)))
            .status(),
        500
    );
}

#[test]
fn cookies_and_sessions_take_options() {
    let set = async |conv: &mut Conv| {
        conv.session().await?.insert("a", 1)?;
        let cookie = Cookie::new("b", "c")
            .with_path("/d;e")
            .with_domain("example.com");
        conv.set_cookie(cookie.with_same_site(SameSite::None).visible_to_scripts())?
            .text("")
    };
    let response = Client::new((
        Session::new().named("s").max_age(Duration::from_secs(9)),
        set,
    ))
    .get("/");
    let lines: Vec<_> = response.headers().get_all("set-cookie").collect();
    assert_eq!(
        lines[0],
        "b=c; Path=/d%3Be; Domain=example.com; Secure; SameSite=None"
    );
    assert!(lines[1].starts_with("s=") && lines[1].contains("; Max-Age=9;"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, ..crate::seeded() })]

    #[test]
    fn any_text_comes_back_and_no_damaged_cookie_does(text in "a\\PC{0,9}", at: prop::sample::Index, patch in "[A-Za-z0-9%.=;]") {
        let client = Client::start(app, &[("SECRET_KEY", "k")]).unwrap();
        let encoded = percent_encoding::utf8_percent_encode(&text, percent_encoding::NON_ALPHANUMERIC);
        let mut sent = cookies(&client.get(&format!("/put/{encoded}")));
        prop_assert_eq!(read(&client, &sent).json(), Ok([text.clone(), text.clone()]));
        let at = at.index(sent.len());
        sent.replace_range(at..=at, &patch);
        let seen: [Option<String>; 2] = read(&client, &sent).json().unwrap();
        prop_assert!(seen.iter().flatten().all(|value| *value == text));
    }
}

#[test]
fn a_plug_cannot_make_a_page_with_a_session_public() {
    let public = servy::plugs::CacheControl::public(Duration::from_secs(60));
    let client = Client::new((Session::new(), public, crate::Say("Hello, Ann")));
    assert_eq!(
        client.get("/").header("cache-control"),
        Some("public, max-age=60")
    );
    assert_eq!(
        client
            .send(Request::get("/").with_header("cookie", "session=x"))
            .header("cache-control"),
        None
    );
}
