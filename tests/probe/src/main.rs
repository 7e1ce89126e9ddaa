//! The probe as a native server.

#[cfg(not(target_arch = "wasm32"))]
fn main() -> std::process::ExitCode {
    servy_native::run(probe::app)
}

#[cfg(target_arch = "wasm32")]
fn main() {}
