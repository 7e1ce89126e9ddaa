use crate::assert_said;
use servy::plugs::{RegexRule, Rewrite};
use servy::{Conv, test::Client};

fn client(rewrite: Rewrite) -> Client {
    Client::new((rewrite, async |conv: &mut Conv| {
        let segments = conv.segments().collect::<Vec<_>>().join("|");
        conv.text(format!("{segments} {}", conv.query_string()))
    }))
}

#[test]
fn rules_apply_in_order_and_decode_nothing_twice() {
    let client = client(
        Rewrite::new()
            .regex(RegexRule::new("^/old/", "/new/"))
            .exact("/new/bär", "/bear"),
    );
    assert_said!(client.get("/old/a%2Fb%2541?x=%26"), 200, "new|a/b%41 x=%26");
    assert_said!(client.get("/old/b%C3%A4r?x=1"), 200, "bear x=1");
    assert_said!(client.get("/new%2Fb%C3%A4r"), 200, "new/bär ");
}

#[test]
fn a_pattern_is_compiled_only_when_a_request_needs_it() {
    let client = client(Rewrite::new().regex(RegexRule::new("(", "").when_query_has("id=")));
    assert_eq!(client.get("/a?b=1").status(), 200);
    assert_eq!(client.get("/a?id=1").status(), 500);
    assert!(client.memory().take_log()[0].contains("the rewrite rule ( is bad"));
}
