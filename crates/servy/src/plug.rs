#[cfg(feature = "api")]
use crate::description::Description;
use crate::{Conv, Result, Setup};
use futures_util::future::LocalBoxFuture;

/// One step of a pipeline: it reads and changes a [`Conv`].
///
/// An `async fn(&mut Conv) -> Result<()>` is a plug. So are a [`Router`](crate::Router), a tuple of up to 16
/// plugs (run in reading order, until one halts or fails), an `Option` of a plug, and any struct that
/// implements this trait. Futures need not be `Send`.
///
/// ```
/// use servy::{Conv, Plug, Result, test::Client};
///
/// struct PoweredBy(&'static str);
///
/// impl Plug for PoweredBy {
///     async fn call(&self, conv: &mut Conv) -> Result<()> {
///         conv.set_header("x-powered-by", self.0);
///         Ok(())
///     }
/// }
///
/// let client = Client::new((PoweredBy("honey"), async |conv: &mut Conv| conv.text("Hi")));
/// assert_eq!(client.get("/").header("x-powered-by"), Some("honey"));
/// ```
///
/// Anything else is refused by the compiler, with a note on how a handler is written:
///
/// ```compile_fail,E0277
/// async fn hello() -> &'static str { "Hi" }
/// servy::Router::new().get("/", hello);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a plug",
    label = "not a plug",
    note = "a handler is written `async fn name(conv: &mut Conv) -> servy::Result<()>`",
    note = "an async closure that captures something needs `servy::plug(async move |conv| …)`"
)]
pub trait Plug: 'static {
    /// Does this plug's work. An error halts the pipeline and becomes the response.
    fn call(&self, conv: &mut Conv) -> impl Future<Output = Result<()>>;

    /// Registers what this plug needs, such as its actors, when the application starts. If your plug holds other plugs, write it as a
    /// [`Wrapper`], which forwards this call to them.
    fn set_up(&self, setup: &mut Setup) {
        let _ = setup;
    }

    /// Tells the [OpenAPI document](crate::api) what this plug does to the routes after it. If your plug holds other plugs, write it as
    /// a [`Wrapper`], which forwards this call to them.
    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut Description) {
        let _ = route;
    }

    /// Whether this plug handles a submitted form, and can also show the form's page.
    #[doc(hidden)]
    fn has_form_page(&self) -> bool {
        false
    }
}

/// Names the future of an `async fn`. A bound on `AsyncFn` would overlap with the impls for tuples.
pub trait PlugFn<'a>: Fn(&'a mut Conv) -> Self::Future {
    type Future: Future<Output = Result<()>>;
}

impl<'a, F, Fut> PlugFn<'a> for F
where
    F: Fn(&'a mut Conv) -> Fut,
    Fut: Future<Output = Result<()>>,
{
    type Future = Fut;
}

#[diagnostic::do_not_recommend]
impl<F: for<'a> PlugFn<'a> + 'static> Plug for F {
    fn call(&self, conv: &mut Conv) -> impl Future<Output = Result<()>> {
        self(conv)
    }
}

/// Turns an async closure that captures variables into a plug. A closure that captures nothing is a plug already, but Rust does not
/// allow that for a closure that captures something.
///
/// ```
/// use servy::{plug, test::Client};
///
/// let greeting = String::from("Hello");
/// let client = Client::new(plug(async move |conv| conv.text(greeting.clone())));
/// assert_eq!(client.get("/").text(), "Hello");
/// ```
pub fn plug(closure: impl AsyncFn(&mut Conv) -> Result<()> + 'static) -> impl Plug {
    Closure(closure)
}

struct Closure<F>(F);

impl<F: AsyncFn(&mut Conv) -> Result<()> + 'static> Plug for Closure<F> {
    fn call(&self, conv: &mut Conv) -> impl Future<Output = Result<()>> {
        self.0(conv)
    }
}

impl Plug for () {
    async fn call(&self, _: &mut Conv) -> Result<()> {
        Ok(())
    }
}

impl<P: Plug> Plug for Option<P> {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        match self {
            Some(plug) => plug.call(conv).await,
            None => Ok(()),
        }
    }

    fn set_up(&self, setup: &mut Setup) {
        self.iter().for_each(|plug| plug.set_up(setup));
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut Description) {
        self.iter().for_each(|plug| plug.describe_api(route));
    }
}

macro_rules! tuple_plugs {
    () => {};
    ($first:ident $($rest:ident)*) => {
        impl<$first: Plug, $($rest: Plug),*> Plug for ($first, $($rest,)*) {
            #[allow(non_snake_case)]
            async fn call(&self, conv: &mut Conv) -> Result<()> {
                let ($first, $($rest,)*) = self;
                $first.call(conv).await?;
                $(if !conv.is_halted() { $rest.call(conv).await?; })*
                Ok(())
            }

            #[allow(non_snake_case)]
            fn set_up(&self, setup: &mut Setup) {
                let ($first, $($rest,)*) = self;
                $first.set_up(setup);
                $($rest.set_up(setup);)*
            }

            #[cfg(feature = "api")]
            #[allow(non_snake_case)]
            fn describe_api(&self, route: &mut Description) {
                let ($first, $($rest,)*) = self;
                $first.describe_api(route);
                $($rest.describe_api(route);)*
            }
        }
        tuple_plugs!($($rest)*);
    };
}

tuple_plugs!(A B C D E F G H I J K L M N O P);

/// Middleware that runs around another plug, and chooses whether and how to call it.
///
/// [`around`](Self::around) combines a wrapper and an inner plug into one plug. That plug forwards [`set_up`](Plug::set_up) and the
/// API's description to the inner plug, so that the inner plug's actors and routes are still registered.
///
/// ```
/// use servy::{Conv, Plug, Result, Router, Wrapper, test::Client};
///
/// struct Apology;
///
/// impl Wrapper for Apology {
///     async fn wrap(&self, conv: &mut Conv, inner: &impl Plug) -> Result<()> {
///         inner.call(conv).await?;
///         if conv.response().status() == 404 {
///             conv.set_header("x-apology", "Sorry");
///         }
///         Ok(())
///     }
/// }
///
/// let router = Router::new().get("/", async |conv: &mut Conv| Err(conv.not_found()));
/// assert_eq!(Client::new(Apology.around(router)).get("/").header("x-apology"), Some("Sorry"));
/// ```
pub trait Wrapper: Sized + 'static {
    /// Does this wrapper's work, which usually calls `inner`.
    fn wrap(&self, conv: &mut Conv, inner: &impl Plug) -> impl Future<Output = Result<()>>;

    /// Returns a plug that runs this wrapper around `inner`.
    fn around<P: Plug>(self, inner: P) -> Wrapped<Self, P> {
        Wrapped {
            wrapper: self,
            inner,
        }
    }
}

/// A plug inside a [`Wrapper`].
#[derive(Clone, Copy, Debug)]
pub struct Wrapped<W, P> {
    wrapper: W,
    inner: P,
}

impl<W: Wrapper, P: Plug> Plug for Wrapped<W, P> {
    fn call(&self, conv: &mut Conv) -> impl Future<Output = Result<()>> {
        self.wrapper.wrap(conv, &self.inner)
    }

    fn set_up(&self, setup: &mut Setup) {
        self.inner.set_up(setup);
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut Description) {
        self.inner.describe_api(route);
    }
}

/// A plug of any type.
pub(crate) struct AnyPlug(pub(crate) Box<dyn DynPlug>);

impl Plug for AnyPlug {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        self.0.call_boxed(conv).await
    }

    fn set_up(&self, setup: &mut Setup) {
        self.0.set_up_boxed(setup);
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut Description) {
        self.0.describe_boxed(route);
    }
}

/// A plug behind a pointer.
pub(crate) trait DynPlug {
    fn call_boxed<'a>(&'a self, conv: &'a mut Conv) -> LocalBoxFuture<'a, Result<()>>;
    fn set_up_boxed(&self, setup: &mut Setup);
    fn has_form_page_boxed(&self) -> bool;
    #[cfg(feature = "api")]
    fn describe_boxed(&self, route: &mut Description);
}

impl<P: Plug> DynPlug for P {
    fn has_form_page_boxed(&self) -> bool {
        self.has_form_page()
    }

    fn set_up_boxed(&self, setup: &mut Setup) {
        self.set_up(setup);
    }

    #[cfg(feature = "api")]
    fn describe_boxed(&self, route: &mut Description) {
        // This method is in every plug's vtable, so the linker always keeps it. Only this check lets the describing code be left out of
        // a build without `openapi`.
        if cfg!(feature = "openapi") {
            self.describe_api(route);
        }
    }

    fn call_boxed<'a>(&'a self, conv: &'a mut Conv) -> LocalBoxFuture<'a, Result<()>> {
        Box::pin(self.call(conv))
    }
}
