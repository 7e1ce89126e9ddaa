fn main() {
    servy_bake::run(|bake| bake.migrations("migrations"));
}
