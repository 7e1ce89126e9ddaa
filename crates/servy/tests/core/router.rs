use crate::{Say, assert_said};
use proptest::prelude::*;
use servy::{Conv, Error, Method, Request, Result, Router, test::Client};

async fn params(conv: &mut Conv) -> Result<()> {
    let found = ["den", "id", "rest"].map(|name| conv.param::<String>(name).unwrap_or_default());
    conv.text(format!("{} {}", conv.route().unwrap(), found.join("|")))
}

async fn guard(conv: &mut Conv) -> Result<()> {
    conv.header("key")
        .map(drop)
        .ok_or_else(|| Error::forbidden("Locked."))
}

mod cubs {
    pub(super) use super::{params as new, params as show, params as update};
    pub(super) use super::{params as create, params as delete, params as edit, params as index};
}

servy::routes! {
    fn router();
    mod paths;

    home: get("/", Say("home"));
    file(rest: &str): get("/files/{*rest}", params);
    photo(id: u32): get("/photos/{id}.png", params);
    dens(den: &str): scope("/dens/{den}", (), {
        show: get("/", params);
        cubs(id: u32): resources("/cubs", cubs, [index, new, create, show, edit, update, delete]);
    });
}

#[test]
fn helpers_lead_to_their_routes() {
    let client = Client::new(router());
    for (method, path, expected) in [
        (Method::GET, paths::home(), "home"),
        (
            Method::GET,
            paths::file("a b/100%/ä?"),
            "/files/{*rest} ||a b/100%/ä?",
        ),
        (Method::GET, paths::photo(3), "/photos/{id}.png |3|"),
        (Method::GET, paths::dens::show("a/b"), "/dens/{den} a/b||"),
        (
            Method::GET,
            paths::dens::cubs::index("d"),
            "/dens/{den}/cubs d||",
        ),
        (
            Method::POST,
            paths::dens::cubs::create("d"),
            "/dens/{den}/cubs d||",
        ),
        (
            Method::GET,
            paths::dens::cubs::new("d"),
            "/dens/{den}/cubs/new d||",
        ),
        (
            Method::GET,
            paths::dens::cubs::show("d", 7),
            "/dens/{den}/cubs/{id} d|7|",
        ),
        (
            Method::GET,
            paths::dens::cubs::edit("d", 7),
            "/dens/{den}/cubs/{id}/edit d|7|",
        ),
        (
            Method::PUT,
            paths::dens::cubs::update("d", 7),
            "/dens/{den}/cubs/{id} d|7|",
        ),
        (
            Method::DELETE,
            paths::dens::cubs::delete("d", 7),
            "/dens/{den}/cubs/{id} d|7|",
        ),
    ] {
        assert_said!(client.send(Request::new(method, path)), 200, expected);
    }
    let options = client.send(Request::new(Method::OPTIONS, "/dens/d/cubs/7"));
    assert_eq!(
        options.header("allow"),
        Some("GET, HEAD, PUT, PATCH, DELETE, OPTIONS")
    );
}

#[test]
fn a_scopes_pipeline_guards_all_under_its_prefix_and_nothing_else() {
    let inner = Router::new()
        .scope("/deep", (), Router::new().get("/", Say("deep")))
        .get("/", Say("in"));
    let grouped = Router::new().get("/grouped", Say("grouped"));
    let client = Client::new(
        Router::new()
            .scope("/admin", guard, inner)
            .scope("/", guard, grouped)
            .get("/", Say("out")),
    );
    for target in [
        "/admin",
        "/admin/deep",
        "/admin/deep/none",
        "/admin/none",
        "/grouped",
    ] {
        assert_said!(client.get(target), 403, "Locked.");
    }
    assert_eq!(client.send(Request::post("/admin")).status(), 403);
    assert_said!(
        client.send(Request::get("/admin/deep").with_header("key", "1")),
        200,
        "deep"
    );
    assert_said!(client.get("/"), 200, "out");
    assert_eq!(client.get("/administer").status(), 404);
}

#[test]
fn a_guard_that_answers_but_forgets_to_halt_still_guards() {
    let routes = || Router::new().get("/a", Say("secret"));
    assert_said!(
        Client::new(Router::new().scope("/", Say("no"), routes())).get("/a"),
        200,
        "no"
    );
    assert_said!(Client::new((Say("no"), routes())).get("/a"), 200, "no");
}

#[test]
fn a_guard_that_redirects_guards_a_single_route_too() {
    let guarded = (
        async |conv: &mut Conv| conv.redirect("/log-in"),
        Say("secret"),
    );
    assert_said!(
        Client::new(Router::new().get("/", guarded)).get("/"),
        303,
        ""
    );
}

#[test]
fn plugs_after_the_router_see_a_handlers_error() {
    let note = async |conv: &mut Conv| {
        let status = conv.response().status().as_str().to_owned();
        conv.set_header("x-seen", status);
        Ok(())
    };
    assert_eq!(
        Client::new((Router::new().get("/", guard), note))
            .get("/")
            .header("x-seen"),
        Some("403")
    );
}

fn refusal(build: fn() -> Router) -> String {
    *std::panic::catch_unwind(build)
        .err()
        .unwrap()
        .downcast::<String>()
        .unwrap()
}

#[test]
fn a_conflict_names_both_routes_and_their_lines() {
    let message = refusal(|| {
        Router::new()
            .get("/bears/{id}", ())
            .post("/bears/{name}", ())
    });
    let line_of_post = line!() - 2;
    let place = |line| format!("({}:{line}:", file!());
    let post = format!("the route POST /bears/{{name}} {}", place(line_of_post));
    let get = format!(
        "conflicts with GET /bears/{{id}} {}",
        place(line_of_post - 1)
    );
    assert!(message.starts_with(&post), "{message}");
    assert!(message.contains(&get), "{message}");

    let message = refusal(|| {
        Router::new()
            .get("/a/b", ())
            .scope("/a", (), Router::new().get("/b/", ()))
    });
    assert!(
        message.starts_with("the route GET /a/b (") && message.contains(") repeats GET /a/b ("),
        "{message}"
    );
}

#[test]
fn a_malformed_pattern_is_explained() {
    assert_eq!(
        refusal(|| Router::new().get("bears", ())),
        r#"the pattern "bears" must start with a slash"#
    );
    assert_eq!(
        refusal(|| Router::new().get("/b/:id", ())),
        r#"the pattern "/b/:id" has :id, but a param is written {id}"#
    );
    assert!(refusal(|| Router::new().get("/{*all}/more", ())).contains("is malformed"));
}

proptest! {
    #![proptest_config(crate::seeded())]

    /// Only patterns with params are given to `matchit`, and that must not show.
    #[test]
    fn routes_are_chosen_as_by_one_matcher(
        patterns in prop::collection::btree_set(r"(/(a|b|ab|\{id\}|\{\{id\}\}|a\{id\})){1,2}(/\{\*rest\})?", 1..6),
        paths in prop::collection::vec(r"(/(a|b|ab|c|\{id\})){1,3}", 8),
    ) {
        let mut matcher = matchit::Router::new();
        let sound: Vec<_> = patterns.iter().filter(|pattern| matcher.clone().insert(*pattern, "").is_ok() && matcher.insert(*pattern, pattern.as_str()).is_ok()).collect();
        let show_route = async |conv: &mut Conv| conv.text(conv.route().unwrap().to_owned());
        let client = Client::new(sound.iter().fold(Router::new(), |router, pattern| router.get(pattern, show_route)));
        for path in paths {
            let (status, text) = crate::said(client.get(&path));
            prop_assert_eq!((status == 200).then_some(&*text), matcher.at(&path).ok().map(|found| *found.value));
        }
    }
}
