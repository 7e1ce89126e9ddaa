//! The error page and the reloading are off unless they are asked for. tests/e2e/new-application.test.js has them on.

use servy_harness::{Ask, Host, on_both_hosts};

on_both_hosts!(only_a_development_build_with_the_setting_shows_its_insides);

fn only_a_development_build_with_the_setting_shows_its_insides(host: Host) {
    // The tests' native binary is a development build, and their Worker a release.
    let setting = if host == Host::Native {
        "false"
    } else {
        "true"
    };
    let server = crate::probe(host).set("SERVY_DEV", setting).start();
    let as_browser = |path| server.send(&Ask::get(path).header("accept", "text/html"));
    assert_eq!(
        as_browser("/puppet").said(),
        (500, "Something went wrong on our side.")
    );
    assert_eq!(as_browser("/_servy/reload.js").status, 404);
    assert!(!as_browser("/desk/plain").text().contains("reload"));
}
