fn main() {
    let zones = if cfg!(feature = "all") {
        "*"
    } else {
        "Europe/Berlin"
    };
    servy_bake::run(|bake| bake.time_zones(&[zones]));
}
