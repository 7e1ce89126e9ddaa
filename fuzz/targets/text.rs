//! The text parser, paths, the rewrite rule, and the refuge's amounts. Run it with `DIAGNOSTIC_ROUTES=false` and
//! `LOG_LEVEL=off`: the fuzzer stops at any panic, even one that Servy would catch.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let pledge = "POST /api/pledges HTTP/1.1\nContent-Type: application/x-www-form-urlencoded\n\nname=&amount=";
    for request in [
        text.to_owned(),
        format!("GET /{text} HTTP/1.1"),
        format!("{pledge}{text}"),
    ] {
        let response = wildthings::handle(&request);
        assert!(
            response.starts_with("HTTP/1.1 ") && !response.starts_with("HTTP/1.1 500"),
            "{response}"
        );
    }
});
