use super::{Description, Json};
use crate::changeset::FromParams;
use crate::{Changeset, Conv, Error, Result, StatusCode};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use std::str::FromStr;

/// An argument of a typed handler: [`Path`], [`Query`], [`Body`], [`Json`], a [`User`](crate::accounts::User),
/// a [`Cursor`](crate::repo::Cursor), or a type of your own.
pub trait Input: Sized + 'static {
    #[doc(hidden)]
    const IS_PATH: bool = false;

    /// Reads the argument from the request. If this fails, the error becomes the response and the handler does not run.
    fn read(conv: &mut Conv) -> impl Future<Output = Result<Self>>;

    /// Describes, for the OpenAPI document, what the argument reads from the request and how that can fail.
    fn describe(route: &mut Description);
}

/// The last param of the route's pattern, parsed as a `T`. If the param does not parse, the response is a 404.
///
/// Read any other params with [`Conv::param`]. A handler with two `Path` arguments does not compile:
///
/// ```compile_fail,E0080
/// use servy::api::{NoContent, Path, typed};
///
/// async fn show(_: &mut servy::Conv, _: Path<u32>, _: Path<u32>) -> servy::Result<NoContent> {
///     Ok(NoContent)
/// }
/// servy::test::Client::new(typed(show)).get("/");
/// ```
#[derive(Debug)]
pub struct Path<T>(pub T);

impl<T: FromStr + JsonSchema + 'static> Input for Path<T> {
    const IS_PATH: bool = true;

    async fn read(conv: &mut Conv) -> Result<Self> {
        let missing = || Error::internal("the handler takes a Path, but its route has no param");
        conv.path_params
            .last()
            .ok_or_else(missing)?
            .1
            .parse()
            .map(Self)
            .map_err(|_| conv.not_found())
    }

    fn describe(route: &mut Description) {
        route.route.last_param = Some(route.schema_of::<T>());
    }
}

/// The query string, validated by a [changeset](crate::changeset). The path and the body are not read. Validation errors give a 400.
#[derive(Debug)]
pub struct Query<T>(pub T);

impl<T: FromParams + 'static> Input for Query<T> {
    async fn read(conv: &mut Conv) -> Result<Self> {
        Changeset::new(conv.query_params()?)
            .apply()
            .map(Self)
            .map_err(|error| match error.fields().is_empty() {
                true => error,
                false => error.with_status(StatusCode::BAD_REQUEST),
            })
    }

    fn describe(route: &mut Description) {
        route.takes_query::<T>();
    }
}

/// The request's body, validated by a [changeset](crate::changeset). The path and the query string are not read.
///
/// Servy learns the body's schema from a trial run of `from_params`. The OpenAPI document lists the fields that the run reads, with
/// their types, lengths, ranges, choices and formats.
#[derive(Debug)]
pub struct Body<T>(pub T);

impl<T: FromParams + 'static> Input for Body<T> {
    async fn read(conv: &mut Conv) -> Result<Self> {
        Changeset::new(conv.body_params().await?).apply().map(Self)
    }

    fn describe(route: &mut Description) {
        route.takes_body::<T>();
    }
}

impl<T: DeserializeOwned + JsonSchema + 'static> Input for Json<T> {
    async fn read(conv: &mut Conv) -> Result<Self> {
        conv.read_json().await.map(Self)
    }

    fn describe(route: &mut Description) {
        route.takes_json::<T>();
    }
}
