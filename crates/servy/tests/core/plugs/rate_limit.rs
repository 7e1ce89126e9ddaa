use crate::Say;
use servy::{Request, plugs::RateLimit, test::Client};
use std::time::Duration;

#[test]
fn counts_writes_by_address_and_ipv6_by_network() {
    let client = Client::new((RateLimit::per_minute(1), Say("done")));
    let post = |address: &str| {
        client.send(Request::post("/").with_client_address(address.parse().unwrap()))
    };
    let addresses = [
        "192.0.2.1",
        "::ffff:192.0.2.1",
        "192.0.2.2",
        "2001:db8::1",
        "2001:db8::ffff:2",
        "2001:db8:0:1::1",
    ];
    assert_eq!(
        addresses.map(|address| post(address).status()),
        [200, 429, 200, 200, 429, 200]
    );
    assert_eq!(client.get("/").status(), 200);

    client.memory().advance(Duration::from_millis(44_500));
    assert_eq!(post("192.0.2.1").header("retry-after"), Some("16"));
    client.memory().advance(Duration::from_secs(16));
    assert_eq!(post("192.0.2.1").status(), 200);
}
