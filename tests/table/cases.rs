use super::{Case, case};

const HTML: &str = "text/html; charset=utf-8";
const BROWSER: &str = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8";
const WILDTHINGS: &str = "Bears, Lions, Tigers";
const TEDDY: &str = "<h1>Show Bear</h1><p>Is Teddy hibernating? <strong>true</strong></p>";
const SMOKEY: &str = "<h1>Show Bear</h1><p>Is Smokey hibernating? <strong>false</strong></p>";
const TEDDY_JSON: &str = r#"{"id":1,"name":"Teddy","type":"Brown","hibernating":true}"#;
const ROSCOE_JSON: &str = r#"{"id":8,"name":"Roscoe","type":"Panda","hibernating":false}"#;

pub fn cases() -> Vec<Case> {
    [
        pages(),
        browsers(),
        rewrites(),
        bears(),
        api(),
        assets(),
        methods(),
        paths(),
        refusals(),
        diagnostics(),
    ]
    .concat()
}

fn html(target: &'static str, status: u16) -> Case {
    case("GET", target, status)
        .header("content-type", HTML)
        .header("vary", "Accept")
        .lacks("<!doctype")
}

fn page(target: &'static str, status: u16) -> Case {
    let case = case("GET", target, status).sending("accept", BROWSER);
    case.header("content-type", HTML)
        .header("vary", "Accept")
        .has("<!doctype html>")
        .has("</html>")
}

fn json(target: &'static str) -> Case {
    case("GET", target, 200)
        .header("content-type", "application/json")
        .no_header("vary")
}

fn problem(method: &'static str, target: &'static str, status: u16) -> Case {
    case(method, target, status)
        .header("content-type", "application/problem+json")
        .has(r#""type":"about:blank""#)
}

fn list(bears: &[&str]) -> String {
    let items: String = bears
        .iter()
        .map(|bear| format!("<li>{bear}</li>"))
        .collect();
    format!("<h1>All The Bears!</h1><ul>{items}</ul>")
}

fn pages() -> Vec<Case> {
    vec![
        html("/", 200).has("<h1>A quiet valley"),
        html("/wildthings", 200).is(WILDTHINGS),
        html("/about", 200).has("<h1>About the refuge</h1>"),
        html("/pages/about", 200).has("<h1>About the refuge</h1>"),
        html("/pages/contact", 200)
            .has("<h1>Contact</h1>")
            .has("<table>"),
        html("/pages/faq", 200).has("<h2>Do all bears hibernate?</h2>"),
        html("/pages/f%61q", 200).has("<h1>Frequently asked questions</h1>"),
        html("/pages/nothing", 404).is("File not found!"),
        html("/pages/faq.md", 404).is("File not found!"),
        html("/pages/faq/more", 404).is("File not found!"),
        html("/pages/b%C3%A4r", 404).is("File not found!"),
        html("/pages/..%2FCargo.toml", 404).lacks("[package]"),
        html("/pages", 404).is("No /pages here!"),
    ]
}

fn browsers() -> Vec<Case> {
    let accepting = |accept| {
        case("GET", "/wildthings", 200)
            .sending("accept", accept)
            .header("vary", "Accept")
    };
    vec![
        page("/", 200).has("<title>Wildthings Refuge</title>"),
        page("/wildthings", 200).has(r#"<main id="content">Bears, Lions, Tigers</main>"#),
        page("/bears", 200)
            .has(r#"<a href="/bears/6">Brutus - Grizzly</a>"#)
            .has(r#"aria-current="page">Bears"#),
        page("/bears?type=%22%3E%3Cb%3E", 200)
            .has("&quot;&gt;&lt;b&gt;")
            .lacks("<b>")
            .has("No bear fits that."),
        page("/bears/1", 200)
            .has("<h1><bdi>Teddy</bdi></h1>")
            .has("Hibernating")
            .lacks("Show Bear")
            .has("<title>Teddy · Wildthings Refuge</title>"),
        page("/bears/new", 200).has(r#"<label for="name">"#),
        page("/pages/faq", 200)
            .has("<title>Frequently asked questions · Wildthings Refuge</title>"),
        page("/bigfoot", 404)
            .has("No /bigfoot here!")
            .has("<title>Not Found"),
        page("/%3Cscript%3E", 404)
            .has("No /&lt;script&gt; here!")
            .lacks("<script>"),
        page("/%zz", 400).has("Write % as %25."),
        page("/kaboom", 500)
            .has("Something went wrong on our side.")
            .lacks("Kaboom"),
        accepting("*/*").is(WILDTHINGS),
        accepting("text/*").is(WILDTHINGS),
        accepting("application/json").is(WILDTHINGS),
        accepting("text/html;q=0, */*").is(WILDTHINGS),
        accepting("text/htmlx").is(WILDTHINGS),
        accepting("TEXT/HTML").has("<!doctype html>"),
        accepting("application/json , text/html ; q=0.1").has("<!doctype html>"),
        accepting("image/png")
            .sending("accept", "text/html")
            .has("<!doctype html>"),
    ]
}

fn rewrites() -> Vec<Case> {
    vec![
        html("/wildlife", 200).is(WILDTHINGS),
        html("/wildlife/?a=1", 200).is(WILDTHINGS),
        html("/wildlife/more", 404).is("No /wildlife/more here!"),
        html("/bears?id=1", 200).is(TEDDY),
        html("/bears/?id=2", 200).is(SMOKEY),
        html("/b%65ars?id=2", 200).is(SMOKEY),
        html("/bears?a=b&id=1", 200).is(TEDDY),
        html("/bears?id=1&a=b", 200).is(TEDDY),
        html("/bears?a=%C3%A4&id=2&c=d", 200).is(SMOKEY),
        html("/bears?id=99", 404).is("No /bears/99 here!"),
        html("/lions?id=7", 404).is("No /lions/7 here!"),
        html("/hibernate?id=1", 200).is("Awake!"),
        html("/bears?id=1x", 200).has("All The Bears!"),
        html("/bears?id=", 200).has("All The Bears!"),
        html("/bears?grid=1", 200).has("All The Bears!"),
        html("/bears?a=b%26id=1", 200).has("All The Bears!"),
        html("/bears/2?id=1", 200).is(SMOKEY),
    ]
}

fn bears() -> Vec<Case> {
    let all = [
        "Brutus - Grizzly",
        "Iceman - Polar",
        "Kenai - Grizzly",
        "Paddington - Brown",
        "Roscoe - Panda",
        "Rosie - Black",
        "Scarface - Grizzly",
        "Smokey - Black",
        "Snow - Polar",
        "Teddy - Brown",
    ];
    vec![
        html("/bears", 200).is(list(&all)),
        html("/bears?type=&hibernating=", 200).is(list(&all)),
        html("/bears?type=Polar", 200).is(list(&["Iceman - Polar", "Snow - Polar"])),
        html("/bears?type=+pOLAR%20", 200).is(list(&["Iceman - Polar", "Snow - Polar"])),
        html("/bears?type=Grizzly&hibernating=false", 200)
            .is(list(&["Brutus - Grizzly", "Kenai - Grizzly"])),
        html("/bears?hibernating=TRUE&type=Black", 200).is(list(&["Rosie - Black"])),
        html("/bears?type=%F0%9F%90%BB", 200).is(list(&[])),
        html("/bears?type=100%", 200).is(list(&[])),
        html("/bears?hibernating=perhaps", 400).has("hibernating must be true or false"),
        html("/bears/1", 200).is(TEDDY),
        html("/bears/2", 200).is(SMOKEY),
        html("/bears/%31", 200).is(TEDDY),
        html("/bears/10", 200).has("Is Kenai hibernating? <strong>false</strong>"),
        html("/bears/0", 404).is("No /bears/0 here!"),
        html("/bears/11", 404).is("No /bears/11 here!"),
        html("/bears/9007199254740993", 404).has("here!"),
        html("/bears/-1", 404).is("No /bears/-1 here!"),
        html("/bears/1.0", 404).is("No /bears/1.0 here!"),
        html("/bears/teddy", 404).is("No /bears/teddy here!"),
        html("/bears/%D9%A1", 404).is("No /bears/١ here!"),
        html("/bears/99999999999999999999999", 404).has("here!"),
        html("/bears/new", 200).has(r#"action="/bears" method="post""#),
        case("DELETE", "/bears/1", 403)
            .header("content-type", HTML)
            .is("Deleting a bear is forbidden!"),
        case("DELETE", "/bears?id=1", 403).is("Deleting a bear is forbidden!"),
    ]
}

fn api() -> Vec<Case> {
    vec![
        json("/api/bears")
            .has(r#"[{"id":1,"name":"Teddy""#)
            .has(r#"{"id":10,"name":"Kenai","type":"Grizzly","hibernating":false}]"#),
        json("/api/bears?type=panda").is(format!("[{ROSCOE_JSON}]")),
        json("/api/bears?type=Brown&hibernating=true").is(format!("[{TEDDY_JSON}]")),
        json("/api/bears?type=Koala").is("[]"),
        json("/api/bears/1").is(TEDDY_JSON),
        json("/api/bears/8/").sending("accept", BROWSER).is(ROSCOE_JSON),
        problem("GET", "/api/bears/99", 404).is(
            r#"{"type":"about:blank","title":"Not Found","status":404,"detail":"No /api/bears/99 here!"}"#,
        ),
        problem("GET", "/api/bears/x", 404).sending("accept", BROWSER),
        problem("GET", "/api", 404),
        problem("GET", "/api/%22%0A", 404).has(r#""No /api/\"\n here!""#),
        problem("GET", "/api/%zz", 400),
        problem("GET", "/api/bears?hibernating=2", 400),
        problem("GET", "/api/bears?page=0", 400).has("page must be from 1 to"),
        json("/api/bears?page=2").is("[]").header("link", "</api/bears>; rel=\"prev\""),
        problem("PURGE", "/api/bears/1", 405).has("does not take PURGE"),
        html("/apiary", 404).is("No /apiary here!"),
    ]
}

fn assets() -> Vec<Case> {
    let stylesheet =
        |target| case("GET", target, 200).header("content-type", "text/css; charset=utf-8");
    vec![
        stylesheet("/assets/site.css")
            .header("cache-control", "public, no-cache")
            .has(":root {"),
        stylesheet("/assets/site.v-stale.css").header("cache-control", "public, no-cache"),
        stylesheet("/assets/site.css?v=stale").header("cache-control", "public, no-cache"),
        stylesheet("/assets/site.css")
            .sending("accept", BROWSER)
            .lacks("<!doctype"),
        stylesheet("/assets/site.css").sending("if-none-match", "\"other\""),
        case("GET", "/assets/site.css", 304)
            .sending("if-none-match", "*")
            .is(""),
        case("GET", "/assets/logo.svg", 200)
            .header("content-type", "image/svg+xml; charset=utf-8")
            .has("<svg"),
        case("GET", "/assets/logo.svg", 206)
            .sending("range", "bytes=1-3")
            .is("svg"),
        case("GET", "/assets/logo.svg", 416).sending("range", "bytes=99999-"),
        html("/assets/none.css", 404)
            .is("File not found!")
            .no_header("cache-control"),
        html("/assets/../Cargo.toml", 404).is("No /Cargo.toml here!"),
        html("/assets/%2e%2e%2fCargo.toml", 404).lacks("[package]"),
    ]
}

fn methods() -> Vec<Case> {
    let refused = |method, target| case(method, target, 405).header("content-type", HTML);
    let read_only = "GET, HEAD, OPTIONS";
    vec![
        case("HEAD", "/wildthings", 200)
            .header("content-type", HTML)
            .header("content-length", "20")
            .is(""),
        case("HEAD", "/api/bears/1", 200)
            .header("content-length", "57")
            .is(""),
        case("HEAD", "/bigfoot", 404)
            .header("content-length", "17")
            .is(""),
        case("HEAD", "/api/x", 404)
            .header("content-length", "82")
            .is(""),
        case("OPTIONS", "/wildthings", 204)
            .header("allow", read_only)
            .no_header("content-type")
            .is(""),
        case("OPTIONS", "/bears/1", 204).header("allow", "GET, HEAD, PUT, PATCH, DELETE, OPTIONS"),
        case("OPTIONS", "/bigfoot", 404).no_header("allow"),
        refused("POST", "/wildthings")
            .header("allow", read_only)
            .is("/wildthings does not take POST."),
        Case {
            body: "a=1",
            ..refused("PUT", "/").header("allow", read_only)
        },
        refused("PATCH", "/about").header("allow", read_only),
        refused("DELETE", "/bears/new").header("allow", read_only),
        refused("POST", "/assets/site.css").header("allow", read_only),
        refused("PROPFIND", "/wildlife").header("allow", read_only),
        refused("PURGE", "/healthz").header("allow", read_only),
        refused("BREW", "/wildthings").header("allow", read_only),
        case("PROPFIND", "/bigfoot", 404).is("No /bigfoot here!"),
    ]
}

fn paths() -> Vec<Case> {
    vec![
        html("/bigfoot", 404).is("No /bigfoot here!"),
        html("/bigfoot?secret=1", 404).is("No /bigfoot here!"),
        html("/Bears", 404).is("No /Bears here!"),
        html("/wildthings/", 200).is(WILDTHINGS),
        html("/wildthings?", 200).is(WILDTHINGS),
        html("/bears//1//", 200).is(TEDDY),
        html("/./wildthings", 200).is(WILDTHINGS),
        html("/bears/../wildthings", 200).is(WILDTHINGS),
        html("/../../wildthings", 200).is(WILDTHINGS),
        html("/bears/%2E%2e/wildthings", 200).is(WILDTHINGS),
        html("/bears//../1", 200).is(TEDDY),
        html("/bears\\1", 200).is(TEDDY),
        html("/bears%2F1", 404).is("No /bears/1 here!"),
        html("/bears%5C1", 404).is("No /bears\\1 here!"),
        html("/bears/%2531", 404).is("No /bears/%31 here!"),
        html("/big+foot%20x", 404).is("No /big+foot x here!"),
        html("/b%C3%A4r", 404).is("No /bär here!"),
        html("/bär", 404).is("No /bär here!"),
        html("/%E7%86%8A/%F0%9F%90%BB", 404).is("No /熊/🐻 here!"),
        html("/%3Cb%3E%26%22'", 404).is("No /&lt;b&gt;&amp;&quot;&#39; here!"),
        html("/a%0D%0ASet-Cookie:%20x=1", 404).no_header("set-cookie"),
        html("/%", 400).has("two hex digits"),
        html("/bears/%4", 400).has("two hex digits"),
        html("/%FF", 400).has("not UTF-8"),
        html("/%C0%AF", 400).has("not UTF-8"),
        html("/bears%00", 400).has("NUL"),
    ]
}

fn diagnostics() -> Vec<Case> {
    vec![
        case("GET", "/healthz", 200)
            .header("content-type", "text/plain; charset=utf-8")
            .is("ok"),
        html("/metrics", 404),
        html("/admin", 404),
        html("/hibernate/0", 200).is("Awake!"),
        html("/hibernate/20", 200).is("Awake!"),
        html("/hibernate/30001", 400).has("30000 at most"),
        html("/hibernate/soon", 400).has("whole number of milliseconds"),
        html("/hibernate/-1", 400),
        html("/hibernate/1.5", 400),
        html("/kaboom", 500).is("Something went wrong on our side."),
    ]
}

fn refusals() -> Vec<Case> {
    let post = |status, content_type, body| Case {
        body,
        ..problem("POST", "/api/bears", status).sending("content-type", content_type)
    };
    let form = "application/x-www-form-urlencoded";
    vec![
        post(
            422,
            "Application/JSON; charset=UTF-8",
            "\u{feff}{\"name\":\"Bo\"}",
        )
        .has(r#""errors":{"type":["can't be blank"]}"#),
        post(400, "application/json", "{").has("not valid JSON"),
        post(415, form, r#"{"name":"Bo"}"#).has("The body is JSON, but it was sent as a form"),
        post(415, "text/xml", "<a/>").has("text/xml"),
        post(403, "text/plain", "a")
            .sending("sec-fetch-site", "cross-site")
            .has("another site"),
        post(403, form, "name=a&type=b").sending("origin", "https://elsewhere.example"),
        post(403, form, "name=a&type=b").sending("origin", "null"),
        Case {
            body: "_method=DELETE\n",
            ..case("POST", "/bears/1", 403)
                .sending("content-type", form)
                .is("Deleting a bear is forbidden!")
        },
        case("GET", "/wildthings", 304)
            .sending("if-none-match", "*")
            .header("vary", "Accept")
            .is(""),
        case("GET", "/wildthings", 200)
            .sending("x-request-id", "mine-1")
            .header("x-request-id", "mine-1"),
    ]
}
