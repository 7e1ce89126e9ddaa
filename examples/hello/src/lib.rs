use servy::{App, Conv, Result, Router, Settings};

#[cfg(target_arch = "wasm32")]
servy_worker::export!(app);

pub fn app(_: &Settings) -> Result<App> {
    Ok(App::new(Router::new().get("/hello/{name}", greet)))
}

async fn greet(conv: &mut Conv) -> Result<()> {
    let name: String = conv.param("name")?;
    conv.text(format!("Hello, {name}!"))
}

#[test]
fn greets_by_name() {
    let client = servy::test::Client::start(app, &[]).unwrap();
    assert_eq!(client.get("/hello/Ann").text(), "Hello, Ann!");
}
