//! Nothing hides a route from the OpenAPI document, and no two types share a schema there.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use servy::api::{Json, OpenApi, typed};
use servy::{App, Conv, Plug, Result, Router, Settings, Wrapper, test::Client};

#[derive(Default, Serialize, JsonSchema)]
#[schemars(rename = "Bear")]
struct Brief {
    name: String,
}

#[derive(Default, Serialize, JsonSchema)]
#[schemars(rename = "Bear")]
struct Full {
    name: String,
    weight: u32,
}

#[derive(Default, Serialize, JsonSchema)]
struct Page<T> {
    items: Vec<T>,
}

#[derive(Default, Serialize, JsonSchema)]
struct Both {
    brief: Brief,
    full: Full,
}

/// A body that refers to itself has a component too.
#[derive(Deserialize, JsonSchema)]
#[schemars(rename = "Bear")]
struct Family {
    cubs: Vec<Family>,
}

async fn show<T: Default>(_: &mut Conv) -> Result<Json<T>> {
    Ok(Json(T::default()))
}

async fn count(_: &mut Conv, Json(family): Json<Family>) -> Result<Json<usize>> {
    Ok(Json(family.cubs.len()))
}

fn router() -> Router {
    Router::new()
        .get("/brief", typed(show::<Page<Brief>>))
        .get("/full", typed(show::<Page<Full>>))
        .get("/full-again", typed(show::<Page<Full>>))
        .get("/both", typed(show::<Both>))
        .post("/family", typed(count))
        .get("/openapi.json", OpenApi::new("Bears", "1"))
}

/// The fields of the object that `steps` lead to, through any references.
fn fields(document: &Value, start: &Value, steps: &[&str]) -> Vec<String> {
    let resolve = |schema: &Value| match schema["$ref"].as_str() {
        Some(reference) => document.pointer(&reference[1..]).unwrap().clone(),
        None => schema.clone(),
    };
    let end = steps.iter().fold(resolve(start), |schema, step| {
        resolve(schema.pointer(step).unwrap())
    });
    end["properties"]
        .as_object()
        .unwrap()
        .keys()
        .cloned()
        .collect()
}

#[test]
fn types_of_one_name_have_schemas_of_their_own() {
    let document = App::new(router()).openapi();
    let answer = |path: &str| {
        &document["paths"][path]["get"]["responses"]["200"]["content"]["application/json"]["schema"]
    };
    let body = &document["paths"]["/family"]["post"]["requestBody"]["content"]["application/json"]
        ["schema"];
    let item = ["/properties/items/items"];
    assert_eq!(fields(&document, answer("/brief"), &item), ["name"]);
    assert_eq!(
        fields(&document, answer("/full"), &item),
        ["name", "weight"]
    );
    assert_eq!(answer("/full"), answer("/full-again"));
    assert_eq!(
        fields(&document, answer("/both"), &["/properties/brief"]),
        ["name"]
    );
    assert_eq!(
        fields(&document, answer("/both"), &["/properties/full"]),
        ["name", "weight"]
    );
    assert_eq!(
        fields(&document, body, &["/properties/cubs/items"; 2]),
        ["cubs"]
    );
}

struct Around;

impl Wrapper for Around {
    async fn wrap(&self, conv: &mut Conv, inner: &impl Plug) -> Result<()> {
        inner.call(conv).await
    }
}

#[test]
fn neither_a_wrapper_nor_development_hides_a_route() {
    fn app(_: &Settings) -> Result<App> {
        Ok(App::new(Around.around(router())))
    }
    let client = Client::start(app, &[("SERVY_DEV", "true")]).unwrap();
    let served: Value = serde_json::from_str(&client.get("/openapi.json").text()).unwrap();
    assert_eq!(served, App::new(router()).openapi());
    assert_eq!(app(&Settings::default()).unwrap().routes().count(), 6);
}

#[test]
fn a_plug_that_hides_the_routes_is_reported() {
    struct Forgetful(Router);

    impl Plug for Forgetful {
        async fn call(&self, conv: &mut Conv) -> Result<()> {
            self.0.call(conv).await
        }
    }

    let client = Client::new(Forgetful(router()));
    assert_eq!(client.get("/openapi.json").status(), 500);
    assert!(
        client
            .memory()
            .take_log()
            .concat()
            .contains("Make that plug a servy::Wrapper")
    );
}

#[test]
fn types_of_one_name_may_differ_in_a_field_s_type_alone() {
    #[derive(Default, Serialize, JsonSchema)]
    #[schemars(rename = "Bear")]
    struct Numbered {
        name: u32,
    }

    let document = App::new(Router::new().get("/", typed(show::<(Brief, Numbered)>))).openapi();
    let pair = &document["paths"]["/"]["get"]["responses"]["200"]["content"]["application/json"]["schema"]
        ["prefixItems"];
    assert_eq!(
        [0, 1].map(|index| &pair[index]["properties"]["name"]["type"]),
        ["string", "integer"]
    );
}
