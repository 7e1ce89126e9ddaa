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

    /// Takes it from the request. An error is the answer, and the handler does not run.
    fn read(conv: &mut Conv) -> impl Future<Output = Result<Self>>;

    /// Says what it reads, and how it may fail.
    fn describe(route: &mut Description);
}

/// The last param of the route's pattern. One that does not parse is a 404. [`Conv::param`] gives the others, and
/// a handler with two does not compile:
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

/// The query alone, through a [changeset](crate::changeset). Its errors are a 400.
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

/// The body alone, through a [changeset](crate::changeset). The document has the fields that `from_params` reads in a
/// trial run, with their types, lengths, ranges, choices and formats.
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
