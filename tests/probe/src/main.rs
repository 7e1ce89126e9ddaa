//! The probe as a native server.

#[cfg(not(target_arch = "wasm32"))]
fn main() -> std::process::ExitCode {
    servy_native::run(|settings| {
        let app = probe::app(settings)?;
        Ok(if settings.get("TRACING").is_some() { app.attach(as_a_dependency_would) } else { app })
    })
}

#[cfg(not(target_arch = "wasm32"))]
fn as_a_dependency_would(event: &servy::telemetry::Event) {
    let _span = tracing::info_span!("ignored").entered();
    tracing::warn!(target: "honey", jars = 3, level = "low", event = event.name(), "Running\nout");
    tracing::debug!("too fine");
}

#[cfg(target_arch = "wasm32")]
fn main() {}
