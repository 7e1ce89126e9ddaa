use super::{Description, Input, Output};
use crate::{Conv, Plug, Result};
use std::marker::PhantomData;

/// Makes a plug of a typed handler. See the [module](super).
pub fn typed<F: Handler<Signature>, Signature>(handler: F) -> Typed<F, Signature> {
    Typed {
        handler,
        signature: PhantomData,
    }
}

/// A typed handler as a plug, from [`typed`].
pub struct Typed<F, Signature> {
    handler: F,
    signature: PhantomData<fn() -> Signature>,
}

/// An `async fn` that [`typed`] takes. Only Servy implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a typed handler",
    note = "one is written `async fn name(conv: &mut Conv, Path(id): Path<u32>) -> servy::Result<Json<Bear>>`",
    note = "each further argument is an `Input`, and what goes into `Json` or `Created` derives `Serialize` and `JsonSchema`"
)]
pub trait Handler<Signature>: Sealed<Signature> + 'static {
    #[doc(hidden)]
    fn run(&self, conv: &mut Conv) -> impl Future<Output = Result<()>>;
    #[doc(hidden)]
    fn describe(route: &mut Description);
}

/// Seals `Handler`. A supertrait of a public trait must be `pub`, but other crates cannot name this one, and so cannot implement it.
///
/// ```compile_fail,E0277
/// struct Own;
/// impl servy::api::Handler<()> for Own {
///     async fn run(&self, _: &mut servy::Conv) -> servy::Result<()> { Ok(()) }
///     fn describe(_: &mut servy::api::Description) {}
/// }
/// ```
pub trait Sealed<Signature> {}

macro_rules! handlers {
    ($(($($input:ident)*))*) => {$(
        impl<F: AsyncFn(&mut Conv, $($input),*) -> Result<O>, O, $($input),*> Sealed<(O, $($input),*)> for F {}

        #[diagnostic::do_not_recommend]
        impl<F, O: Output, $($input: Input),*> Handler<(O, $($input),*)> for F
        where
            F: AsyncFn(&mut Conv, $($input),*) -> Result<O> + 'static,
        {
            #[allow(non_snake_case)]
            async fn run(&self, conv: &mut Conv) -> Result<()> {
                const {
                    let paths = 0 $(+ $input::IS_PATH as u8)*;
                    assert!(paths < 2, "each Path is the route's last param. Read the others with conv.param");
                }
                $(let $input = $input::read(conv).await?;)*
                self(conv, $($input),*).await?.send(conv)
            }

            fn describe(route: &mut Description) {
                $($input::describe(route);)*
                O::describe(route);
            }
        }
    )*};
}

handlers!(() (A) (A B) (A B C) (A B C D) (A B C D E));

impl<F: Handler<Signature>, Signature: 'static> Typed<F, Signature> {
    /// Adds to the OpenAPI document what the handler's types do not say, such as a [summary](Description::summary) or an error that the
    /// handler itself returns.
    pub fn described(self, describe: impl Fn(&mut Description) + 'static) -> impl Plug {
        Described(self, describe)
    }
}

impl<F: Handler<Signature>, Signature: 'static> Plug for Typed<F, Signature> {
    fn call(&self, conv: &mut Conv) -> impl Future<Output = Result<()>> {
        self.handler.run(conv)
    }

    fn describe_api(&self, route: &mut Description) {
        route.route.name = Some(operation_id(std::any::type_name::<F>()));
        F::describe(route);
    }
}

struct Described<P, D>(P, D);

impl<P: Plug, D: Fn(&mut Description) + 'static> Plug for Described<P, D> {
    fn call(&self, conv: &mut Conv) -> impl Future<Output = Result<()>> {
        self.0.call(conv)
    }

    fn describe_api(&self, route: &mut Description) {
        self.0.describe_api(route);
        self.1(route);
    }
}

/// `bears_index` for `den::bears::api::index`.
fn operation_id(path: &str) -> String {
    let is_telling = |part: &&str| *part != "api" && !part.starts_with('{');
    path.split('<')
        .next()
        .unwrap_or(path)
        .split("::")
        .skip(1)
        .filter(is_telling)
        .collect::<Vec<_>>()
        .join("_")
}
