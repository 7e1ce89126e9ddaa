//! The Worker's events that are no requests.

use crate::subject::Subject;
use servy_harness::{Ask, Host};

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn each_handler_runs_and_its_panic_fails_that_event_alone() {
    let subject = Subject::on(Host::Edge);
    let Subject::Real(_, server) = &subject else {
        unreachable!()
    };
    let mut bystander = server.connect();
    bystander.start(&Ask::get("/sleep/3000")).unwrap();
    for (word, status) in [("panic", 500), ("honey", 200)] {
        assert_eq!(
            subject
                .get(&format!("/cdn-cgi/local/scheduled?cron={word}"))
                .status,
            status
        );
        let raw = format!(
            "From: {word}@example.com\r\nTo: den@example.com\r\nMessage-ID: <1@example.com>\r\n\r\nHello"
        );
        let target = format!("/cdn-cgi/local/email?from={word}@example.com&to=den@example.com");
        assert_eq!(
            subject.send(&Ask::post(&target, "text/plain", raw)).status,
            status
        );
    }
    subject.send(&Ask::post("/rig/errand", "text/plain", "an errand"));
    subject.until_logged("Heard an errand");
    subject.send(&Ask::post("/rig/errand", "text/plain", "panic"));
    subject.until("the batch has come again", || {
        subject
            .log()
            .matches("The queue handler failed: panicked")
            .count()
            >= 2
    });
    for line in [
        "Heard honey\"",
        "Heard honey@example.com",
        "The scheduled handler failed: panicked",
        "The email handler failed: panicked",
    ] {
        subject.until_logged(line);
    }
    assert_eq!(bystander.reply("GET").unwrap().said(), (200, "slept"));
}
