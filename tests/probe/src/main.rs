//! The probe as a native server.

#[cfg(not(target_arch = "wasm32"))]
fn main() -> std::process::ExitCode {
    if std::env::var_os("MOUNTED").is_some() {
        serve_inside_axum().expect("it serves until it is killed");
    }
    servy_native::run(|settings| {
        let app = probe::app(settings)?;
        Ok(if settings.get("TRACING").is_some() {
            app.attach(as_a_dependency_would)
        } else {
            app
        })
    })
}

#[cfg(not(target_arch = "wasm32"))]
fn serve_inside_axum() -> servy::Result<()> {
    use std::net::SocketAddr;

    let settings = servy::Settings::from_environment();
    let service = servy_native::Service::start(probe::app, settings, std::env::var("DATA_DIR")?)?
        .with_peer(|extensions| {
            Some(
                extensions
                    .get::<axum::extract::ConnectInfo<SocketAddr>>()?
                    .ip(),
            )
        });
    let router =
        probe::mounted::around(service).into_make_service_with_connect_info::<SocketAddr>();
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?
        .block_on(async {
            let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
            println!("Listening on http://{}", listener.local_addr()?);
            Ok(axum::serve(listener, router).await?)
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
