use crate::slate;
use proptest::prelude::*;
use serde::{Deserialize, Serialize};
use servy::channel::{Channel, Channels, Socket};
use servy::live::{Live, LiveRoute, LiveView, Position};
use servy::{Result, Router, params::Params, test::Client};

fn client() -> Client {
    Client::new(slate::router())
}

#[test]
fn servys_own_topics_cannot_be_joined() {
    let client = client();
    let socket = client.browser().connect("/socket").unwrap();
    socket.send(r#"["1","1","servy:account:1","phx_join",{}]"#);
    assert!(socket.received()[0].contains("unmatched topic"));
}

#[test]
fn a_state_too_large_to_store_closes_its_own_socket() {
    /// Keeps all that it is sent.
    #[derive(Serialize, Deserialize)]
    struct Hoard(serde_json::Value);

    impl Channel for Hoard {
        async fn join(_: &mut Socket<'_>, payload: serde_json::Value) -> Result<Self> {
            Ok(Self(payload))
        }
    }

    let client = Client::new(Router::new().get("/", Channels::new().channel::<Hoard>("*")));
    let socket = client.browser().connect("/").unwrap();
    let codes = (0..9).map(|topic| {
        socket.send(&format!(
            r#"["1","1","{topic}","phx_join","{}"]"#,
            "x".repeat(60_000)
        ));
        socket.close_code()
    });
    assert_eq!(codes.skip(7).collect::<Vec<_>>(), [None, Some(1011)]);
}

#[test]
fn a_view_that_never_renders_the_same_is_not_garbled() {
    #[derive(Serialize, Deserialize)]
    struct Restless;

    impl LiveView for Restless {
        async fn mount(_: &mut Live<'_>) -> Result<Self> {
            Ok(Self)
        }

        fn render(&self) -> Result<String> {
            let tags: std::collections::HashSet<_> = (0..20)
                .map(|index| format!("<li>Item number {index}</li>"))
                .collect();
            Ok(tags.into_iter().collect())
        }
    }

    let client = Client::new(Router::new().get("/", LiveRoute::<Restless>::new()));
    let mut page = client.browser().live("/");
    page.patch("/?again");
    assert!(page.bytes_received() > page.html().len());
}

#[test]
fn a_restart_can_bring_a_new_view_whose_stream_is_reset() {
    #[derive(Serialize, Deserialize)]
    struct List;

    impl LiveView for List {
        async fn mount(live: &mut Live<'_>) -> Result<Self> {
            let item = format!(r#"<li id="a">{}</li>"#, live.is_connected());
            live.stream_insert("list", Position::End, item)
                .map(|()| Self)
        }

        async fn handle_event(&mut self, live: &mut Live<'_>, _: &str, _: Params) -> Result<()> {
            live.stream_reset("list");
            Ok(())
        }

        fn render(&self) -> Result<String> {
            Ok(r#"<ul id="list" data-stream data-click="clear"></ul>"#.into())
        }
    }

    let client = Client::new(()).restart(Router::new().get("/", LiveRoute::<List>::new()));
    assert!(client.get("/").text().contains(">false</li>"));
    let mut page = client.browser().live("/");
    assert!(page.html().contains(">true</li>"));
    page.click("clear");
    assert!(!page.html().contains("<li"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, ..crate::seeded() })]

    #[test]
    fn the_changes_always_add_up_to_the_page(pages in prop::collection::vec("(<li>|</li>|<p class=long>|<|ä🐻|a longer text){0,25}", 1..5)) {
        let client = client();
        let mut page = client.browser().live("/");
        for html in pages {
            page.patch(&servy::router::with_query("/".to_owned(), [("html", &html)]));
            prop_assert_eq!(page.html(), html);
        }
    }

    #[test]
    fn no_frame_is_the_servers_fault(frames in prop::collection::vec(r#"\[((null|1|"1"|"a"|"mount"|"event"|"patch"|"phx_join"|"phx_leave"|"/\?%"|\{\}),){3,5}("a"|""|\{\})\]|\PC{0,5}"#, 1..4)) {
        let client = client();
        for target in ["/", "/socket"] {
            let socket = client.browser().connect(target).unwrap();
            frames.iter().for_each(|frame| socket.send(frame));
            prop_assert!(matches!(socket.close_code(), None | Some(1008)));
        }
        prop_assert!(client.memory().take_log().iter().all(|line| !line.starts_with("error")));
    }
}

#[test]
fn a_binary_frame_is_answered_or_refused_as_unsupported() {
    let client = client();
    proptest!(crate::seeded(), |(head in prop::collection::vec(0..3u8, 0..6), rest in prop::collection::vec(0x60..0x90u8, 0..9))| {
        let socket = client.browser().connect("/socket").unwrap();
        socket.send_binary(&[head, rest].concat());
        prop_assert!(matches!((socket.close_code(), socket.received().len()), (None, 1) | (Some(1003), 0)));
    });
}
