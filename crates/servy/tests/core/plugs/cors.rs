use crate::Say;
use servy::{Method, Request, Router, plugs::Cors, test::Client};
use std::time::Duration;

#[test]
fn only_listed_origins_are_answered_even_in_a_scope() {
    let cors = Cors::origins(["https://Zoo.example/"])
        .credentials()
        .expose(&["link"]);
    let client =
        Client::new(Router::new().scope("/api", cors, Router::new().put("/a", Say("put"))));
    let ask = |method, origin| {
        let request = Request::new(method, "/api/a")
            .with_header("origin", origin)
            .with_header("access-control-request-method", "PUT");
        let response = client.send(request.with_header("access-control-request-headers", "x-a"));
        let granted = response.headers().iter().filter_map(|(name, value)| {
            Some(format!("{}={value}", name.strip_prefix("access-control-")?))
        });
        (
            response.status().as_u16(),
            granted.collect::<Vec<_>>().join(" "),
        )
    };
    let allowed = "allow-origin=https://zoo.example allow-credentials=true";
    let preflight = format!(
        "{allowed} allow-headers=x-a allow-methods=GET, HEAD, POST, PUT, PATCH, DELETE max-age=600"
    );
    assert_eq!(
        ask(Method::OPTIONS, "https://zoo.example"),
        (204, preflight)
    );
    assert_eq!(
        ask(Method::PUT, "https://zoo.example"),
        (200, format!("{allowed} expose-headers=link"))
    );
    assert_eq!(
        ask(Method::OPTIONS, "https://zoo.example.evil.example"),
        (204, String::new())
    );
}

#[test]
fn a_preflight_has_the_chosen_methods_and_age() {
    let cors = Cors::any_origin()
        .methods(&[Method::GET, Method::PUT])
        .max_age(Duration::from_secs(5));
    let request =
        Request::new(Method::OPTIONS, "/").with_header("access-control-request-method", "PUT");
    let response = Client::new(cors).send(request);
    assert_eq!(
        response.header("access-control-allow-methods"),
        Some("GET, PUT")
    );
    assert_eq!(response.header("access-control-max-age"), Some("5"));
}
