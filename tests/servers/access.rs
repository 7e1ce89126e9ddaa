//! Who may do what, route by route.

use crate::refuge;
use servy_harness::{Ask, Host, Reply, Server, on_both_hosts};
use std::collections::BTreeSet;
use std::io::Write;
use std::process::{Command, Stdio};

on_both_hosts!(
    every_protected_route_answers_each_visitor_rightly,
    metrics_and_logs_are_well_formed
);

const TOKEN: &str = "the-admin-token";

/// The answers to a visitor, another keeper, the bear's owner and an admin, none of them a browser. Each request
/// sends the same form, which is right for the bear and wrong for the passwords.
const PROTECTED: &[(&str, &str, [u16; 4])] = &[
    (
        "GET /bears/{id}/edit",
        "/bears/1000001/edit",
        [401, 403, 200, 200],
    ),
    (
        "GET /bears/{id}/edit",
        "/bears/1000002/edit",
        [401, 403, 403, 200],
    ),
    (
        "GET /bears/{id}/edit",
        "/bears/1/edit",
        [401, 403, 403, 403],
    ),
    ("PATCH /bears/{id}", "/bears/1000001", [401, 403, 200, 200]),
    ("PATCH /bears/{id}", "/bears/1", [401, 403, 403, 403]),
    ("PUT /bears/{id}", "/bears/1000001", [401, 403, 200, 200]),
    ("DELETE /bears/{id}", "/bears/1000001", [403; 4]),
    (
        "PATCH /api/bears/{id}",
        "/api/bears/1000001",
        [401, 403, 200, 200],
    ),
    (
        "PATCH /api/bears/{id}",
        "/api/bears/1",
        [401, 403, 403, 403],
    ),
    (
        "PUT /api/bears/{id}",
        "/api/bears/1000001",
        [401, 403, 200, 200],
    ),
    ("DELETE /api/bears/{id}", "/api/bears/1000001", [403; 4]),
    (
        "GET /bears/{id}/photo/edit",
        "/bears/1000001/photo/edit",
        [401, 403, 200, 200],
    ),
    (
        "POST /bears/{id}/photo",
        "/bears/1000001/photo",
        [401, 403, 422, 422],
    ),
    (
        "PUT /api/bears/{id}/photo",
        "/api/bears/1000001/photo",
        [401, 403, 415, 415],
    ),
    (
        "PUT /api/bears/{id}/photo",
        "/api/bears/1/photo",
        [401, 403, 403, 403],
    ),
    (
        "DELETE /api/bears/{id}/photo",
        "/api/bears/1000001/photo",
        [401, 403, 204, 204],
    ),
    (
        "DELETE /bears/{id}/photo",
        "/bears/1000001/photo",
        [401, 403, 303, 303],
    ),
    ("POST /uploads", "/uploads", [403; 4]),
    (
        "GET /keepers/settings",
        "/keepers/settings",
        [401, 200, 200, 200],
    ),
    (
        "POST /keepers/settings",
        "/keepers/settings",
        [401, 422, 422, 422],
    ),
    (
        "POST /keepers/settings/admin",
        "/keepers/settings/admin",
        [401, 422, 422, 422],
    ),
    (
        "POST /keepers/settings/confirm",
        "/keepers/settings/confirm",
        [401, 303, 303, 303],
    ),
    (
        "POST /keepers/settings/logins/{id}/revoke",
        "/keepers/settings/logins/0/revoke",
        [401, 303, 303, 303],
    ),
    (
        "POST /keepers/settings/email",
        "/keepers/settings/email",
        [401, 303, 422, 303],
    ),
    (
        "POST /keepers/settings/email/cancel",
        "/keepers/settings/email/cancel",
        [401, 303, 303, 303],
    ),
    (
        "POST /keepers/settings/tokens",
        "/keepers/settings/tokens",
        [401, 200, 200, 200],
    ),
    (
        "GET /keepers/settings/link",
        "/keepers/settings/link",
        [401, 404, 404, 404],
    ),
    (
        "POST /keepers/settings/link",
        "/keepers/settings/link",
        [401, 303, 303, 303],
    ),
    (
        "POST /keepers/settings/unlink",
        "/keepers/settings/unlink",
        [401, 303, 303, 303],
    ),
    (
        "POST /keepers/settings/delete",
        "/keepers/settings/delete",
        [401, 422, 422, 422],
    ),
    (
        "GET /keepers/new-password",
        "/keepers/new-password",
        [403; 4],
    ),
    (
        "POST /keepers/new-password",
        "/keepers/new-password",
        [403; 4],
    ),
    ("GET /keepers/confirm", "/keepers/confirm", [403; 4]),
    ("POST /keepers/confirm", "/keepers/confirm", [403; 4]),
    ("GET /keepers/new-email", "/keepers/new-email", [403; 4]),
    ("POST /keepers/new-email", "/keepers/new-email", [403; 4]),
    ("GET /api/keeper", "/api/keeper", [401, 200, 200, 200]),
    ("GET /metrics", "/metrics", [401; 4]),
    ("GET /backup", "/backup", [401; 4]),
    ("POST /backup", "/backup", [401; 4]),
    ("GET /admin", "/admin", [401, 403, 403, 200]),
    (
        "GET /admin/system",
        "/admin/system?view=actors",
        [401, 403, 403, 200],
    ),
    ("POST /admin/system", "/admin/system", [401, 403, 403, 400]),
    (
        "GET /admin/pledges.csv",
        "/admin/pledges.csv",
        [401, 403, 403, 200],
    ),
    (
        "GET /admin/reset-links",
        "/admin/reset-links",
        [401, 403, 403, 200],
    ),
    (
        "POST /admin/reset-links",
        "/admin/reset-links",
        [401, 403, 403, 200],
    ),
    ("GET /admin/{subject}", "/admin/bears", [401, 403, 403, 200]),
    (
        "GET /admin/{subject}/{id}/hide",
        "/admin/bears/1000001/hide",
        [401, 403, 403, 200],
    ),
    (
        "POST /admin/{subject}/{id}/hide",
        "/admin/bears/1000001/hide",
        [401, 403, 403, 303],
    ),
    (
        "POST /admin/{subject}/{id}/restore",
        "/admin/bears/1000001/restore",
        [401, 403, 403, 303],
    ),
];

const OPEN_TO_ALL: &str = "GET /, GET /wildthings, GET /about, GET /pages/{*name}, GET /assets/{*path}, GET /healthz,
    GET /live.js, GET /socket/websocket, GET /uploads, GET /bears/{id}/photo,
    GET /hibernate/{ms}, GET /kaboom, GET /bears, POST /bears, GET /bears/new, GET /bears/{id}, GET /pledges,
    POST /pledges, GET /pledges/new, GET /404s, GET /sensors, GET /sensors/cameras/{number}, GET /api/bears,
    POST /api/bears, GET /api/bears/{id}, GET /api/pledges, POST /api/pledges, GET /api/404s, GET /api/sensors,
    GET /keepers/register, POST /keepers/register, GET /keepers/log-in, POST /keepers/log-in, POST /keepers/log-out,
    DELETE /keepers/log-out, GET /keepers/reset-password, POST /keepers/reset-password,
    GET /keepers/forgot-password, POST /keepers/forgot-password, GET /keepers/oidc, GET /keepers/oidc/callback,
    POST /api/tokens, DELETE /api/tokens/current, GET /api/openapi.json";

#[test]
fn every_route_is_either_in_the_table_or_open_to_all() {
    let app = wildthings::app(&[("ADMIN_TOKEN", TOKEN)].into_iter().collect()).unwrap();
    let routes: BTreeSet<String> = app
        .routes()
        .map(|(method, pattern)| format!("{method} {pattern}"))
        .collect();
    let listed = PROTECTED
        .iter()
        .map(|row| row.0)
        .chain(OPEN_TO_ALL.split(',').map(str::trim));
    assert_eq!(routes, listed.map(str::to_owned).collect());
}

fn cookie(reply: &Reply) -> String {
    reply
        .header("set-cookie")
        .unwrap()
        .split(';')
        .next()
        .unwrap()
        .to_owned()
}

pub fn register(server: &Server, name: &str) -> String {
    cookie(&server.send(&Ask::form(
        "/keepers/register",
        &format!("email={name}@example.com&password=sweet+honey"),
    )))
}

fn every_protected_route_answers_each_visitor_rightly(host: Host) {
    let server = refuge(host)
        .set("ADMIN_TOKEN", TOKEN)
        .set("RATE_LIMIT", "0")
        .start();
    let cookies = [
        String::from("a=b"),
        register(&server, "other"),
        register(&server, "owner"),
        register(&server, "admin"),
    ];
    let [visitor, _, owner, admin] = &cookies;
    assert_eq!(
        server
            .send(
                &Ask::form("/keepers/settings/admin", &format!("token={TOKEN}"))
                    .header("cookie", admin)
            )
            .status,
        303
    );
    for adder in [owner, visitor] {
        assert_eq!(
            server
                .send(&Ask::form("/bears", "name=Baloo&type=Brown").header("cookie", adder))
                .status,
            201
        );
    }

    for (route, target, expected) in PROTECTED {
        let method = route.split(' ').next().unwrap();
        let form = Ask::form(
            target,
            if method == "GET" {
                ""
            } else {
                "name=Bo&email=owner@example.com"
            },
        );
        let replies = cookies.each_ref().map(|cookie| {
            server.send(
                &Ask {
                    method: method.into(),
                    ..form.clone()
                }
                .header("cookie", cookie),
            )
        });
        assert_eq!(
            &replies.each_ref().map(|reply| reply.status),
            expected,
            "{method} {target}"
        );
        for reply in &replies[1..] {
            assert_eq!(
                (reply.header("cache-control"), reply.header("etag")),
                (Some("private, no-store"), None),
                "{method} {target}"
            );
        }
    }
    assert_eq!(
        server
            .send(&Ask::get("/bears").header("cookie", owner))
            .header("cache-control"),
        Some("private, no-store")
    );

    let with_copy = || {
        server
            .send(&Ask::get("/keepers/settings").header("cookie", owner))
            .status
    };
    assert_eq!(with_copy(), 200);
    server.send(&Ask::form("/keepers/log-out", "").header("cookie", owner));
    assert_eq!(with_copy(), 401);
}

fn promtool(metrics: &str) -> std::process::Output {
    let mut command = Command::new("promtool");
    let mut child = command
        .args(["check", "metrics"])
        .stdin(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(metrics.as_bytes())
        .unwrap();
    child.wait_with_output().unwrap()
}

fn busy_server(host: Host) -> (Server, String) {
    let server = refuge(host).set("ADMIN_TOKEN", TOKEN).start();
    register(&server, "ann");
    server.send(&Ask::form("/pledges", "name=Ann&amount=12.50"));
    for target in [
        "/bears/1",
        "/bears/2",
        "/kaboom",
        "/a%22b?token=secret",
        "/api/sensors",
    ] {
        server.send(&Ask::get(target).header("x-request-id", "r1"));
    }
    let metrics = server
        .send(&Ask::get("/metrics").header("authorization", &format!("Bearer {TOKEN}")))
        .text()
        .to_owned();
    (server, metrics)
}

fn metrics_and_logs_are_well_formed(host: Host) {
    let (server, metrics) = busy_server(host);
    for series in [
        r#"servy_http_requests_total{route="/bears/{id}",method="GET",status="200"} 2"#,
        r#"servy_http_request_duration_seconds_bucket{route="/kaboom",le="+Inf"} 1"#,
        r#"refuge_pledge_dollars_bucket{le="100"} 1"#,
        r#"servy_actor_messages_total{kind="pledges"} 1"#,
    ] {
        assert!(
            metrics.lines().any(|line| line == series),
            "{series} is not in {metrics}"
        );
    }
    servy_harness::eventually("all is logged", || server.log().contains("\"/metrics\""));
    let log = server.log();
    let lines: Vec<serde_json::Value> = log
        .lines()
        .filter_map(|line| line.get(line.find("{\"time\"")?..))
        .map(|line| serde_json::from_str(line).expect(line))
        .collect();
    let missed = lines.iter().find(|line| line["status"] == 404).unwrap();
    assert_eq!(
        (&missed["level"], &missed["path"], &missed["request_id"]),
        (&"info".into(), &"/a\"b".into(), &"r1".into())
    );
    // Where local workerd says that it is.
    let origin = if host == Host::Edge {
        [Some("DFW"), Some("US")]
    } else {
        [None, None]
    };
    assert_eq!(
        [missed["colo"].as_str(), missed["country"].as_str()],
        origin
    );
    assert!(
        ["honey", "secret", "session=", TOKEN]
            .iter()
            .all(|secret| !serde_json::to_string(&lines).unwrap().contains(secret))
    );
}

#[test]
#[ignore = "needs wrangler and promtool: run scripts/test"]
fn promtool_accepts_the_metrics() {
    for host in [Host::Native, Host::Edge] {
        let checked = promtool(&busy_server(host).1);
        assert!(
            checked.status.success(),
            "{}",
            String::from_utf8_lossy(&checked.stderr)
        );
    }
}
