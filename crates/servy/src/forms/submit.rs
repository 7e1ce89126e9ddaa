//! The plug that handles a submitted form.

use super::answer::{self, Answer};
use super::submissions::{Ending, MAY_BE_SAVED, Standing, Submission, Submissions};
use crate::changeset::FromParams;
use crate::language::translate;
use crate::router::dispatch::ReopenedForm;
use crate::{Changeset, Conv, Error, Plug, Result, Setup, StatusCode, unwind};
use std::marker::PhantomData;

const ALREADY_SENT: &str = "You had already sent this form, so nothing was changed this time.";

const SLOW_CLICK_MS: u64 = 3000;

/// The form of a request that was refused, for the page that shows it again.
pub(super) struct Refused(pub(super) Changeset);

/// Creates the plug that handles a submitted form. `page` is the plug that renders the form, with [`Conv::form`] or
/// [`Conv::edit_form`].
///
/// `handler` runs only if the query and the body make a valid value. If they do not, `page` runs instead, with the status 422. The same
/// happens if the handler fails with field errors, as it does when a database constraint is violated.
///
/// A browser also gets `page` in two more cases:
///
/// - The handler fails with a 429. The error's message is then shown as a flash message.
/// - The browser opens the URL that the form is submitted to, and no GET route has that path.
pub fn submit<H: FormHandler<Value>, Value, P: Plug>(handler: H, page: P) -> Submit<H, Value, P> {
    Submit {
        handler,
        page,
        is_idempotent: false,
        value: PhantomData,
    }
}

/// The plug that [`submit`] makes.
pub struct Submit<H, Value, P> {
    handler: H,
    page: P,
    is_idempotent: bool,
    value: PhantomData<fn() -> Value>,
}

impl<H, Value, P> Submit<H, Value, P> {
    /// Declares that the handler is safe to run again for a repeated form, for example because it uses an actor's idempotency key.
    ///
    /// This matters after a failure that may have taken effect. Normally the user who submits the form again is asked to check whether
    /// it was saved. With this option, the handler runs again.
    pub fn idempotent(self) -> Self {
        Self {
            is_idempotent: true,
            ..self
        }
    }
}

/// An `async fn` that [`submit`] takes. Only Servy implements it.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the handler of a form",
    note = "one is written `async fn name(conv: &mut Conv, new: NewBear) -> servy::Result<()>`, where `NewBear` derives `FromParams`"
)]
pub trait FormHandler<Value>: 'static {
    #[doc(hidden)]
    fn validate(form: &mut Changeset) -> Result<Value>;
    #[doc(hidden)]
    fn handle(&self, conv: &mut Conv, value: Value) -> impl Future<Output = Result<()>>;
}

#[diagnostic::do_not_recommend]
impl<F: AsyncFn(&mut Conv, T) -> Result<()> + 'static, T: FromParams> FormHandler<(T,)> for F {
    fn validate(form: &mut Changeset) -> Result<(T,)> {
        Ok((form.apply()?,))
    }

    fn handle(&self, conv: &mut Conv, (value,): (T,)) -> impl Future<Output = Result<()>> {
        self(conv, value)
    }
}

/// For a form with no fields, such as one that deletes.
#[diagnostic::do_not_recommend]
impl<F: AsyncFn(&mut Conv) -> Result<()> + 'static> FormHandler<()> for F {
    fn validate(_: &mut Changeset) -> Result<()> {
        Ok(())
    }

    fn handle(&self, conv: &mut Conv, (): ()) -> impl Future<Output = Result<()>> {
        self(conv)
    }
}

impl<H: FormHandler<Value>, Value: 'static, P: Plug> Plug for Submit<H, Value, P> {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.assigned::<ReopenedForm>().is_some() {
            return self.page.call(conv).await;
        }
        let params = conv.query_and_body_params().await?;
        let submission = Submission::of(conv.host(), conv.path(), &params);
        let mut form = Changeset::new(params);
        let outcome = match H::validate(&mut form) {
            Ok(value) => self.handle_once(conv, submission, value).await,
            Err(error) => Err(error),
        };
        let status = match form.absorb(outcome) {
            Ok(Some(Next::Done)) => return Ok(()),
            Ok(Some(Next::ShowPage)) => StatusCode::CONFLICT,
            Ok(None) => StatusCode::UNPROCESSABLE_ENTITY,
            Err(error) => ask_to_wait(conv, error).await?,
        };
        conv.assign(Refused(form));
        self.page.call(conv.set_status(status)).await
    }

    fn set_up(&self, setup: &mut Setup) {
        setup.actors().add::<Submissions>();
        self.page.set_up(setup);
    }

    fn has_form_page(&self) -> bool {
        true
    }
}

/// After a 429 the user will want to try again, so the form's page is shown with the reason as a flash message. Other errors are
/// returned.
async fn ask_to_wait(conv: &mut Conv, error: Error) -> Result<StatusCode> {
    let must_wait = error.status() == StatusCode::TOO_MANY_REQUESTS;
    if !must_wait || warn(conv, translate(error.message())).await.is_err() {
        return Err(error);
    }
    if let Some(delay) = error.retry_after() {
        conv.set_header("retry-after", delay.as_secs().to_string());
    }
    Ok(error.status())
}

enum Next {
    Done,
    /// The request repeats an earlier submission, and a flash message says so.
    ShowPage,
}

impl<H: FormHandler<Value>, Value, P> Submit<H, Value, P> {
    async fn handle_once(
        &self,
        conv: &mut Conv,
        submission: Option<Submission>,
        value: Value,
    ) -> Result<Next> {
        if let Some(submission) = &submission
            && let Some(next) = answer_repeat(conv, submission, self.is_idempotent).await?
        {
            return Ok(next);
        }
        let outcome = unwind::catch_async(self.handler.handle(conv, value)).await;
        if let Some(submission) = submission {
            record(conv, submission, &outcome).await;
        }
        outcome.map(|()| Next::Done)
    }
}

/// `None` if the handler is to run.
async fn answer_repeat(
    conv: &mut Conv,
    submission: &Submission,
    is_idempotent: bool,
) -> Result<Option<Next>> {
    let first = match submission.claim().await? {
        Standing::First => return Ok(None),
        Standing::Answered(sealed) => Answer::open(submission, &sealed),
        Standing::Running | Standing::Unknown if is_idempotent => return Ok(None),
        Standing::Running | Standing::Unknown => None,
    };
    let Some(first) = first else {
        return warn(conv, translate(MAY_BE_SAVED))
            .await
            .map(|()| Some(Next::ShowPage));
    };
    if first.is_awaited_by(conv) {
        return first.send_again(conv).map(|()| Some(Next::Done));
    }
    // A second click can also come after the first response, but before the browser has loaded the page that shows its flash message.
    let has_news = first.age_ms(conv) < SLOW_CLICK_MS
        && conv
            .session()
            .await
            .is_ok_and(|session| session.has_flash());
    match first.location() {
        Some(location) if has_news => conv.redirect_external(location)?,
        Some(location) => warn(conv, translate(ALREADY_SENT))
            .await
            .and_then(|()| conv.redirect_external(location))?,
        None => {
            return warn(conv, translate(ALREADY_SENT))
                .await
                .map(|()| Some(Next::ShowPage));
        }
    }
    Ok(Some(Next::Done))
}

/// Sets a flash message. A client that would not see it gets the message as a 409 error instead.
async fn warn(conv: &mut Conv, message: &str) -> Result<()> {
    let wants_page = conv.wants_page();
    let session = conv.session().await.ok().filter(|_| wants_page);
    session
        .ok_or_else(|| Error::conflict(message.to_owned()))?
        .set_flash("error", message);
    Ok(())
}

async fn record(conv: &mut Conv, submission: Submission, outcome: &Result<()>) {
    let status = outcome
        .as_ref()
        .map_or_else(Error::status, |()| conv.response().status());
    if status.is_server_error() {
        submission.finish(Ending::Failed).await;
    } else if status.is_client_error() {
        submission.finish(Ending::Refused).await;
    } else {
        answer::keep(conv, submission);
    }
}
