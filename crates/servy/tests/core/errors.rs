use crate::assert_said;
use servy::accounts::TokenUser;
use servy::{Conv, Error, Request, Result, StatusCode, plugs::ErrorView, test::Client};

servy::errors! {
    enum Refusal {
        TooFew { left: u32 } => (409, "Only {left} are left."),
    }
}

#[derive(Debug)]
struct Wrapper(Refusal);

impl std::fmt::Display for Wrapper {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("the secret warehouse refused")
    }
}

impl std::error::Error for Wrapper {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&self.0)
    }
}

#[test]
fn a_status_outlasts_a_wrapper_whose_own_words_stay_in_the_log() {
    let error = Error::from(Wrapper(Refusal::TooFew { left: 2 }));
    assert_eq!(
        (error.status(), error.message()),
        (StatusCode::CONFLICT, "Only 2 are left.")
    );
    assert_eq!(
        error.cause(),
        Some("the secret warehouse refused: Only 2 are left.: 409")
    );
}

#[test]
fn errors_take_the_chosen_shape() {
    let fail = async |_: &mut Conv| {
        Err(Error::invalid_field("bear", "not found").with_status(StatusCode::NOT_FOUND))
    };
    let client = Client::new((ErrorView::json(|error| error.fields().by_field()), fail));
    assert_said!(client.get("/"), 404, r#"{"bear":["not found"]}"#);
}

#[test]
fn a_redirect_takes_a_redirects_status_and_stays_on_the_site() {
    let client = Client::new(async |conv: &mut Conv| {
        conv.redirect_with(
            conv.query("status").unwrap().parse()?,
            &conv.query("to").unwrap(),
        )
    });
    let moved = client.get("/?status=308&to=//elsewhere.example");
    assert_eq!(
        (moved.status().as_u16(), moved.header("location")),
        (308, Some("/"))
    );
    assert_eq!(client.get("/?status=304&to=/a").status(), 500);
}

#[test]
fn the_body_can_be_read_while_the_user_is_borrowed() {
    async fn sign(conv: &mut Conv) -> Result<()> {
        let user = conv.user();
        let params = conv.params().await?;
        conv.text(format!("{} {}", user.is_some(), params.text("a").unwrap()))
    }
    assert_said!(
        Client::new((TokenUser::new(), sign)).send(Request::post("/").with_form("a=b")),
        200,
        "false b"
    );
}
