//! The plug that takes a form.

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

/// Makes the plug that takes a form. `page` is the plug that shows it, with [`Conv::form`] or [`Conv::edit_form`].
///
/// `handler` runs only if the query and the body make a valid value. If they do not, or if the handler fails with errors on fields,
/// as it does for a broken constraint, `page` runs instead and the status is 422. A browser also gets `page` after a 429, with the
/// error's message as a flash, and when it opens the form's address and no GET route has that path.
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
    /// Says that the handler itself acts once for a repeated form, as it does with an actor's idempotency key. After a failure that
    /// may have taken effect, a repeat is then handled, where otherwise the user is asked to check.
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

/// After a 429 the user will want the form again, so its page is shown with the reason as a flash. Other errors pass.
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
    /// It is a repeat, and the flash says so.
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
    // A second click can also come after the first answer, but before the page that shows its flash.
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

/// Leaves a flash. For a client that would not see one, the message is the answer.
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
