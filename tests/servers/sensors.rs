use crate::refuge;
use serde_json::{Value, json};
use servy_harness::{Host, Peer, eventually, on_both_hosts};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

on_both_hosts!(reads_a_real_station_and_outlasts_its_faults);

/// Answers nothing until all seven sensors have been asked, so it serves only a client that asks side by side.
fn station(is_faulty: Arc<AtomicBool>) -> Peer {
    let asked = AtomicUsize::new(0);
    Peer::start(move |ask| {
        asked.fetch_add(1, SeqCst);
        eventually("all are asked", || asked.load(SeqCst) >= 7);
        match (ask.target.as_str(), is_faulty.load(SeqCst)) {
            ("/field/cameras/1", true) => {
                (std::thread::sleep(Duration::from_secs(10)), String::new()).1
            }
            ("/field/cameras/2", true) => {
                Peer::response("200 OK", r#"{"content_type":"text/html","image":"PHA+"}"#)
            }
            ("/field/animals/roscoe", true) => String::new(),
            ("/field/animals/smokey", true) => Peer::response("200 OK", "{\"lat\": 4"),
            ("/field/animals/bigfoot", _) => Peer::response("404 Not Found", ""),
            (camera, _) if camera.contains("cameras") => Peer::response(
                "200 OK",
                r#"{"content_type":"image/png","image":"iVBO\nRw=="}"#,
            ),
            _ => Peer::response(
                "200 OK",
                "\u{feff}{\"lat\": 44.5, \"lng\": -110, \"battery\": 3}\r\n",
            ),
        }
    })
}

fn problems(report: &Value) -> Value {
    let sensors = ["cameras", "animals"]
        .into_iter()
        .flat_map(|kind| report[kind].as_array().unwrap());
    sensors
        .inspect(|it| assert_eq!(it["stale"], !it["problem"].is_null()))
        .map(|it| it["problem"].clone())
        .collect()
}

fn reads_a_real_station_and_outlasts_its_faults(host: Host) {
    let is_faulty = Arc::new(AtomicBool::new(false));
    let station = station(is_faulty.clone());
    let server = refuge(host)
        .set("SENSOR_URL", &format!("{}/field/", station.url))
        .start();

    let report = server.get("/api/sensors").json();
    assert_eq!(
        problems(&report),
        json!([null, null, null, null, null, null, "not answering"])
    );
    assert_eq!(
        (&report["simulated"], &report["animals"][3]["position"]),
        (&json!(false), &Value::Null)
    );

    is_faulty.store(true, SeqCst);
    let expected = json!([
        "too slow",
        "garbled",
        null,
        "not answering",
        "garbled",
        null,
        "not answering"
    ]);
    eventually("the faults show", || {
        problems(&server.get("/api/sensors").json()) == expected
    });
    let report = server.get("/api/sensors").json();
    assert_eq!(
        report["animals"][0]["position"],
        json!({"lat": 44.5, "lng": -110.0})
    );
    assert!(report["animals"][0]["age_ms"].as_u64() > report["animals"][2]["age_ms"].as_u64());
    let picture = server.get(report["cameras"][1]["snapshot"].as_str().unwrap());
    assert_eq!(
        (picture.header("content-type"), &picture.body[..]),
        (Some("image/png"), &b"\x89PNG"[..])
    );
    assert!(server.get("/sensors").text().contains("Stale: too slow"));
}
