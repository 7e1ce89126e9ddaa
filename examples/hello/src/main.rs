#[cfg(not(target_arch = "wasm32"))]
fn main() -> std::process::ExitCode {
    servy_native::run(hello::app)
}

#[cfg(target_arch = "wasm32")]
fn main() {}
