use crate::{json, refuge};
use servy::host::MemoryHost;
use servy::{Conv, Settings, test::Client};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

#[test]
fn without_a_station_there_is_a_labelled_simulation() {
    let client = refuge();
    let report = json(client.get("/api/sensors"));
    assert_eq!(
        (
            &report["simulated"],
            &report["animals"][3]["name"],
            &report["animals"][3]["stale"]
        ),
        (&true.into(), &"Bigfoot".into(), &false.into())
    );
    assert!(
        client
            .get(report["cameras"][2]["snapshot"].as_str().unwrap())
            .text()
            .contains("CAM 3 · SIMULATED")
    );
    assert!(
        client
            .get("/sensors")
            .text()
            .contains("This is a simulation")
    );
    assert_eq!(
        ["/sensors/cameras/0", "/sensors/cameras/4"].map(|target| client.get(target).status()),
        [404, 404]
    );
}

#[test]
fn sensors_are_read_every_five_seconds_while_someone_looks_and_no_longer() {
    let station = async |conv: &mut Conv| {
        conv.host().shared::<AtomicUsize>().fetch_add(1, SeqCst);
        conv.text(r#"{"lat": 1, "lng": 2}"#)
    };
    let settings = Settings::from_iter([("SENSOR_URL", "http://station.example")]);
    let client = Client::on(
        MemoryHost::new(settings.clone())
            .unwrap()
            .with_internet(station),
        wildthings::app(&settings).unwrap(),
    );
    let sweeps_after = |seconds| {
        client.memory().advance(Duration::from_secs(seconds));
        client.memory().host().shared::<AtomicUsize>().load(SeqCst) / 7
    };
    assert_eq!(sweeps_after(60), 0);
    for _ in 0..29 {
        client.get("/api/sensors");
        sweeps_after(1);
    }
    assert_eq!(sweeps_after(0), 6);
    assert_eq!((sweeps_after(60), sweeps_after(86_400)), (9, 9));
    assert_eq!(
        json(client.get("/api/sensors"))["animals"][0]["stale"],
        false
    );
    assert_eq!(sweeps_after(0), 10);
}
