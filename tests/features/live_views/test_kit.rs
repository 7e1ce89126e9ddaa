//! What the test kit offers for live views, and the server's side of each feature.

use servy::Request;
use servy::test::{Client, LivePage};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

fn probe() -> Client {
    Client::start(probe::app, &[]).unwrap()
}

fn push(page: &mut LivePage, event: &str, name: &str, millis: u64) {
    page.at("#hook")
        .push(event, &[("name", name), ("ms", &millis.to_string())]);
}

fn leave(page: &mut LivePage, form: &str, flash: &str, to: &str) {
    page.at(&format!("{form} [name=name]")).fill(flash);
    page.at(&format!("{form} [name=to]")).fill(to);
    page.at(form).submit();
}

fn wait(page: &mut LivePage, millis: u64) {
    page.wait(Duration::from_millis(millis));
}

#[test]
fn navigation_runs_the_guards_again_and_a_view_reads_the_session() {
    let client = probe();
    let mut browser = client.browser();
    let mut page = browser.open("/desk");
    browser.get("/desk/key?name=Ann");
    page.at("#to-vault").click();
    assert_eq!(
        (page.at("h1").text().as_str(), page.title()),
        ("Vault of Ann", Some("Vault"))
    );
    assert!(page.response().unwrap().text().contains("Vault of Ann") && page.is_connected());

    page.at("#to-desk").click();
    browser.get("/desk/key");
    page.at("#to-vault").click();
    assert_eq!((page.url(), page.is_connected()), ("/desk/plain", false));
    assert_eq!(page.at("[data-flash=error]").text(), "The vault is locked.");
}

#[test]
fn a_flash_shows_in_place_or_once_on_the_next_page() {
    let client = probe();
    let mut browser = client.browser();
    browser.get("/desk/key?name=Ann");
    let mut page = browser.open("/desk");
    push(&mut page, "flash", "<Here>", 0);
    assert_eq!(page.at("[data-flash=info]").text(), "<Here>");

    leave(&mut page, "#leave", "Björn; \"there\"", "/desk/vault");
    assert_eq!(page.at("[data-flash=info]").text(), "Björn; \"there\"");
    assert_eq!(page.flash().unwrap().message(), "Björn; \"there\"");
    page.navigate("/desk/vault?closed");
    assert_eq!(
        (page.at("[data-flash=error]").text().as_str(), page.url()),
        ("Closed today.", "/desk")
    );

    leave(&mut page, "#load", "Loaded", "/desk/plain");
    let shown = [(); 2].map(|()| browser.get(page.url()).text().contains("Loaded"));
    assert_eq!(shown, [true, false]);
    leave(&mut page, "#leave", &"long".repeat(700), "/desk/vault");
    assert_eq!(page.error(), Some("Something went wrong on our side."));
}

#[test]
fn a_forged_flash_is_dropped() {
    let forged = "servy-flash=eyJraW5kIjoiaW5mbyIsIm1lc3NhZ2UiOiJGb3JnZWQifQ.AAAA";
    let response = probe()
        .browser()
        .send(Request::get("/desk/plain").with_header("cookie", forged));
    assert!(!response.text().contains("Forged"));
    assert!(
        response
            .header("set-cookie")
            .unwrap()
            .starts_with("servy-flash=; Path=/; Max-Age=0")
    );
}

#[test]
fn async_work_loads_and_is_done_fails_or_is_replaced() {
    let client = probe();
    let mut page = client.browser().open("/desk");
    for (name, millis, shown) in [
        ("found", 500, "found"),
        ("fail", 500, "No such file."),
        ("panic", 500, "Something went wrong on our side."),
        ("late", 60_000, "No answer came within 29000 ms."),
    ] {
        push(&mut page, "work", name, millis);
        push(&mut page, "ask", "still listening", 0);
        assert_eq!(
            (page.at("#work").text().as_str(), page.reply()),
            ("loading", Some(15))
        );
        wait(&mut page, millis);
        assert_eq!(page.at("#work").text(), shown);
    }
    push(&mut page, "work", "old", 900);
    push(&mut page, "work", "new", 100);
    wait(&mut page, 1000);
    assert_eq!(page.at("#work").text(), "new");
    push(&mut page, "work", "dropped", 100);
    push(&mut page, "drop-work", "", 0);
    wait(&mut page, 1000);
    assert_eq!(page.at("#work").text(), "loading");
}

#[test]
fn timers_ring_unless_replaced_cancelled_or_asked_for_in_vain() {
    let client = probe();
    let mut page = client.browser().open("/desk");
    for (event, name, millis) in [
        ("timer", "a", 100),
        ("timer", "a", 2500),
        ("timer", "b", 100),
        ("cancel", "b", 0),
        ("fails", "", 1),
        ("interval", "i", 1000),
    ] {
        push(&mut page, event, name, millis);
    }
    push(&mut page, "timers", "", 100);
    assert_eq!(page.error(), Some("Something went wrong on our side."));
    wait(&mut page, 60_000);
    assert_eq!(page.at("#rings").text(), "i i a i i i");

    push(&mut page, "interval", "before the panic", 100);
    push(&mut page, "panic", "", 0);
    wait(&mut page, 1000);
    assert_eq!(page.at("#rings").text(), "");
}

#[test]
fn the_list_of_who_is_present_follows_joins_and_leaves() {
    let client = probe();
    let [mut watcher, mut ann, mut anns_tab, mut bo] =
        [(); 4].map(|()| client.browser().open("/desk"));
    for (page, name) in [(&mut bo, "Bo"), (&mut ann, "Ann"), (&mut anns_tab, "Ann")] {
        push(page, "sit", name, 0);
    }
    assert_eq!(watcher.at("#seats").text(), "Ann×2 Bo×1");
    assert!(client.get("/desk").text().contains("Ann×2 Bo×1"));
    drop((ann, bo));
    assert_eq!(
        [&mut watcher, &mut anns_tab].map(|page| page.at("#seats").text()),
        ["Ann×1"; 2]
    );
}

#[test]
fn commands_outlive_patches() {
    let client = probe();
    let mut page = client.browser().open("/desk");
    page.at("#toggle").click();
    assert_eq!(page.at("#rings").text(), "opened");
    assert!(page.at("#menu").is_visible() && page.at("#menu button").is_focused());
    assert_eq!(
        page.count("h1.desk.open.lit, #toggle[aria-expanded=true]"),
        2
    );
    page.at("#menu button").click();
    assert!(page.at("#dialog button").is_focused());
    page.at("#dialog button").click();
    assert_eq!(
        ["#dialog", "#menu"].map(|selector| page.at(selector).is_visible()),
        [false; 2]
    );
}

#[test]
fn a_form_shows_the_errors_of_used_fields_and_all_after_a_submit() {
    let client = probe();
    let mut page = client.browser().open("/desk");
    let name = "[data-change] [name=name]";
    let age = "[name=age]";
    page.at("[name=password]").fill("sweet honey");
    page.at(age).fill("9");
    assert_eq!(page.texts("form i"), ["", "must be from 0 to 3"]);
    page.at("form button").click();
    assert_eq!(
        page.texts("form i"),
        ["can't be blank", "must be from 0 to 3"]
    );
    assert!(page.at(name).is_focused());

    page.at(name).fill("Taken");
    page.at(age).fill("2");
    page.at("form button").click();
    assert_eq!(page.texts("form i"), ["is taken", ""]);
    assert_eq!(page.at("[name=password]").value(), "sweet honey");
    page.at(name).fill("Bo");
    page.at("form[data-change]").submit();
    assert_eq!(page.at("[data-flash]").text(), "Bo is saved.");
    assert_eq!(
        [name, age, "[name=password]"].map(|field| page.at(field).value()),
        [""; 3]
    );
}

#[test]
fn a_stream_loads_more_within_its_limit() {
    let client = probe();
    let mut page = client.browser().open("/desk");
    page.at("#lines").trigger("reach-end");
    assert_eq!(
        page.texts("#lines p"),
        (10..40).map(|line| line.to_string()).collect::<Vec<_>>()
    );
}

#[test]
fn acting_on_what_a_person_could_not_use_fails() {
    let client = probe();
    let mut page = client.browser().open("/desk");
    let mut refusal = |action: fn(&mut LivePage)| {
        *catch_unwind(AssertUnwindSafe(|| action(&mut page)))
            .unwrap_err()
            .downcast::<String>()
            .unwrap()
    };
    assert!(refusal(|page| page.at("#nowhere").click()).starts_with("0 elements match #nowhere"));
    assert!(refusal(|page| page.at("form").submit()).starts_with("3 elements match form"));
    assert!(refusal(|page| _ = page.count("p >")).starts_with("p > is not a CSS selector"));
    assert_eq!(refusal(|page| page.at("#off").click()), "#off is disabled");
    assert_eq!(
        refusal(|page| page.at("[name=off]").fill("")),
        "[name=off] is disabled"
    );
    assert_eq!(
        refusal(|page| page.at("#menu button").click()),
        "#menu button is hidden"
    );
    assert!(refusal(|page| page.at("h1").click()).starts_with("a click does nothing"));
    assert!(refusal(|page| page.at("h1").fill("")).starts_with("h1 is not a field"));
}
