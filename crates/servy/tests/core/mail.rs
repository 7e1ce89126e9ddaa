use proptest::prelude::*;
use servy::mail::{Address, Mail, Mailer};
use servy::{App, Result, Settings, test::Client};

fn deliver(mail: Mail) -> Result<Client> {
    let client = Client::new(App::new(()).with_mail(Mailer::new(&Settings::default())?));
    client
        .memory()
        .block_on(client.memory().host().deliver(mail))
        .map(|_| client)
}

#[test]
fn a_sender_is_read_as_people_write_it() {
    for (text, name) in [
        (" a@b.se ", ""),
        ("<a@b.se>", ""),
        ("Ann Lee<a@b.se>", "Ann Lee"),
        (r#""Lee, \"A\"" < a@b.se >"#, "Lee, \"A\""),
    ] {
        assert_eq!(text.parse(), Ok(Address::from((name, "a@b.se"))), "{text}");
    }
    for text in [
        "",
        "a",
        "a@b.se, c@d.se",
        "a@b.se, C <c@d.se>",
        "A <a@b.se>, C <c@d.se>",
        "A a@b.se",
    ] {
        assert!(text.parse::<Address>().is_err(), "{text}");
    }
}

#[test]
fn a_mail_past_a_limit_is_refused() {
    let status = |mail| deliver(mail).err().map(|error| error.status().as_u16());
    let copies = |count| (0..count).fold(Mail::to("a@b.se"), |mail, _| mail.bcc("c@d.se"));
    let with_file = |size| Mail::to("a@b.se").attach("a", "", vec![0; size]);
    assert_eq!(
        [
            copies(49),
            copies(50),
            with_file(740_000),
            with_file(750_000)
        ]
        .map(status),
        [None, Some(422), None, Some(413)]
    );
    assert_eq!(status(Mail::to("a@b.se").text("\"".repeat(240_000))), None);
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn an_address_is_read_back_from_its_text(name in r#"([a,;<>@"\\ é熊\r\n]|=\?){0,9}"#) {
        let address = Address::from((name, "a@b.se"));
        prop_assert!(!address.name().contains(['\r', '\n']));
        prop_assert_eq!(address.to_string().parse(), Ok(address));
    }
}

#[test]
fn a_mail_that_the_transport_cannot_send_is_refused_at_once() {
    let status = |settings: &[(&str, &str)], size: usize| {
        let mailer = Mailer::new(&Settings::from_iter(settings.iter().copied())).unwrap();
        let client = Client::new(App::new(()).with_storage().with_mail(mailer));
        let host = client.memory().host();
        let delivered = client.memory().block_on(async {
            host.storage().put("map", vec![0; size]).await?;
            host.deliver(Mail::to("a@b.se").attach_stored("map", "map"))
                .await
        });
        delivered.err().map(|error| error.status().as_u16())
    };
    let five_mib = [("MAIL_MAX_BYTES", "5242880")];
    assert_eq!(
        [status(&[], 10_000_000), status(&[], 10_000_001)],
        [None, Some(413)]
    );
    assert_eq!(
        [status(&five_mib, 3_800_000), status(&five_mib, 3_850_000)],
        [None, Some(413)]
    );
}
