//! Bakes the site's files into the program.

mod bears;

fn main() {
    servy_bake::run(|bake| {
        bake.templates("templates")?;
        bake.pages("pages")?;
        bake.assets("assets")?;
        bears::bake(bake)
    });
}
