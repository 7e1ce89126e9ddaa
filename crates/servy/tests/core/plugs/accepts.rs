use proptest::prelude::*;
use servy::{Conv, Request, test::Client};

fn chosen(accept: &str) -> String {
    let client = Client::new(async |conv: &mut Conv| {
        let chosen = conv.negotiate(&["text/html", "text/csv", "application/json"])?;
        conv.text(chosen)
    });
    client
        .send(Request::get("/").with_header("accept", accept.to_owned()))
        .text()
        .into()
}

#[test]
fn the_most_specific_range_gives_the_weight() {
    assert_eq!(["", "*/*", "TEXT/*"].map(chosen), ["text/html"; 3]);
    assert_eq!(chosen("text/*, text/html;q=0"), "text/csv");
    assert_eq!(
        chosen("*/*;q=0.1, application/json;charset=utf-8;q=.2"),
        "application/json"
    );
    assert_eq!(
        chosen("image/*, */*;q=0"),
        "This is available only as text/html or text/csv or application/json."
    );
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn the_higher_weight_wins(csv in 1..1000u16, json in 1..1000u16, space in " ?") {
        let accept = format!("application/json;{space}q=0.{json:03}{space},{space}text/csv{space};q={}", f64::from(csv) / 1000.0);
        prop_assert_eq!(chosen(&accept), if csv >= json { "text/csv" } else { "application/json" });
    }
}
