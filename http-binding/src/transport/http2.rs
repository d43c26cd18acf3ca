//! HTTP/2 connections, each of which carries as many requests as its server allows.
//!
//! Every request holds a [`Slot`], and no slot is given beyond the server's limit, so a request
//! never queues behind streams that may not end. A task drives the socket. It alone learns the
//! limit, clears a doubt and ends an idle connection. `h2` has a lock of its own, under which it
//! only wakes tasks, so it may be called with the state locked.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::Bytes;
use futures_util::future::{Either, select};
use futures_util::task::AtomicWaker;
use h2::client::SendRequest;
use h2::{Ping, Reason, RecvStream, SendStream};
use http::header::{CONNECTION, CONTENT_LENGTH, TE, TRANSFER_ENCODING, UPGRADE};
use http::{HeaderMap, HeaderValue};
use http_body::Body as _;
use parking_lot::Mutex;
use tokio::sync::Notify;
use tokio::task::AbortHandle;
use tokio::time::{Instant, sleep_until, timeout, timeout_at};

use super::activity::{Activity, Socket};
use super::failure::{Failure, Fate, cannot_connect, cut_short, is_refusal};
use crate::clock::after;
use crate::{Body, HttpError};

/// How much of one response is taken in before its reader has asked for it.
const STREAM_WINDOW: u32 = 2 << 20;
/// The most that the protocol allows.
pub(super) const CONNECTION_WINDOW: u32 = (1 << 31) - 1;
/// So few that unread responses cannot use up the window of the connection and stop the others.
const MAX_STREAMS: usize = (CONNECTION_WINDOW / STREAM_WINDOW) as usize - 1;
/// How long a connection in doubt is waited for before another is opened.
const BENEFIT_OF_DOUBT: Duration = Duration::from_millis(250);

/// How long an upload waits for room before it counts as stalled.
const STALL: Duration = Duration::from_millis(250);
/// A body in memory that is larger than a server's first window may stall, so it is watched too.
const SMALL_BODY: usize = 65_535;

/// The pool's hold on a connection. When it is dropped, the connection closes after its streams.
pub(super) struct Connection(Arc<Shared>);

struct Shared {
    state: Mutex<State>,
    activity: Arc<Activity>,
    idle_timeout: Duration,
    driver: AtomicWaker,
    doubt_cleared: Notify,
}

struct State {
    /// `None` once the connection takes no more requests.
    sender: Option<SendRequest<Bytes>>,
    slots: usize,
    limit: usize,
    /// When it is closed, if no slot is taken by then.
    expires: Instant,
    has_answered: bool,
    /// What these have sent may fill the server's window, which all bodies on the connection share.
    stalled_uploads: usize,
    doubt: Option<Doubt>,
}

/// A caller gave up waiting, so the connection may be dead. It gets a ping, and no new request
/// until it is heard from.
struct Doubt {
    heard: u64,
    wait_until: Instant,
    is_pinged: bool,
}

impl Connection {
    /// Waits for the server's settings, without which its limit on streams is not known.
    pub(super) async fn open(socket: Socket, idle_timeout: Duration) -> Result<Self, HttpError> {
        let activity = socket.activity();
        let settled = async {
            let (sender, mut driver) = h2::client::Builder::new()
                .initial_max_send_streams(0)
                .initial_window_size(STREAM_WINDOW)
                .initial_connection_window_size(CONNECTION_WINDOW)
                .max_header_list_size(16 << 10)
                .max_send_buffer_size(1 << 20)
                .enable_push(false)
                .handshake(socket)
                .await
                .map_err(cannot_connect)?;
            let limit = poll_fn(|cx| match Pin::new(&mut driver).poll(cx) {
                Poll::Ready(Err(error)) => Poll::Ready(Err(cannot_connect(error))),
                Poll::Ready(Ok(())) => Poll::Ready(Err(cannot_connect("the server closed"))),
                Poll::Pending if driver.max_concurrent_send_streams() == 0 => Poll::Pending,
                Poll::Pending => Poll::Ready(Ok(driver.max_concurrent_send_streams())),
            });
            let limit = limit.await?;
            Ok((sender, driver, limit))
        };
        let (sender, driver, limit) =
            settled.await.map_err(|error| activity.rejection().unwrap_or(error))?;
        let state = State {
            sender: Some(sender),
            slots: 0,
            limit,
            // However short the timeout, those who asked for the connection get to use it.
            expires: after(idle_timeout.max(Duration::from_secs(1))),
            has_answered: false,
            stalled_uploads: 0,
            doubt: None,
        };
        let shared = Arc::new(Shared {
            state: Mutex::new(state),
            activity,
            idle_timeout,
            driver: AtomicWaker::new(),
            doubt_cleared: Notify::new(),
        });
        tokio::spawn(drive(driver, Self(Arc::clone(&shared))));
        Ok(Self(shared))
    }

    pub(super) fn is_closed(&self) -> bool {
        self.0.state.lock().sender.is_none()
    }

    /// Room for one request, if there is any.
    pub(super) fn reserve(&self, has_body: bool) -> Option<Slot> {
        let mut state = self.0.state.lock();
        let is_expired = state.slots == 0 && state.expires <= Instant::now();
        let is_blocked = state.doubt.is_some() || has_body && state.stalled_uploads > 0;
        if is_expired || is_blocked || state.slots >= state.limit.min(MAX_STREAMS) {
            return None;
        }
        let mut sender = state.sender.clone()?;
        // A handle that has sent nothing is ready at once, unless the server is going away.
        let mut idle = Context::from_waker(std::task::Waker::noop());
        if !matches!(sender.poll_ready(&mut idle), Poll::Ready(Ok(()))) {
            state.sender = None;
            return None;
        }
        state.slots += 1;
        Some(Slot { sender, taken: Arc::new(Taken(Arc::clone(&self.0))) })
    }

    /// If the connection has just come into doubt: a wait for the answer to its ping.
    pub(super) fn recovery(&self) -> Option<impl Future<Output = ()> + use<>> {
        let until = self.0.state.lock().doubt.as_ref()?.wait_until;
        let shared = Arc::clone(&self.0);
        (Instant::now() < until).then_some(async move {
            let cleared = shared.doubt_cleared.notified();
            if shared.state.lock().doubt.is_some() {
                let _ = timeout_at(until, cleared).await;
            }
        })
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.0.state.lock().sender = None;
        self.0.driver.wake();
    }
}

/// Runs a connection. `hold` marks it as closed however this ends, the runtime's own end included.
async fn drive(mut driver: h2::client::Connection<Socket, Bytes>, hold: Connection) {
    let (shared, mut pings) = (&hold.0, driver.ping_pong());
    let mut timer = pin!(sleep_until(shared.state.lock().expires));
    poll_fn(|cx| {
        shared.driver.register(cx.waker());
        // An error here is reported to the requests that it fails.
        if Pin::new(&mut driver).poll(cx).is_ready() {
            return Poll::Ready(());
        }
        let mut state = shared.state.lock();
        state.limit = driver.max_concurrent_send_streams();
        if state.doubt.take_if(|doubt| doubt.heard != shared.activity.heard()).is_some() {
            shared.doubt_cleared.notify_waiters();
        }
        if let Some((doubt, pings)) = state.doubt.as_mut().zip(pings.as_mut())
            && !std::mem::replace(&mut doubt.is_pinged, true)
        {
            // `h2` allows one ping at a time. If the last is still out, its answer will do.
            let _ = pings.poll_pong(cx);
            let _ = pings.send_ping(Ping::opaque());
        }
        while state.slots == 0 && timer.as_mut().poll(cx).is_ready() {
            if state.expires <= Instant::now() {
                // First `h2` is left to say goodbye. A server that does not read is then cut off.
                if state.sender.take().is_none() {
                    return Poll::Ready(());
                }
                state.expires = after(Duration::from_secs(1));
                cx.waker().wake_by_ref();
            }
            timer.as_mut().reset(state.expires);
        }
        Poll::Pending
    })
    .await;
}

/// Room for one request on a connection.
pub(super) struct Slot {
    sender: SendRequest<Bytes>,
    taken: Arc<Taken>,
}

/// Gives the room back once both the upload and the download have let go of it.
struct Taken(Arc<Shared>);

impl Drop for Taken {
    fn drop(&mut self) {
        let mut state = self.0.state.lock();
        state.slots -= 1;
        if state.slots == 0 {
            state.expires = after(self.0.idle_timeout);
            self.0.driver.wake();
        }
    }
}

/// A request under way. Dropping it before the response has ended stops the upload.
struct Stream {
    taken: Arc<Taken>,
    upload: Option<AbortHandle>,
    /// Whether the caller is waiting for the server.
    is_waiting: bool,
}

impl Drop for Stream {
    fn drop(&mut self) {
        if let Some(upload) = &self.upload {
            upload.abort();
        }
        if self.is_waiting {
            let shared = &self.taken.0;
            let (heard, wait_until) = (shared.activity.heard(), after(BENEFIT_OF_DOUBT));
            shared.state.lock().doubt.get_or_insert(Doubt { heard, wait_until, is_pinged: false });
            shared.driver.wake();
        }
    }
}

impl Slot {
    pub(super) async fn send(
        self,
        request: http::Request<Body>,
    ) -> Result<http::Response<Download>, Failure> {
        let Self { mut sender, taken } = self;
        let shared = Arc::clone(&taken.0);
        let (heard, is_reused) = (shared.activity.heard(), shared.state.lock().has_answered);
        let (mut parts, body) = request.into_parts();
        remove_connection_headers(&mut parts.headers);
        if let Some(length) = body.size_hint().exact().filter(|&length| length > 0) {
            let _ = parts.headers.try_insert(CONTENT_LENGTH, HeaderValue::from(length));
        }
        let is_empty = body.is_end_stream();
        let (response, mut outflow) = sender
            .send_request(http::Request::from_parts(parts, ()), is_empty)
            .map_err(|error| Failure::broken(error, Fate::Refused))?;

        let mut stream = Stream { taken: Arc::clone(&taken), upload: None, is_waiting: true };
        match body.in_memory() {
            _ if is_empty => {}
            // If this fails, the stream has failed, and the response says why.
            Some(bytes) if bytes.len() <= SMALL_BODY => {
                drop(outflow.send_data(bytes.clone(), true))
            }
            _ => stream.upload = Some(tokio::spawn(upload(body, outflow, taken)).abort_handle()),
        }
        let response = response.await;
        stream.is_waiting = false;
        let response = response.map_err(|error| {
            let is_stale = is_reused && error.is_io() && shared.activity.heard() == heard;
            let fate = match (is_refusal(&error), is_stale) {
                (true, _) => Fate::Refused,
                (_, true) => Fate::Stale,
                _ => Fate::Unknown,
            };
            Failure::broken(error, fate)
        })?;
        shared.state.lock().has_answered = true;
        let length = response.headers().get(CONTENT_LENGTH);
        let length = length.and_then(|length| length.to_str().ok()?.parse().ok());
        Ok(response.map(|inflow| Download { inflow, length, stream }))
    }
}

/// RFC 9113 8.2.2.
fn remove_connection_headers(headers: &mut HeaderMap) {
    if headers.contains_key(CONNECTION) {
        let lists: Vec<_> = headers.get_all(CONNECTION).iter().cloned().collect();
        let names = lists.iter().filter_map(|list| list.to_str().ok());
        for name in names.flat_map(|list| list.split(',')) {
            headers.remove(name.trim());
        }
    }
    for name in [CONNECTION, TRANSFER_ENCODING, UPGRADE] {
        headers.remove(name);
    }
    headers.remove("keep-alive");
    headers.remove("proxy-connection");
    if headers.get(TE).is_some_and(|codings| codings != "trailers") {
        headers.remove(TE);
    }
}

/// Keeps other bodies off the connection for as long as it lives.
struct Stalled<'a>(&'a Shared);

impl<'a> Stalled<'a> {
    fn new(shared: &'a Shared) -> Self {
        shared.state.lock().stalled_uploads += 1;
        Self(shared)
    }
}

impl Drop for Stalled<'_> {
    fn drop(&mut self) {
        self.0.state.lock().stalled_uploads -= 1;
    }
}

/// Sends a body, reading no further ahead than the server has made room for.
async fn upload(mut body: Body, mut outflow: SendStream<Bytes>, taken: Arc<Taken>) -> Option<()> {
    loop {
        let next = poll_fn(|cx| Pin::new(&mut body).poll_frame(cx));
        let next = match select(poll_fn(|cx| outflow.poll_reset(cx)), next).await {
            Either::Left(_) => return None,
            Either::Right((next, _)) => next,
        };
        let mut chunk = match next {
            None => return outflow.send_data(Bytes::new(), true).ok(),
            Some(Ok(frame)) => frame.into_data().unwrap_or_default(),
            Some(Err(_)) => {
                outflow.send_reset(Reason::CANCEL);
                return None;
            }
        };
        while !chunk.is_empty() {
            outflow.reserve_capacity(chunk.len());
            while outflow.capacity() == 0 {
                let mut room = poll_fn(|cx| outflow.poll_capacity(cx));
                let room = match timeout(STALL, &mut room).await {
                    Ok(room) => room,
                    Err(_) => {
                        let _stalled = Stalled::new(&taken.0);
                        room.await
                    }
                };
                room?.ok()?;
            }
            let piece = chunk.split_to(outflow.capacity().min(chunk.len()));
            outflow.send_data(piece, false).ok()?;
        }
        tokio::task::coop::consume_budget().await;
    }
}

pub(crate) struct Download {
    inflow: RecvStream,
    length: Option<u64>,
    stream: Stream,
}

impl Download {
    pub(super) fn length(&self) -> Option<u64> {
        if self.inflow.is_end_stream() { Some(0) } else { self.length }
    }

    pub(super) fn poll_chunk(
        &mut self,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Bytes, HttpError>>> {
        self.stream.is_waiting = true;
        let chunk = ready!(self.inflow.poll_data(cx));
        self.stream.is_waiting = false;
        if let Some(Ok(chunk)) = &chunk {
            // It fails only if the stream has, which the next read reports.
            let _ = self.inflow.flow_control().release_capacity(chunk.len());
        }
        Poll::Ready(chunk.map(|chunk| chunk.map_err(cut_short)))
    }
}

impl Drop for Download {
    fn drop(&mut self) {
        // A server may answer in full and go on reading.
        if self.inflow.is_end_stream() {
            self.stream.upload = None;
        }
    }
}
