fn main() {
    servy_bake::run(|bake| {
        bake.templates("templates")
            .and(bake.migrations("migrations"))
    });
}
