use crate::Say;
use servy::host::{Level, LogValue, MemoryHost};
use servy::plugs::Telemetry;
use servy::telemetry::Metrics;
use servy::{App, Conv, Method, Request, Router, Settings, test::Client};
use std::time::Duration;

#[test]
fn a_handler_that_panics_is_dropped_and_fails_nothing() {
    let app = App::new((Telemetry, Say("fine")))
        .attach(|_| panic!("oops"))
        .attach(|event| event.log(Level::Info, event.name()));
    let client = Client::new(app);
    assert_eq!([(); 2].map(|()| client.get("/").status()), [200, 200]);
    let dropped = "error: A telemetry handler is dropped, since it panicked: oops";
    assert_eq!(
        client.memory().take_log(),
        [dropped, "info: servy.request", "info: servy.request"]
    );
}

#[test]
fn a_span_has_its_duration_and_its_outcome() {
    let nap = async |conv: &mut Conv| {
        let host = conv.host();
        host.span(
            "nap",
            &[("den", "north")],
            host.timeout(Duration::from_secs(2), std::future::pending()),
        )
        .await
    };
    let client = Client::new(App::new(nap).attach(|event| {
        event.log(
            Level::Info,
            format!(
                "{:?}",
                (
                    event.measurement("duration_ms"),
                    event.metadata("den"),
                    event.metadata("outcome")
                )
            ),
        );
    }));
    client.get("/");
    assert_eq!(
        client.memory().take_log(),
        [r#"info: (Some(2000.0), Some("north"), Some("error"))"#]
    );
}

#[test]
fn a_json_log_line_is_one_line_of_json() {
    let memory = MemoryHost::new(Settings::from_iter([("LOG_FORMAT", "JSON")])).unwrap();
    memory.host().log_with(
        Level::Warn,
        "a\"\\\n\u{9b}",
        &[("n", LogValue::Number(-1)), ("t", LogValue::Text("ä"))],
    );
    let line = memory.take_log().remove(0);
    assert_eq!(
        line,
        r#"{"time":1767225600000,"level":"warn","message":"a\"\\\n\u009b","n":-1,"t":"ä"}"#
    );
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&line).unwrap()["message"],
        "a\"\\\n\u{9b}"
    );
}

#[test]
fn counts_reach_their_actor_in_batches_and_then_the_site_rests() {
    let client = Client::new((
        Telemetry,
        Router::new()
            .get("/metrics", Metrics)
            .get("/bears/{id}", Say("bear")),
    ));
    for index in 0..50 {
        client.send(Request::new(
            Method::from_bytes(format!("M{index}").as_bytes()).unwrap(),
            format!("/bears/{index}"),
        ));
    }
    client.memory().advance(Duration::from_secs(86_400));
    let text = client.get("/metrics").text().into_owned();
    assert!(
        text.contains(
            "servy_http_requests_total{route=\"/bears/{id}\",method=\"OTHER\",status=\"405\"} 50\n"
        ),
        "{text}"
    );
    assert!(
        text.contains("servy_actor_messages_total{kind=\"servy-metrics\"} 1\n"),
        "{text}"
    );
}

#[test]
fn an_applications_own_metrics_are_kept_through_a_restart() {
    use servy::telemetry::{Counter, Histogram, Metrics};
    const MEALS: Counter = Counter::new("meals_total", "Meals.");
    const KILOS: Histogram = Histogram::new("meals", "Weights.", &[0.5, 5.0]);
    let app = || servy::Router::new().get("/metrics", Metrics);
    let client = Client::new(app());
    let host = client.memory().host();
    host.count(MEALS.with_label("food", "\"fish\""), 2);
    [0.5, 2.25, 9.0, f64::NAN]
        .into_iter()
        .for_each(|kilos| host.observe(KILOS, kilos));
    client.memory().advance(std::time::Duration::from_secs(11));
    let client = client.restart(app());
    client
        .memory()
        .host()
        .count(MEALS.with_label("food", "\"fish\""), 1);
    let expected = r#"# HELP meals Weights.
# TYPE meals histogram
meals_bucket{le="0.5"} 1
meals_bucket{le="5"} 2
meals_bucket{le="+Inf"} 3
meals_sum 11.75
meals_count 3
# HELP meals_total Meals.
# TYPE meals_total counter
meals_total{food="\"fish\""} 3
"#;
    let metrics = client.get("/metrics");
    assert!(metrics.text().ends_with(expected), "{}", metrics.text());
}
