use crate::{Say, assert_said};
use servy::plugs::{ErrorView, Layout};
use servy::{Conv, Error, Plug, Request, Result, StatusCode, test::Client};

/// Leaves its name in a header, when it runs and again before the response is sent.
struct Mark(&'static str);

impl Plug for Mark {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let name = self.0;
        conv.response_mut().headers_mut().append("x-ran", name);
        conv.before_send(move |conv| conv.response_mut().headers_mut().append("x-sent", name));
        Ok(())
    }
}

fn marks(plug: impl Plug, header: &str) -> String {
    Client::new(plug)
        .get("/")
        .headers()
        .get_all(header)
        .collect()
}

async fn halt(conv: &mut Conv) -> Result<()> {
    conv.halt().text("halted")
}

async fn explode(conv: &mut Conv) -> Result<()> {
    conv.set_header("etag", "\"1\"")
        .set_header("location", "/x")
        .text("half")?;
    panic!("a secret")
}

#[test]
fn plugs_run_in_reading_order_and_hooks_in_reverse() {
    let pipeline = || {
        (
            Mark("a"),
            (Mark("b"), Say("answered"), None::<Mark>),
            Some(Mark("c")),
        )
    };
    assert_eq!(marks(pipeline(), "x-ran"), "abc");
    assert_eq!(marks(pipeline(), "x-sent"), "cba");
}

#[test]
fn a_halt_or_an_error_skips_the_rest_but_not_the_hooks() {
    assert_eq!(
        marks((Mark("a"), (halt, Mark("b")), Mark("c")), "x-sent"),
        "a"
    );
    let refuse = async |_: &mut Conv| Err(Error::forbidden("No."));
    assert_eq!(marks((Mark("a"), refuse, Mark("b")), "x-sent"), "a");
    assert_said!(Client::new((refuse, Say("yes"))).get("/"), 403, "No.");
}

#[test]
fn a_panic_keeps_the_headers_that_are_not_its_answers() {
    let client = Client::new((Mark("a"), explode));
    let response = client.get("/");
    assert_eq!(
        ["x-ran", "x-sent", "etag", "location"].map(|name| response.header(name)),
        [Some("a"), Some("a"), None, None]
    );
    assert_said!(response, 500, "Something went wrong on our side.");
    assert_eq!(
        client.memory().take_log(),
        ["error: GET / failed: panicked: a secret"]
    );
}

#[test]
fn a_panic_in_a_hook_a_layout_or_an_error_view_is_a_500() {
    let bad_hook = async |conv: &mut Conv| {
        conv.before_send(|_| panic!("in a hook"));
        conv.text("fine")
    };
    let response = Client::new((Mark("a"), bad_hook)).get("/");
    assert_eq!(
        (response.status().as_u16(), response.header("x-sent")),
        (500, Some("a"))
    );

    assert_eq!(
        Client::new(ErrorView::new(|_, _| panic!("in a view")))
            .get("/")
            .status(),
        500
    );
    let client = Client::new((
        Layout::new(|_, _| panic!("in a layout")),
        async |conv: &mut Conv| conv.html("Hi"),
    ));
    assert_eq!(
        client
            .send(Request::get("/").with_header("accept", "text/html"))
            .status(),
        500
    );
}

#[test]
fn no_answer_is_a_404() {
    assert_said!(Client::new(()).get("/yeti"), 404, "No /yeti here!");
}

#[test]
fn a_broken_path_is_refused_whatever_the_plugs_answer() {
    let response = Client::new((Mark("a"), Say("fine"))).get("/%zz");
    assert_eq!(
        (response.status(), response.header("x-sent")),
        (StatusCode::BAD_REQUEST, Some("a"))
    );
}

#[test]
fn assigns_hold_one_value_of_each_type() {
    let client = Client::new(async |conv: &mut Conv| {
        conv.assign(1u8);
        conv.assign("bear");
        conv.assign(2u8);
        conv.text(format!(
            "{:?} {:?} {:?}",
            conv.assigned::<u8>(),
            conv.assigned::<&str>(),
            conv.assigned::<u16>()
        ))
    });
    assert_said!(client.get("/"), 200, r#"Some(2) Some("bear") None"#);
}

#[test]
fn vary_names_each_header_once() {
    let client = Client::new(async |conv: &mut Conv| {
        conv.vary("Accept").vary("Origin").vary("accept").text("")
    });
    assert_eq!(client.get("/").header("vary"), Some("Accept, Origin"));
}
