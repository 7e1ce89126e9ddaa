//! A plug of one's own, which changes the response on its way out.
//!
//!     cargo run -p tour --bin custom-plug
//!     curl -i localhost:4000

use servy::{App, Conv, Plug, Result, Settings};

struct ServerTiming;

impl Plug for ServerTiming {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let start = conv.host().unix_millis();
        conv.before_send(move |conv| {
            let millis = conv.host().unix_millis().saturating_sub(start);
            conv.set_header("server-timing", format!("app;dur={millis}"));
        });
        Ok(())
    }
}

async fn nap(conv: &mut Conv) -> Result<()> {
    conv.host()
        .sleep(std::time::Duration::from_millis(250))
        .await;
    conv.text("Rested.\n")
}

fn app(_: &Settings) -> Result<App> {
    Ok(App::new((ServerTiming, nap)))
}

fn main() -> std::process::ExitCode {
    servy_native::run(app)
}

#[test]
fn says_how_long_it_took() {
    let client = servy::test::Client::start(app, &[]).unwrap();
    assert_eq!(client.get("/").header("server-timing"), Some("app;dur=250"));
}
