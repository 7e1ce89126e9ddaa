include!(concat!(env!("OUT_DIR"), "/baked.rs"));

use servy::{App, Conv, Result, Router, Settings, locale};

#[cfg(target_arch = "wasm32")]
servy_worker::export!(app);

pub fn app(_: &Settings) -> Result<App> {
    Ok(App::new(Router::new().get("/now", now)).with_time_zones(TIME_ZONES))
}

async fn now(conv: &mut Conv) -> Result<()> {
    conv.set_time_zone("Europe/Berlin")?;
    conv.text(locale::date_time(conv.host().timestamp()))
}
