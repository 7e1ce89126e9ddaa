fn main() {
    servy_bake::run(|bake| {
        bake.templates("templates")
            .and(bake.migrations("migrations"))
            .and(bake.time_zones(&["Europe/Berlin", "Asia/Tokyo"]))
    });
}
