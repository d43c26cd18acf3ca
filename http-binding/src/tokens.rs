//! Tokens: fetched once, shared by every client of a kind and tenant, and replaced after a 401.

use std::fmt;
use std::sync::Arc;
use std::thread::{self, ThreadId};
use std::time::Duration;

use async_trait::async_trait;
use beanpole_container::__private::{in_this_request, outside_request};
use beanpole_container::BoxError;
use http::{HeaderName, HeaderValue};
use parking_lot::Mutex;
use tokio::time::Instant;

use crate::clock::{after, later};
use crate::message::{basic, header};
use crate::tenants::Tenants;
use crate::{ErrorKind, HttpError, Request};

/// The wait after a renewal has failed, while the old token still serves.
const RENEWAL_PAUSE: Duration = Duration::from_secs(1);

/// Supplies the credential for `#[authenticated("kind")]`. The bean's name or a qualifier is the kind.
#[async_trait]
pub trait TokenProvider: Send + Sync + 'static {
    /// Fetches a token. It is kept until it expires or a server answers 401.
    async fn token(&self, request: &TokenRequest<'_>) -> Result<Token, BoxError>;
}

/// Why a token is wanted.
#[derive(Debug)]
pub struct TokenRequest<'a> {
    kind: &'a str,
    key: Option<&'a str>,
    is_refresh: bool,
}

impl TokenRequest<'_> {
    /// The kind in `#[authenticated("kind")]`.
    pub fn kind(&self) -> &str {
        self.kind
    }

    /// The value of the argument that `per = ..` names. `None` without `per`, or if it is `None`.
    pub fn key(&self) -> Option<&str> {
        self.key
    }

    /// Whether a server has refused the last token, so that a stored copy of it will not do.
    pub fn is_refresh(&self) -> bool {
        self.is_refresh
    }
}

/// A credential, sent as a header.
#[derive(Clone)]
pub struct Token {
    name: String,
    value: String,
    lifetime: Option<Duration>,
    reserve: Duration,
}

impl Token {
    /// `Authorization: Bearer <token>`.
    pub fn bearer(token: impl AsRef<str>) -> Self {
        Self::header("authorization", format!("Bearer {}", token.as_ref()))
    }

    /// `Authorization: Basic ..`.
    pub fn basic(user: &str, password: &str) -> Self {
        Self::header("authorization", basic(user.as_bytes(), password.as_bytes()))
    }

    /// Any header, such as `X-Api-Key`.
    pub fn header(name: impl Into<String>, value: impl Into<String>) -> Self {
        Self { name: name.into(), value: value.into(), lifetime: None, reserve: Duration::ZERO }
    }

    /// Has a new token fetched after this long, without waiting for a 401.
    #[must_use]
    pub fn expires_in(mut self, lifetime: Duration) -> Self {
        self.lifetime = Some(lifetime);
        self
    }

    /// Lets it serve for this long after its lifetime, while no new one can be had.
    pub(crate) fn with_reserve(self, reserve: Duration) -> Self {
        Self { reserve, ..self }
    }
}

/// Leaves out the value.
impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Token").field("header", &self.name).finish_non_exhaustive()
    }
}

/// What a task must know so as not to wait for itself.
#[derive(Clone, Default)]
struct Waiting {
    /// The kinds whose providers this call was made from.
    providers: Vec<String>,
    /// The threads that are blocked until this call ends.
    threads: Vec<ThreadId>,
}

tokio::task_local! {
    static WAITING: Waiting;
}

fn waiting() -> Waiting {
    WAITING.try_with(Clone::clone).unwrap_or_default()
}

/// Prepares `call` to run on another thread while this one waits.
pub(crate) fn while_blocked<F: Future>(call: F) -> impl Future<Output = F::Output> + use<F> {
    let mut waiting = waiting();
    waiting.threads.push(thread::current().id());
    WAITING.scope(waiting, in_this_request(call))
}

#[derive(Clone)]
pub(crate) struct Credential {
    name: HeaderName,
    value: HeaderValue,
    term: Option<Term>,
}

#[derive(Clone, Copy)]
struct Term {
    renew_at: Instant,
    ends_at: Instant,
}

#[derive(Default)]
struct Latest {
    /// Counts fetches, so that a caller can tell whether one has ended since it looked.
    generation: u64,
    outcome: Option<Result<Credential, HttpError>>,
    /// Whether a server refused the last token that was fetched.
    is_refused: bool,
}

/// The current tokens of one kind.
pub(crate) struct Tokens {
    kind: String,
    provider: Arc<dyn TokenProvider>,
    slots: Tenants<Slot>,
}

/// The current token of one tenant.
#[derive(Default)]
struct Slot {
    latest: Mutex<Latest>,
    fetching: tokio::sync::Mutex<()>,
    /// The thread on which the latest fetch began.
    fetcher: Mutex<Option<ThreadId>>,
}

/// One call's hold on its tenant's token.
pub(crate) struct Claim<'a> {
    tokens: &'a Tokens,
    key: Option<Arc<str>>,
    slot: Arc<Slot>,
}

impl Tokens {
    pub(crate) fn new(kind: String, provider: Arc<dyn TokenProvider>, max_tenants: usize) -> Self {
        Self { kind, provider, slots: Tenants::new(max_tenants) }
    }

    pub(crate) fn of(&self, key: Option<Arc<str>>) -> Claim<'_> {
        Claim { tokens: self, slot: self.slots.get(key.as_ref()), key }
    }

    /// Whether the current call was made by this kind's provider, and so cannot wait for its token.
    pub(crate) fn is_being_provided(&self) -> bool {
        WAITING.try_with(|waiting| waiting.providers.contains(&self.kind)).unwrap_or(false)
    }
}

impl Claim<'_> {
    /// Has the next call fetch a token, unless one has come since `generation`.
    pub(crate) fn refuse(&self, generation: u64) {
        let mut latest = self.slot.latest.lock();
        latest.is_refused |= latest.generation == generation;
    }

    /// A token and its generation. `refused` is the generation of one that got a 401.
    pub(crate) async fn get(
        &self,
        refused: Option<u64>,
        limit: Duration,
    ) -> Result<(u64, Credential), HttpError> {
        let seen = {
            let mut latest = self.slot.latest.lock();
            latest.is_refused |= refused == Some(latest.generation);
            let seen = refused.unwrap_or(latest.generation);
            if let Some(settled) = latest.settled(seen) {
                return settled;
            }
            seen
        };
        let fetch = tokio::time::timeout_at(after(limit), Box::pin(self.fetch(seen)));
        fetch.await.unwrap_or_else(|_| {
            let error = self.failure(format!("no token came within {limit:?}").into());
            self.slot.latest.lock().put_off_renewal(&error).ok_or(error)
        })
    }

    async fn fetch(&self, seen: u64) -> Result<(u64, Credential), HttpError> {
        let mut waiting = waiting();
        let fetcher = *self.slot.fetcher.lock();
        let _turn = match self.slot.fetching.try_lock() {
            Ok(turn) => Some(turn),
            // That fetch cannot go on while its thread waits for this call.
            Err(_) if fetcher.is_some_and(|thread| waiting.threads.contains(&thread)) => None,
            Err(_) => {
                if let Some(old) = self.slot.latest.lock().still_valid() {
                    return Ok(old);
                }
                Some(self.slot.fetching.lock().await)
            }
        };
        let is_refresh = {
            let latest = self.slot.latest.lock();
            if let Some(settled) = latest.settled(seen) {
                return settled;
            }
            latest.is_refused
        };
        *self.slot.fetcher.lock() = waiting.threads.is_empty().then(|| thread::current().id());
        waiting.providers.push(self.tokens.kind.clone());
        let request =
            TokenRequest { kind: &self.tokens.kind, key: self.key.as_deref(), is_refresh };
        // Every request gets this token, so it must owe nothing to the one that fetches it.
        let token = outside_request(async { self.tokens.provider.token(&request).await });
        let token = WAITING.scope(waiting, token).await;
        let outcome = token.and_then(Credential::new).map_err(|cause| self.failure(cause));

        let mut latest = self.slot.latest.lock();
        if let Some(old) = outcome.as_ref().err().and_then(|it| latest.put_off_renewal(it)) {
            return Ok(old);
        }
        latest.generation += 1;
        latest.is_refused &= outcome.is_err();
        latest.outcome = Some(outcome.clone());
        outcome.map(|credential| (latest.generation, credential))
    }

    fn failure(&self, cause: BoxError) -> HttpError {
        let context = format!("cannot get a `{}` token", self.tokens.kind);
        HttpError::caused(ErrorKind::Authentication, &context, cause)
    }
}

impl Latest {
    /// The answer for a caller that last looked at generation `seen`, unless it must fetch. Callers
    /// that were waiting share a failure; later ones try again.
    fn settled(&self, seen: u64) -> Option<Result<(u64, Credential), HttpError>> {
        match self.outcome.as_ref()? {
            Ok(token)
                if self.is_refused
                    || token.term.is_some_and(|it| it.renew_at <= Instant::now()) =>
            {
                None
            }
            Ok(token) => Some(Ok((self.generation, token.clone()))),
            Err(error) => (seen != self.generation).then(|| Err(error.clone())),
        }
    }

    /// The token, if a server would take it, though it may be due for renewal.
    fn still_valid(&self) -> Option<(u64, Credential)> {
        let token = self.outcome.as_ref()?.as_ref().ok().filter(|_| !self.is_refused)?;
        let is_valid = token.term.is_none_or(|term| Instant::now() < term.ends_at);
        is_valid.then(|| (self.generation, token.clone()))
    }

    /// The same after a fetch has failed, which is then not tried again at once.
    fn put_off_renewal(&mut self, error: &HttpError) -> Option<(u64, Credential)> {
        let old = self.still_valid()?;
        if let Some(Ok(Credential { term: Some(term), .. })) = &mut self.outcome {
            term.renew_at = after(RENEWAL_PAUSE).clamp(term.renew_at, term.ends_at);
        }
        tracing::warn!(target: "beanpole::http", %error, "a token that is about to expire stays in use");
        Some(old)
    }
}

impl Credential {
    fn new(token: Token) -> Result<Self, BoxError> {
        let (name, mut value) = header(&token.name, &token.value)?;
        value.set_sensitive(true);
        let term = |renew_at| Term { renew_at, ends_at: later(renew_at, token.reserve) };
        Ok(Self { name, value, term: token.lifetime.map(after).map(term) })
    }

    pub(crate) fn sign(self, mut request: Request) -> Result<Request, HttpError> {
        request.0.headers.try_insert(self.name, self.value).map_err(HttpError::invalid)?;
        Ok(request)
    }
}
