//! The examples of RFC 7515, appendices A.1 to A.3. tests/e2e has tokens that another library signs.

use super::PEOPLE;
use crate::subject::Subject;
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD as BASE64};
use proptest::{prelude::*, test_runner::RngSeed};
use serde_json::json;
use servy::router::with_query;
use servy::{Conv, host::MemoryHost, jwt::VerifyJwt};
use servy_harness::{Ask, Host, Peer, on_both_hosts};
use std::{cell::Cell, time::Duration};

const CLAIMS: &str = "eyJpc3MiOiJqb2UiLA0KICJleHAiOjEzMDA4MTkzODAsDQogImh0dHA6Ly9leGFtcGxlLmNvbS9pc19yb290Ijp0cnVlfQ";
const SECRET: &str =
    "AyM1SysPpbyDfgZld3umj1qzKObwVMkoqQ-EstJQLr_T-1qS0gZH75aKtMN3Yj0iPS4hcgUuTwjAzZr1Z9CAow";
const MODULUS: &str = "ofgWCuLjybRlzo0tZWJjNiuSfb4p4fAkd_wWJcyQoTbji9k0l8W26mPddxHmfHQp-Vaw-4qPCJrcS2mJPMEzP1Pt0Bm4d4QlL-yRT-SFd2lZS-pCgNMsD1W_YpRPEwOWvG6b32690r2jZ47soMZo9wGzjb_7OMg0LOL-bSf63kpaSHSXndS5z5rexMdbBYUsLA9e-KXBdQOS-UTo7WTBEMa2R2CapHg665xsmtdVMTBQY4uDZlxvb3qCo5ZwKh9kG4LT6_I5IhlJH7aGhyxXFvUK-DWNmoudF8NAco9_h9iaGNj8q2ethFkMLs91kzk2PAcDTW9gb54h4FRWyuXpoQ";

/// The header and the signature, for HS256, RS256 and ES256.
const EXAMPLES: [(&str, &str); 3] = [
    (
        "eyJ0eXAiOiJKV1QiLA0KICJhbGciOiJIUzI1NiJ9",
        "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk",
    ),
    (
        "eyJhbGciOiJSUzI1NiJ9",
        "cC4hiUPoj9Eetdgtv3hF80EGrhuB__dzERat0XF9g2VtQgr9PJbu3XOiZj5RZmh7AAuHIm4Bh-0Qc_lF5YKt_O8W2Fp5jujGbds9uJdbF9CUAr7t1dnZcAcQjbKBYNX4BAynRFdiuB--f_nZLgrnbyTyWzO75vRK5h6xBArLIARNPvkSjtQBMHlb1L07Qe7K0GarZRmB_eSN9383LcOLn6_dO--xi12jzDwusC-eOkHWEsqtFZESc6BfI7noOPqvhJ1phCnvWh6IeYI2w9QOYEUipUTI8np6LbgGY9Fs98rqVt5AXLIhWkWywlVmtVrBp0igcN_IoypGlUPQGe77Rw",
    ),
    (
        "eyJhbGciOiJFUzI1NiJ9",
        "DtEhU3ljbEg8L38VWAfUAqOyKAM6-Xx-F4GawxaepmXFCgfTjDxw5djxLa8ISlSApmWQxfKTUJqPP3-Kg6NU1Q",
    ),
];

const EXPIRED: &str = "The token has expired, or has no expiry.";

fn example(index: usize, claims: &str) -> String {
    [EXAMPLES[index].0, claims, EXAMPLES[index].1].join(".")
}

fn keys() -> String {
    let curve = json!({"kty": "EC", "crv": "P-256", "x": "f83OJ3D2xF1Bg8vub9tLe1gHMzV76e8Tus9uPHvRVEU", "y": "x_FEzRu9m36HLN_tue659LNpXW6pCyStikYjKIWI5a0"});
    json!({"keys": [{"kty": "unheard of"}, {"kty": "RSA", "n": MODULUS, "e": "AQAB"}, curve]})
        .to_string()
}

on_both_hosts!(the_rfc_s_examples_are_signed_but_expired);

fn the_rfc_s_examples_are_signed_but_expired(host: Host) {
    let subject = Subject::with(Some(host), PEOPLE);
    let peer = Peer::start(|_| Peer::response("200 OK", &keys()));
    let secret = json!(BASE64.decode(SECRET).unwrap()).to_string();
    for (index, key) in [
        ("secret", &secret),
        ("keys", &peer.url),
        ("keys", &peer.url),
    ]
    .into_iter()
    .enumerate()
    {
        let ask = Ask::get(&with_query("/people/jwt?issuer=joe".into(), [key]));
        let said = |claims| {
            subject.send(&ask.clone().header(
                "authorization",
                &format!("Bearer {}", example(index, claims)),
            ))
        };
        assert_eq!(said(CLAIMS).said(), (401, EXPIRED));
        assert_eq!(
            said(&BASE64.encode(r#"{"iss":"joe","exp":9e9}"#)).said(),
            (401, "The token has a wrong signature.")
        );
    }
    assert_eq!(peer.asked().len(), 1);
}

#[test]
fn keys_are_kept_fetched_once_for_a_crowd_and_outlast_an_outage() {
    thread_local!(static FETCHES: Cell<u32> = const { Cell::new(0) });
    let memory = MemoryHost::default().with_internet(async |conv: &mut Conv| {
        FETCHES.set(FETCHES.get() + 1);
        conv.host().sleep(Duration::from_secs(1)).await;
        conv.text(if FETCHES.get() <= 3 {
            keys()
        } else {
            "Down".into()
        })
    });
    let plug = VerifyJwt::with_key_set("https://id.example/keys", "joe", None).unwrap();
    let host = memory.host();
    let after = |seconds, token: String| {
        memory.advance(Duration::from_secs(seconds));
        let crowd = futures_util::future::join_all((0..3).map(|_| plug.verify(&host, &token)));
        let errors: Vec<_> = memory
            .block_on(crowd)
            .into_iter()
            .map(Result::unwrap_err)
            .collect();
        assert!(
            errors
                .iter()
                .all(|error| error.message() == errors[0].message())
        );
        (
            errors[0].status().as_u16(),
            errors[0].message() == EXPIRED,
            FETCHES.get(),
        )
    };
    let known = || example(2, CLAIMS);
    let unknown = || {
        format!(
            "{}.{CLAIMS}.c2ln",
            BASE64.encode(r#"{"alg":"ES256","kid":"new"}"#)
        )
    };
    assert_eq!(
        [after(0, known()), after(0, unknown()), after(500, known())],
        [(401, true, 1), (401, false, 1), (401, true, 1)]
    );
    assert_eq!(
        [after(0, unknown()), after(600, known())],
        [(401, false, 2), (401, true, 3)]
    );
    assert_eq!(
        [
            after(600, known()),
            after(0, unknown()),
            after(86_400, known())
        ],
        [(401, true, 4), (503, false, 4), (503, false, 5)]
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_change_to_a_token_keeps_its_signature(place in 0..179usize, text in "[ -~é]{0,3}") {
        let memory = MemoryHost::default();
        let sound = example(0, CLAIMS);
        let changed = [&sound[..place], &text, &sound[place + 1..]].concat();
        let plug = VerifyJwt::with_secret(&BASE64.decode(SECRET).unwrap(), "joe", None).unwrap();
        let error = memory.block_on(plug.verify(&memory.host(), &changed)).unwrap_err();
        prop_assert_eq!((error.status().as_u16(), error.message() == EXPIRED), (401, changed == sound));
    }
}
