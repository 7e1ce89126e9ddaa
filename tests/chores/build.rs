//! Bakes the migrations, the template, the catalogues and some time zones.

fn main() {
    servy_bake::run(|bake| {
        bake.migrations("migrations")?;
        bake.templates("templates")?;
        bake.locales("locales")?;
        bake.time_zones(&["Europe/Berlin", "america/new york", "Australia/*"])
    });
}
