//! Errors in the specification's shape and words.

use schemars::JsonSchema;
use serde::Serialize;
use servy::{
    Error, StatusCode,
    api::{Description, Enveloped},
};
use std::collections::BTreeMap;

#[derive(Serialize, JsonSchema)]
pub struct Errors(BTreeMap<String, Vec<String>>);

pub fn shape(error: &Error) -> Enveloped<Errors> {
    let mut errors = error.fields().by_field();
    if errors.is_empty() {
        let is_login = error.status() == StatusCode::UNAUTHORIZED;
        let (key, message) = if is_login {
            ("token", "is missing")
        } else {
            ("request", error.message())
        };
        errors.insert(key.into(), vec![message.into()]);
    }
    for (field, messages) in &mut errors {
        if error.status() == StatusCode::CONFLICT {
            *messages = vec!["has already been taken".into()];
        } else if field == "email" && messages[0] != "can't be blank" {
            *messages = vec!["is invalid".into()];
        }
    }
    Enveloped(Errors(errors))
}

pub fn not_found(what: &str) -> Error {
    Error::invalid_field(what, "not found").with_status(StatusCode::NOT_FOUND)
}

pub fn forbidden(what: &str) -> Error {
    Error::invalid_field(what, "forbidden").with_status(StatusCode::FORBIDDEN)
}

/// Once the body is valid, the only field error left is a name or an email that is taken.
pub fn taken(error: Error) -> Error {
    if error.fields().is_empty() {
        error
    } else {
        error.with_status(StatusCode::CONFLICT)
    }
}

pub fn may_be_taken(route: &mut Description) {
    route.refuses(409, "The username or the email is taken.");
}

pub fn may_be_wrong(route: &mut Description) {
    route
        .refuses(401, "The email or the password is wrong.")
        .refuses(429, "Too many were wrong.");
}

pub fn may_be_forbidden(route: &mut Description) {
    route.refuses(403, "Another user has written it.");
}
