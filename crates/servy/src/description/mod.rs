//! Collects what plugs and typed handlers declare about a route, and builds the OpenAPI document from that.

#![cfg_attr(
    not(feature = "openapi"),
    allow(dead_code, reason = "only that feature makes a document")
)]

mod schemas;

use crate::Method;
use crate::changeset::{FromParams, shape::Shape};
use schemars::{JsonSchema, SchemaGenerator};
use schemas::Schemas;
use serde_json::{Value, json};

/// Describes a route for the OpenAPI document. Plugs and typed handlers add to it. What a plug adds applies to all routes after that
/// plug.
pub struct Description {
    pub(crate) route: RouteInfo,
    schemas: Schemas,
    pub(crate) document: Value,
}

#[derive(Clone, Default)]
pub(crate) struct RouteInfo {
    /// The base of the operation's id. A route without a name is left out of the document.
    pub(crate) name: Option<String>,
    summary: Option<&'static str>,
    pub(crate) last_param: Option<Value>,
    /// The media type and the schema of errors.
    pub(crate) errors: Option<(&'static str, Value)>,
    pub(crate) session_cookie: Option<&'static str>,
    /// `logins` are the security schemes that can identify a user. `guards` are the schemes that every request must pass.
    logins: Vec<&'static str>,
    guards: Vec<&'static str>,
    pub(crate) needs_login: bool,
    parameters: Vec<Value>,
    body: Option<Value>,
    responses: Vec<(u16, String, Value)>,
    refusals: Vec<(u16, String, Applies)>,
}

type Applies = fn(&Method) -> bool;

impl Description {
    pub(crate) fn new(title: &str, version: &str) -> Self {
        Self {
            route: RouteInfo::default(),
            schemas: Schemas::default(),
            document: json!({ "openapi": "3.1.0", "info": { "title": title, "version": version }, "paths": {} }),
        }
    }

    /// Says in a few words what the route does.
    pub fn summary(&mut self, summary: &'static str) -> &mut Self {
        self.route.summary = Some(summary);
        self
    }

    /// Declares that the route may answer with this status and a `T` as JSON.
    pub fn answers<T: JsonSchema>(&mut self, status: u16, meaning: &str) -> &mut Self {
        let content = json!({ "application/json": { "schema": self.schema_of::<T>() } });
        self.route
            .responses
            .push((status, meaning.to_owned(), content));
        self
    }

    /// Declares that the route may answer with this status and no body.
    pub fn answers_empty(&mut self, status: u16, meaning: &str) -> &mut Self {
        self.route
            .responses
            .push((status, meaning.to_owned(), Value::Null));
        self
    }

    /// Declares that the route may fail with this status, for this reason.
    pub fn refuses(&mut self, status: u16, reason: &str) -> &mut Self {
        self.refuses_if(|_| true, status, reason)
    }

    /// Like `refuses`, but only for the methods for which `applies` returns true.
    pub fn refuses_if(
        &mut self,
        applies: fn(&Method) -> bool,
        status: u16,
        reason: &str,
    ) -> &mut Self {
        self.route
            .refusals
            .push((status, reason.to_owned(), applies));
        self
    }

    /// Declares an optional request header that the route reads.
    pub fn takes_header(&mut self, name: &str, meaning: &str) -> &mut Self {
        let schema = json!({ "type": "string" });
        self.route.parameters.push(
            json!({ "in": "header", "name": name, "description": meaning, "schema": schema }),
        );
        self
    }

    /// Declares that the route reads a `T` from the query string.
    pub fn takes_query<T: FromParams>(&mut self) -> &mut Self {
        self.route.parameters.extend(Shape::of::<T>().fields().iter().map(|field| {
            json!({ "in": "query", "name": field.name, "required": field.is_required, "schema": field.schema })
        }));
        self.refuses(
            400,
            "The query is malformed, or a value in it is not valid.",
        )
    }

    /// Declares that the route reads a `T` from the body.
    pub fn takes_body<T: FromParams>(&mut self) -> &mut Self {
        let shape = Shape::of::<T>();
        let has_files = shape
            .fields()
            .iter()
            .any(|field| field.schema["format"] == "binary");
        self.body(
            if has_files {
                "multipart/form-data"
            } else {
                "application/json"
            },
            shape.to_object(),
        )
    }

    /// Declares that the request's body is a file of one of these media types.
    pub fn takes_file(&mut self, media_types: &[&str]) -> &mut Self {
        for media_type in media_types {
            self.body(media_type, json!({ "type": "string", "format": "binary" }));
        }
        self
    }

    pub(crate) fn takes_json<T: JsonSchema>(&mut self) {
        let schema = self.schemas.of_body(SchemaGenerator::subschema_for::<T>);
        self.body("application/json", schema);
    }

    fn body(&mut self, media_type: &str, schema: Value) -> &mut Self {
        self.route.body.get_or_insert_default()[media_type]["schema"] = schema;
        self.refuses(400, "The body is malformed.")
            .refuses(413, "The body is too large.")
            .refuses(415, "The body is of another media type.")
            .refuses(422, "A value in the body is not valid.")
    }

    pub(crate) fn schema_of<T: JsonSchema>(&mut self) -> Value {
        self.schemas.of_answer(SchemaGenerator::subschema_for::<T>)
    }

    pub(crate) fn login(&mut self, name: &'static str, scheme: Value) {
        self.document["components"]["securitySchemes"][name] = scheme;
        self.route.logins.retain(|other| *other != name);
        self.route.logins.push(name);
    }

    pub(crate) fn guard(&mut self, name: &'static str, scheme: Value) {
        self.document["components"]["securitySchemes"][name] = scheme;
        self.refuses(401, "The credentials are missing or wrong.")
            .route
            .guards
            .push(name);
    }

    /// Runs `describe` and adds the resulting route to the document. What `describe` declared is then undone, so that it does not apply
    /// to the next route.
    pub(crate) fn add_route(
        &mut self,
        method: &Method,
        pattern: &str,
        describe: &dyn Fn(&mut Self),
    ) {
        let outer = self.route.clone();
        describe(self);
        let route = std::mem::replace(&mut self.route, outer);
        let Some(name) = &route.name else { return };
        let verb = method.as_str().to_ascii_lowercase();
        let mut operation = route.operation(method, pattern);
        let paths = self.document["paths"]
            .as_object()
            .into_iter()
            .flat_map(|paths| paths.values());
        let taken: Vec<_> = paths
            .filter_map(Value::as_object)
            .flatten()
            .map(|(_, it)| &it["operationId"])
            .collect();
        let numbered = (2..).map(|number| format!("{name}_{number}"));
        let mut ids = [name.clone(), format!("{name}_{verb}")]
            .into_iter()
            .chain(numbered);
        operation["operationId"] = ids
            .find(|id| !taken.iter().any(|other| *other == id))
            .into();
        self.document["paths"][pattern.replace("{*", "{")][verb] = operation;
    }

    pub(crate) fn finish(mut self) -> Value {
        for (name, schema) in self.schemas.into_components() {
            self.document["components"]["schemas"][name] = schema;
        }
        self.document
    }
}

impl RouteInfo {
    fn operation(&self, method: &Method, pattern: &str) -> Value {
        let names: Vec<_> = pattern
            .split('{')
            .skip(1)
            .filter_map(|rest| rest.split('}').next())
            .collect();
        let of_path = names.iter().map(|name| {
            let schema = self.last_param.clone().filter(|_| names.last() == Some(name));
            let schema = schema.unwrap_or_else(|| json!({ "type": "string" }));
            json!({ "in": "path", "name": name.trim_start_matches('*'), "required": true, "schema": schema })
        });
        let parameters: Vec<_> = of_path.chain(self.parameters.iter().cloned()).collect();
        let mut operation = json!({ "responses": self.responses(method, !names.is_empty()) });
        let further = [
            ("summary", self.summary.map(Value::from)),
            (
                "parameters",
                (!parameters.is_empty()).then(|| parameters.into()),
            ),
            (
                "requestBody",
                self.body
                    .as_ref()
                    .map(|content| json!({ "required": true, "content": content })),
            ),
            ("security", self.security()),
        ];
        for (name, value) in further {
            value.into_iter().for_each(|value| operation[name] = value);
        }
        operation
    }

    fn responses(&self, method: &Method, has_params: bool) -> Value {
        let (media_type, schema) = self
            .errors
            .clone()
            .unwrap_or(("text/plain", json!({ "type": "string" })));
        let error = json!({ media_type: { "schema": schema } });
        let mut responses = json!({
            "4XX": { "description": "Refused for another reason, such as a limit.", "content": error },
            "5XX": { "description": "A failure on the server's side.", "content": error },
        });
        let missing = has_params.then_some((404, "Nothing is found at this path.", &error));
        let refusals = self.refusals.iter().filter(|(.., applies)| applies(method));
        let refusals = refusals.map(|(status, reason, _)| (*status, reason.as_str(), &error));
        let answers = self
            .responses
            .iter()
            .map(|(status, meaning, content)| (*status, meaning.as_str(), content));
        for (status, meaning, content) in missing.into_iter().chain(refusals).chain(answers) {
            let response = &mut responses[status.to_string()];
            let before = response["description"].as_str().unwrap_or_default();
            if !before.contains(meaning) {
                response["description"] = format!("{before} {meaning}").trim().into();
            }
            if !content.is_null() && status != 304 {
                response["content"] = content.clone();
            }
        }
        responses
    }

    /// OpenAPI's `security` list. A request must satisfy any one item, and an item requires all the schemes that it names.
    fn security(&self) -> Option<Value> {
        let logins = self.logins.iter().map(Some);
        let nobody = (!self.needs_login || self.logins.is_empty()).then_some(None);
        let all_of = |login| {
            Value::from_iter(
                self.guards
                    .iter()
                    .chain(login)
                    .map(|name| (*name, json!([]))),
            )
        };
        let ways: Value = logins.chain(nobody).map(all_of).collect();
        (ways != json!([{}])).then_some(ways)
    }
}
