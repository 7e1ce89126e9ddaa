use crate::{distinct, is_ok, post};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use servy::channel::{Channel, Channels, Socket};
use servy::live::{Live, LiveRoute, LiveView, Presences};
use servy::pubsub::Broadcast;
use servy::simulation::{Fault, Simulation, Visitor};
use servy::{App, Conv, Result, Router, Settings};
use std::time::Duration;

#[derive(Serialize, Deserialize)]
struct Room;

impl Channel for Room {
    async fn join(_: &mut Socket<'_>, _: Value) -> Result<Self> {
        Ok(Self)
    }
}

#[derive(Serialize, Deserialize)]
struct Lobby(Presences<Guest>);

#[derive(Serialize, Deserialize)]
struct Guest {}

impl LiveView for Lobby {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.track("lobby", &live.visitor(), &Guest {}).await?;
        live.presences("lobby").await.map(Self)
    }

    async fn handle_info(&mut self, _: &mut Live<'_>, broadcast: &Broadcast) -> Result<()> {
        self.0.update(broadcast).map(drop)
    }

    fn render(&self) -> Result<String> {
        Ok(Vec::from_iter(self.0.iter().map(|(key, _)| key)).join(" "))
    }
}

fn app(_: &Settings) -> Result<App> {
    let say = async |conv: &mut Conv| {
        conv.host()
            .broadcast("room", &conv.param::<String>("word")?, &())
            .await?;
        conv.text("Said")
    };
    let router = Router::new()
        .get("/socket/websocket", Channels::new().channel::<Room>("room"))
        .get("/lobby", LiveRoute::<Lobby>::new())
        .post("/say/{word}", say);
    Ok(router.into())
}

async fn speak(visitor: Visitor) {
    visitor.wait(Duration::from_millis(100)).await;
    for number in 0..4 {
        let word = format!("{}-{number}", visitor.number());
        let audience = visitor.notes("joined");
        if is_ok(&post(&visitor, &format!("/say/{word}")).await) {
            visitor.note("said", &word);
            for listener in audience {
                visitor.note(&format!("said to {listener}"), &word);
            }
        }
    }
}

async fn listen(visitor: Visitor) {
    let Ok(socket) = visitor.connect("/socket/websocket?vsn=2.0.0").await else {
        return;
    };
    socket.send(r#"["1","1","room","phx_join",{}]"#).await;
    let reply = socket.receive(Duration::from_secs(20)).await;
    if !reply.is_some_and(|reply| reply.contains(r#""status":"ok""#)) {
        return;
    }
    let me = visitor.number();
    visitor.note("joined", me);
    visitor.until_settled().await;
    while let Some(frame) = socket.receive(Duration::from_millis(1)).await {
        let frame: Value = serde_json::from_str(&frame).unwrap();
        visitor.note(&format!("heard by {me}"), frame[3].as_str().unwrap());
    }
    if socket.close_code().is_none() {
        visitor.note("stayed", me);
    }
}

fn conversation() -> Simulation {
    Simulation::new(app).visitors(3, listen).visitors(2, speak)
}

fn heard(visitor: &Visitor) -> [Vec<String>; 3] {
    [1, 2, 3].map(|listener| visitor.notes(&format!("heard by {listener}")))
}

fn among(words: &[String], others: &[String]) -> Vec<String> {
    let common = words.iter().filter(|word| others.contains(word));
    common.cloned().collect()
}

#[test]
fn listeners_hear_each_broadcast_once_at_most_and_in_its_speaker_s_order() {
    conversation()
        .once_settled(async |visitor| {
            for words in heard(&visitor) {
                assert_eq!(distinct(words.clone()).len(), words.len(), "{words:?}");
                for speaker in ["4-", "5-"] {
                    let mut own = among(&words, &visitor.notes("said"));
                    own.retain(|word| word.starts_with(speaker));
                    assert!(own.is_sorted(), "{own:?}");
                }
            }
        })
        .run();
}

/// A topic that has lost its memory takes a broadcast that is sent again for a new one.
#[test]
fn all_hear_one_order_while_the_topic_keeps_its_memory() {
    conversation()
        .without(Fault::ActorEviction)
        .without(Fault::Kill)
        .without(Fault::Deploy)
        .once_settled(async |visitor| {
            let heard = heard(&visitor);
            for words in &heard {
                assert_eq!(among(words, &heard[0]), among(&heard[0], words));
            }
        })
        .run();
}

#[test]
fn a_listener_whose_socket_stays_open_misses_nothing() {
    conversation()
        .once_settled(async |visitor| {
            for listener in visitor.notes("stayed") {
                let heard = visitor.notes(&format!("heard by {listener}"));
                for word in visitor.notes(&format!("said to {listener}")) {
                    assert!(heard.contains(&word), "{listener} has missed {word}");
                }
            }
        })
        .without(Fault::Kill)
        .without(Fault::Deploy)
        .run();
}

#[test]
fn pages_come_to_agree_on_who_is_present() {
    Simulation::new(app)
        .without(Fault::Kill)
        .without(Fault::Deploy)
        .visitors(2, async |visitor| {
            let page = visitor.open("/lobby").await;
            visitor.until_settled().await;
            assert_eq!(page.html(), "visitor-1 visitor-2");
        })
        .visitors(2, async |visitor| {
            for _ in 0..2 {
                let _page = visitor.open("/lobby").await;
                visitor
                    .wait(Duration::from_millis(visitor.choose(200) as u64))
                    .await;
            }
        })
        .run();
}

/// The last word of a hub that is killed may reach the topic after the first word of the next.
#[test]
fn a_page_that_comes_back_after_a_kill_hears_of_later_guests() {
    Simulation::new(app)
        .with_only(&[Fault::Kill, Fault::SlowCall])
        .with_seeds(1300)
        .visitors(1, async |visitor| {
            for _ in 0..4 {
                drop(visitor.open("/lobby").await);
                visitor.wait(Duration::from_millis(300)).await;
            }
            let page = visitor.open("/lobby").await;
            visitor.until_settled().await;
            visitor.wait(Duration::from_secs(60)).await;
            assert_eq!(page.html(), "visitor-1 visitor-2");
        })
        .visitors(1, async |visitor| {
            visitor.until_settled().await;
            let _page = visitor.open("/lobby").await;
            visitor.wait(Duration::from_secs(120)).await;
        })
        .run();
}
