use super::any_view::{AnyView, Kind};
use super::effects::Effects;
use super::stream::Streams;
use super::{Live, LiveView};
use crate::plugs::CrossOriginProtection;
use crate::socket::State;
use crate::{Conv, Plug, Result, Setup};
use std::marker::PhantomData;

/// The handler of a GET route whose page is the live view `V`.
///
/// A client that is not a browser gets only the view's HTML, without the layout.
pub struct LiveRoute<V>(PhantomData<V>);

impl<V: LiveView> LiveRoute<V> {
    /// Creates the handler.
    pub const fn new() -> Self {
        Self(PhantomData)
    }
}

impl<V: LiveView> Default for LiveRoute<V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<V: LiveView> Plug for LiveRoute<V> {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        answer(conv, Kind::of::<V>()).await
    }

    fn set_up(&self, setup: &mut Setup) {
        let kind = Kind::of::<V>();
        setup.protocol(kind.name.to_owned(), kind);
        setup
            .actors()
            .add::<crate::forms::submissions::Submissions>();
    }
}

async fn answer(conv: &mut Conv, kind: Kind) -> Result<()> {
    let mut live = Live::new(conv.host().clone(), conv.user().cloned(), None);
    live.first_state = conv.with_assigns(State {
        session: conv.session_values(),
        ..State::default()
    });
    (kind.authorize)(&live)?;
    if conv.asks_for_socket() {
        return conv.open_socket(&CrossOriginProtection::new(), &|conv| {
            let protocol = kind.name.to_owned();
            let login = conv.stored_login()?;
            let session = live.first_state.session.clone();
            Ok(State {
                protocol,
                login,
                session,
                ..State::default()
            })
        });
    }
    let mut view: Box<dyn AnyView> = (kind.mount)(&mut live).await?;
    view.on_access(&live).await?;
    view.on_params(&mut live, conv.url_params()?).await?;
    if live.effects.redirect.is_none() {
        view.on_access(&live).await?;
    }
    let Effects {
        streams: operations,
        patch,
        redirect,
        title,
        flash,
        ..
    } = live.effects;
    let elsewhere = redirect.or(patch.map(|(target, _)| target));
    // Without a session, a flash for this page shows once its socket has mounted.
    if let Some((flash_writer, flash)) = live.flash_writer.zip(flash)
        && (live.first_state.session.is_some() || elsewhere.is_some())
    {
        (flash_writer.from_request)(conv, flash).await?;
    }
    if let Some(target) = elsewhere {
        return conv.redirect(&target);
    }
    let mut streams = Streams::default();
    operations
        .into_iter()
        .for_each(|operation| streams.apply(operation));
    let html = streams.fill(&view.html()?);
    let title = title.unwrap_or_default();
    let html = if conv.wants_page() {
        format!(
            r#"<div data-live data-title="{}"{}>{html}</div>"#,
            crate::html::escape(&title),
            super::notices::attributes()
        )
    } else {
        html
    };
    conv.set_title(title).html(html)
}

/// Live views. See the [`live`](crate::live) module.
impl Conv {
    /// Whether the request is a browser's, either for a page or for a live view's socket.
    ///
    /// Use it in a route that answers other clients differently, such as with JSON: when it is `true`, pass the request to the
    /// [`LiveRoute`].
    pub fn wants_live(&mut self) -> bool {
        self.asks_for_socket() || self.wants_page()
    }
}
