fn main() {
    servy_bake::run(|bake| {
        bake.locales("locales")?;
        bake.time_zones(&["*"])?;
        bake.migrations("migrations")?;
        bake.templates("templates")?;
        bake.static_assets("assets", "/assets")
    });
}
