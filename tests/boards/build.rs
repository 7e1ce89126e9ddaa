//! Bakes the migrations.

fn main() {
    servy_bake::run(|bake| bake.migrations("migrations"));
}
