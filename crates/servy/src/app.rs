#[cfg(feature = "sqlite")]
use crate::host::activity::Activity;
use crate::host::environment::Environment;
use crate::host::events::Event;
use crate::language::Locale;
use crate::plug::{AnyPlug, DynPlug};
use crate::{Conv, Host, Plug, Request, Response, Setup, Wrapper, unwind};

/// An application that a host (the Worker, the native server or a test) can run. It consists of its outermost plug, and the kinds of
/// [actor](crate::actor) that it uses.
///
/// Hosts take a function `fn(&Settings) -> Result<App>`, and call it once for each isolate or thread.
pub struct App {
    /// Private, so that only a [`Wrapper`] can be put around it.
    endpoint: Box<dyn DynPlug>,
    pub(crate) setup: Setup,
    #[cfg(feature = "openapi")]
    pub(crate) document: std::cell::OnceCell<crate::Bytes>,
}

impl App {
    /// An application that sends every request through `endpoint`.
    pub fn new(endpoint: impl Plug) -> Self {
        let mut setup = Setup::default();
        endpoint.set_up(&mut setup);
        Self {
            endpoint: Box::new(endpoint),
            setup,
            #[cfg(feature = "openapi")]
            document: Default::default(),
        }
    }

    /// Attaches a telemetry handler. See [`Setup::attach`].
    pub fn attach(mut self, handler: impl Fn(&Event) + Send + Sync + 'static) -> Self {
        self.setup.attach(handler);
        self
    }

    /// The method and the pattern of each route, in every router of the pipeline.
    pub fn routes(&self) -> impl Iterator<Item = (&crate::Method, &str)> {
        self.setup
            .routes
            .iter()
            .map(|(method, pattern)| (method, pattern.as_str()))
    }

    pub(crate) fn wrapped_in(self, wrapper: impl Wrapper) -> Self {
        Self {
            endpoint: Box::new(wrapper.around(AnyPlug(self.endpoint))),
            ..self
        }
    }

    #[cfg(feature = "openapi")]
    pub(crate) fn describe_api(&self, description: &mut crate::description::Description) {
        self.endpoint.describe_boxed(description);
    }

    /// Registers in `environment` what the plugs have set up, unless another application has already done so.
    pub(crate) fn install_into(&self, environment: &Environment) {
        environment.adopt(&self.setup.handlers, &self.setup.parts);
    }

    /// Answers one request. An error or a panic in the pipeline becomes an error response.
    pub async fn respond(&self, host: Host, request: Request) -> Response {
        Locale::default().around(self.answer(host, request)).await
    }

    async fn answer(&self, host: Host, request: Request) -> Response {
        let mut conv = Conv::new(host, request);
        if let Err(error) =
            unwind::catch_async(async { self.endpoint.call_boxed(&mut conv).await }).await
        {
            conv.fail(error);
        }
        #[cfg(feature = "openapi")]
        if let Some(&DocumentRequest(fill_in)) = conv.assigned() {
            fill_in(self, &mut conv);
        }
        #[cfg(feature = "sqlite")]
        conv.host().runtime().note(Activity::Answered {
            method: conv.method(),
            route: conv.route.as_deref(),
            status: conv.response().status(),
        });
        match conv.finalizer.take() {
            None => conv.finish(),
            Some(finalizer) => finalizer(conv.finish()).await,
        }
    }
}

/// Assigned to the `Conv` of a request for the OpenAPI document. Only the `App` can see all routes, so after the pipeline it passes
/// itself to this function, which fills in the response's body.
#[cfg(feature = "openapi")]
pub(crate) struct DocumentRequest(pub(crate) fn(&App, &mut Conv));

impl<P: Plug> From<P> for App {
    fn from(endpoint: P) -> Self {
        Self::new(endpoint)
    }
}
