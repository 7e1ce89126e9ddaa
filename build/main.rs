//! Bakes the site's files into the program.

mod bears;

fn main() {
    servy_bake::run(|bake| {
        let openapi = bake
            .json::<serde_json::Value>("data/openapi.json")?
            .to_string();
        bake.code(&format!("const OPENAPI: &str = {openapi:?};"));
        bake.templates("templates")?;
        bake.pages("pages")?;
        bake.static_assets("assets", "/assets")?;
        bears::bake(bake)
    });
}
