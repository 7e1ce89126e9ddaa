use crate::refuge;
use crate::table::{self, Answer, Case};
use servy_harness::{Ask, Host, Reply, Server, eventually, on_both_hosts, side_by_side};

on_both_hosts!(
    the_table_holds,
    a_panic_hurts_one_request_only,
    settings_apply
);

const TRANSPORT_HEADERS: [&str; 5] = [
    "connection",
    "content-length",
    "date",
    "transfer-encoding",
    "x-request-id",
];

/// workerd answers a method that it has never heard of by itself.
fn reaches_the_worker(case: &Case) -> bool {
    case.method != "BREW"
}

fn send(server: &Server, case: &Case) -> Reply {
    let ask = Ask {
        body: case.body.into(),
        ..Ask::new(case.method, case.target)
    };
    server.send(
        &case
            .headers
            .iter()
            .fold(ask, |ask, (name, value)| ask.header(name, value)),
    )
}

fn the_table_holds(host: Host) {
    let server = refuge(host).under_wrangler().start();
    let (cases, refused): (Vec<_>, _) = table::cases()
        .into_iter()
        .partition(|case| host == Host::Native || reaches_the_worker(case));
    table::check(&cases, |case| {
        let reply = send(&server, case);
        let lost_its_length =
            host == Host::Edge && reply.header("content-type") != Some("application/problem+json");
        Answer {
            status: reply.status,
            body: reply.text().into(),
            headers: reply.headers,
            lost_its_length,
        }
    });
    for case in refused {
        assert_eq!(send(&server, &case).status, 501);
    }
    eventually("the miss is logged", || {
        server.log().contains("/bigfoot was not found")
    });
    assert!(
        server
            .log()
            .contains(r"/a\r\nSet-Cookie: x=1 was not found")
    );
}

#[test]
#[ignore = "needs workerd: run scripts/test"]
fn the_servers_differ_only_in_transport_headers() {
    let servers = [Host::Native, Host::Edge].map(|host| refuge(host).start());
    for case in table::cases().into_iter().filter(reaches_the_worker) {
        let [native, edge] = servers.each_ref().map(|server| {
            let mut reply = send(server, &case);
            if reply.text().contains("_token") {
                reply.headers.retain(|(name, _)| name != "etag");
            }
            reply
                .headers
                .retain(|(name, _)| !TRANSPORT_HEADERS.contains(&name.as_str()));
            reply.headers.sort();
            reply.body = table::without_token(reply.text()).into();
            reply
        });
        assert_eq!(native, edge, "{case:?}");
    }
}

fn a_panic_hurts_one_request_only(host: Host) {
    let server = refuge(host).set("LOG_LEVEL", "off").start();
    let mut sleepers: Vec<_> = (0..50).map(|_| server.connect()).collect();
    for sleeper in &mut sleepers {
        sleeper.start(&Ask::get("/hibernate/1000")).unwrap();
    }
    side_by_side(10, |_| {
        let mut connection = server.connect();
        for _ in 0..20 {
            assert_eq!(
                connection.send(&Ask::get("/kaboom")).unwrap().said(),
                (500, "Something went wrong on our side.")
            );
        }
    });
    for sleeper in &mut sleepers {
        assert_eq!(sleeper.reply("GET").unwrap().said(), (200, "Awake!"));
    }
}

fn settings_apply(host: Host) {
    let server = refuge(host)
        .set("EMOJIFY", "true")
        .set("DIAGNOSTIC_ROUTES", "false")
        .start();
    assert_eq!(
        server.get("/wildthings").text(),
        "🎉🎉🎉🎉🎉\nBears, Lions, Tigers\n🎉🎉🎉🎉🎉"
    );
    assert_eq!(server.get("/kaboom").said(), (404, "No /kaboom here!"));
    assert_eq!(server.get("/hibernate/1").status, 404);
}
