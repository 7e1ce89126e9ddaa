use crate::{Say, assert_said};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use servy::accounts::{TokenUser, User};
use servy::api::{
    Body, Created, DateSchema, Enveloped, Json, NoContent, OpenApi, Path, Query, typed,
};
use servy::changeset::{Changeset, FromParams};
use servy::jiff::civil::Date;
use servy::jobs::{Job, Outcome, Run};
use servy::plugs::{BasicAuth, ErrorView, RateLimit};
use servy::{App, Conv, Method, Request, Result, test::Client};

#[derive(Serialize, Deserialize, JsonSchema)]
struct PolarCub {
    name: String,
    #[schemars(with = "Option<DateSchema>")]
    born: Option<Date>,
}

impl FromParams for PolarCub {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        let name = form
            .within("cub")
            .field("name")
            .length(2..=9)
            .format("^[A-Z]", "must be a name")
            .required()?;
        _ = form
            .field::<String>("coat[shade]")
            .one_of(&["white", "7"])
            .optional();
        _ = form.field::<u8>("age").range(0..=3).if_sent();
        Some(Self {
            name,
            born: form.field("born").optional(),
        })
    }
}

struct Search(u8);

impl FromParams for Search {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        form.field("age").one_of(&[1, 2]).required().map(Self)
    }
}

mod cubs {
    use super::*;

    pub async fn index(_: &mut Conv, Query(Search(age)): Query<Search>) -> Result<Json<u8>> {
        Ok(Json(age))
    }

    pub async fn create(
        _: &mut Conv,
        Body(cub): Body<PolarCub>,
    ) -> Result<Created<Enveloped<PolarCub>>> {
        Ok(Created(Enveloped(cub)))
    }

    pub async fn update(
        _: &mut Conv,
        Path(id): Path<u8>,
        Json(cub): Json<PolarCub>,
    ) -> Result<Json<String>> {
        Ok(Json(format!("{id} {}", cub.name)))
    }

    pub async fn delete(_: &mut Conv, _: User, _: Path<u8>) -> Result<NoContent> {
        Ok(NoContent)
    }
}

servy::routes! {
    fn router();
    mod paths;

    document: get("/openapi.json", OpenApi::new("Cubs", "2"));
    api: scope("/api", (ErrorView::problem_json(), TokenUser::new(), RateLimit::per_minute(99)), {
        cubs(id: u8): resources("/cubs", cubs, [index, new: Say("untyped"), create, update, delete], typed);
    });
    guarded: get("/guarded", (BasicAuth::new("ann", "honey"), typed(cubs::index).described(|it| _ = it.summary("Ages"))));
}

#[test]
fn handlers_get_their_inputs_in_order() {
    let client = Client::new(router());
    let send = |method, path: &str, json| client.send(Request::new(method, path).with_json(json));
    let created = send(
        Method::POST,
        "/api/cubs?cub[born]=2020-01-01",
        r#"{"cub":{"name":"Bo"}}"#,
    );
    assert_said!(created, 201, r#"{"polarCub":{"name":"Bo","born":null}}"#);
    assert_said!(
        send(
            Method::PUT,
            &paths::api::cubs::update(7),
            r#"{"name":"Bo"}"#
        ),
        200,
        r#""7 Bo""#
    );
    assert_eq!(send(Method::PUT, "/api/cubs/700", "broken").status(), 404);
    assert_eq!(send(Method::DELETE, "/api/cubs/700", "").status(), 401);
    assert_said!(client.get("/api/cubs?age=2"), 200, "2");
    let refused: Value = client.get("/api/cubs?age=3").json().unwrap();
    assert_eq!(
        (&refused["status"], &refused["errors"]),
        (&json!(400), &json!({ "age": ["must be one of: 1, 2"] }))
    );
    assert_said!(client.get(&paths::api::cubs::new()), 200, "untyped");
}

#[test]
fn the_document_has_what_the_checks_demand() {
    let document = App::new(router()).openapi();
    let cubs = &document["paths"]["/api/cubs"];
    let shade = json!({ "type": ["string", "null"], "enum": ["white", "7", null] });
    let fields = json!({
        "name": { "type": "string", "minLength": 2, "maxLength": 9, "pattern": "^[A-Z]" },
        "coat": { "type": "object", "properties": { "shade": shade } },
        "age": { "type": "integer", "minimum": 0, "maximum": 3 },
        "born": { "type": ["string", "null"], "format": "date" },
    });
    let cub = json!({ "type": "object", "required": ["name"], "properties": fields });
    assert_eq!(
        cubs["post"]["requestBody"]["content"]["application/json"]["schema"],
        json!({ "type": "object", "required": ["cub"], "properties": { "cub": cub } })
    );
    let age = json!({ "type": "integer", "minimum": 0, "maximum": 255, "enum": [1, 2] });
    assert_eq!(
        cubs["get"]["parameters"],
        json!([{ "in": "query", "name": "age", "required": true, "schema": age }])
    );
    let answer = &document["components"]["schemas"]["PolarCub"];
    assert_eq!(
        (&answer["required"], &answer["properties"]["born"]),
        (&json!(["name", "born"]), &fields["born"])
    );
}

#[test]
fn the_document_has_what_the_plugs_add_to_the_routes_after_them() {
    let document: Value = Client::new(router()).get("/openapi.json").json().unwrap();
    assert_eq!(
        (&document, &document["info"]["title"]),
        (&App::new(router()).openapi(), &json!("Cubs"))
    );
    let keys = |object: &Value| {
        object
            .as_object()
            .unwrap()
            .keys()
            .cloned()
            .collect::<Vec<_>>()
            .join(" ")
    };
    let paths = &document["paths"];
    assert_eq!(
        keys(paths),
        "/api/cubs /api/cubs/{id} /guarded /openapi.json"
    );
    let index = &paths["/api/cubs"]["get"];
    let one = &paths["/api/cubs/{id}"];
    let guarded = &paths["/guarded"]["get"];
    assert_eq!(keys(&index["responses"]), "200 400 401 4XX 5XX");
    assert_eq!(keys(&one["delete"]["responses"]), "204 401 404 429 4XX 5XX");
    assert_eq!(
        [index, guarded].map(|it| keys(&it["responses"]["400"]["content"])),
        ["application/problem+json", "text/plain"]
    );
    assert_eq!(
        [
            &index["security"],
            &one["delete"]["security"],
            &guarded["security"]
        ],
        [
            &json!([{ "token": [] }, {}]),
            &json!([{ "token": [] }]),
            &json!([{ "basic": [] }])
        ]
    );
    let ids =
        [index, &one["patch"], &one["put"], guarded].map(|it| it["operationId"].as_str().unwrap());
    assert_eq!(
        (ids, &guarded["summary"]),
        (
            [
                "cubs_index",
                "cubs_update",
                "cubs_update_put",
                "cubs_index_get"
            ],
            &json!("Ages")
        )
    );
}

#[test]
fn a_question_mark_after_a_file_or_a_choice_hides_no_field() {
    struct Coat;

    impl servy::changeset::Cast for Coat {
        fn cast(param: &servy::params::Param) -> Result<Self, std::borrow::Cow<'static, str>> {
            (param.as_text() == Some("brown"))
                .then_some(Self)
                .ok_or("must be brown".into())
        }

        fn schema() -> schemars::Schema {
            schemars::json_schema!({ "type": "string", "enum": ["brown"] })
        }
    }

    struct Portrait;

    impl FromParams for Portrait {
        fn from_params(form: &mut Changeset) -> Option<Self> {
            form.field::<servy::params::Upload>("photo").required()?;
            form.field::<Coat>("coat").required()?;
            form.field::<Vec<Coat>>("others").required()?;
            form.field::<String>("caption").required().map(|_| Self)
        }
    }

    let hang = async |_: &mut Conv, _: Body<Portrait>| Ok(NoContent);
    let router = servy::Router::new()
        .post("/", typed(hang))
        .get("/document", OpenApi::new("Art", "1"));
    let document = Client::new(router).get("/document").text().into_owned();
    let document = serde_json::from_str::<Value>(&document)
        .unwrap()
        .to_string();
    assert!(
        document.contains(r#""required":["photo","coat","others","caption"]"#),
        "{document}"
    );
}

#[test]
fn a_schedule_hides_no_route_from_the_document() {
    #[derive(Serialize, Deserialize)]
    struct Feed;

    impl Job for Feed {
        const KIND: &str = "feed";

        async fn perform(self, _: &Run) -> Result<Outcome> {
            Ok(Outcome::Done)
        }
    }

    assert_eq!(
        App::new(router()).schedule("0 7 * * *", Feed).openapi(),
        App::new(router()).openapi()
    );
}
