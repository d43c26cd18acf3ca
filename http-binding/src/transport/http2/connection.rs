//! HTTP/2 connections, each of which carries as many requests as its server allows.
//!
//! # Invariants
//!
//! - `slots` is the number of live [`SlotGuard`]s. None is given beyond the server's limit as last
//!   heard, so a request does not queue behind streams that may not end.
//! - A task drives the socket. It alone updates the limit, clears a doubt and ends a connection
//!   that is idle, or that is unused and stays in doubt.
//! - Once `sender` is `None` it stays so. The streams under way finish, and no slot is given.
//! - A connection in doubt gives no slot, and one with a stalled upload gives none for a body.
//! - `h2` has a lock of its own, under which it only wakes tasks, so it may be called with the
//!   state locked.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use futures_util::task::AtomicWaker;
use h2::Ping;
use h2::client::SendRequest;
use parking_lot::Mutex;
use tokio::sync::Notify;
use tokio::time::{Instant, sleep_until, timeout_at};

use crate::HttpError;
use crate::clock::{after, later};
use crate::transport::activity::{Activity, Socket};
use crate::transport::failure::cannot_connect;
use crate::transport::head::MAX_HEAD_BYTES;
use crate::transport::hints::Hints;
use crate::transport::settings::Lifetimes;

/// How much of a request's body waits for the socket.
pub(super) const SEND_BUFFER: usize = 1 << 20;
/// How much of one response is taken in before its reader has asked for it.
const STREAM_WINDOW: u32 = 2 << 20;
/// The most that the protocol allows.
pub(in crate::transport) const CONNECTION_WINDOW: u32 = (1 << 31) - 1;
/// So few that unread responses cannot use up the window of the connection and stop the others.
const MAX_STREAMS: usize = (CONNECTION_WINDOW / STREAM_WINDOW) as usize - 1;
/// How long a connection in doubt is waited for before another is opened.
const BENEFIT_OF_DOUBT: Duration = Duration::from_millis(250);
/// How long a server has to answer a ping, or to take our goodbye, before its socket is closed.
const GRACE: Duration = Duration::from_secs(1);
/// If the task has run this recently, whatever is on the socket is taken to be ordinary traffic.
const RECENT: Duration = Duration::from_millis(100);
/// What `h2` decodes of a head. It is well over our limit, whose error is the clearer one.
const MAX_HEADER_LIST: u32 = 8 * MAX_HEAD_BYTES as u32;

/// The pool's hold on a connection. When it is dropped, the connection closes after its streams.
pub(in crate::transport) struct Connection(Arc<Shared>);

struct Shared {
    state: Mutex<State>,
    activity: Arc<Activity>,
    idle_timeout: Duration,
    /// From when it takes no further request.
    retires_at: Instant,
    driver: AtomicWaker,
    doubt_cleared: Notify,
    hints: Arc<Hints>,
}

struct State {
    /// `None` once the connection takes no more requests.
    sender: Option<SendRequest<Bytes>>,
    slots: usize,
    limit: usize,
    /// When it is closed, if no slot is taken by then.
    expires: Instant,
    /// When the task last looked at the socket.
    driven_at: Instant,
    was_used: bool,
    has_answered: bool,
    /// What these have sent may fill the server's window, which all bodies on the connection share.
    stalled_uploads: usize,
    doubt: Option<Doubt>,
}

/// A caller gave up waiting, or there is something on the socket that has not been read, so the
/// connection may be dead. It gets a ping, and no new request until it is heard from.
struct Doubt {
    heard: u64,
    since: Instant,
    is_pinged: bool,
}

impl Doubt {
    fn new(heard: u64) -> Self {
        Self { heard, since: Instant::now(), is_pinged: false }
    }
}

impl Connection {
    /// Waits for the server's settings, without which its limit on streams is not known.
    pub(in crate::transport) async fn open(
        socket: Socket,
        lifetimes: Lifetimes,
        hints: Arc<Hints>,
    ) -> Result<Self, HttpError> {
        let activity = socket.activity();
        let settled = async {
            let (sender, mut driver) = h2::client::Builder::new()
                .initial_max_send_streams(0)
                .initial_window_size(STREAM_WINDOW)
                .initial_connection_window_size(CONNECTION_WINDOW)
                .max_header_list_size(MAX_HEADER_LIST)
                .max_send_buffer_size(SEND_BUFFER)
                .enable_push(false)
                .handshake(socket)
                .await
                .map_err(cannot_connect)?;
            let limit = poll_fn(|cx| match Pin::new(&mut driver).poll(cx) {
                Poll::Ready(Err(error)) => {
                    hints.note(&error);
                    Poll::Ready(Err(cannot_connect(error)))
                }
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
            expires: after(lifetimes.idle.min(lifetimes.total).max(Duration::from_secs(1))),
            driven_at: Instant::now(),
            was_used: false,
            has_answered: false,
            stalled_uploads: 0,
            doubt: None,
        };
        let shared = Arc::new(Shared {
            state: Mutex::new(state),
            activity,
            idle_timeout: lifetimes.idle,
            retires_at: after(lifetimes.total),
            driver: AtomicWaker::new(),
            doubt_cleared: Notify::new(),
            hints,
        });
        tokio::spawn(drive(driver, Self(Arc::clone(&shared))));
        Ok(Self(shared))
    }

    pub(in crate::transport) fn is_closed(&self) -> bool {
        self.0.state.lock().sender.is_none()
    }

    /// Whether it has ever given room to a request.
    pub(in crate::transport) fn was_used(&self) -> bool {
        self.0.state.lock().was_used
    }

    /// Room for one request, if there is any.
    pub(in crate::transport) fn reserve(&self, has_body: bool) -> Option<StreamSlot> {
        let shared = &self.0;
        let now = Instant::now();
        let mut state = shared.state.lock();
        if state.was_used && shared.retires_at <= now {
            state.sender = None;
            return None;
        }
        let is_expired = state.slots == 0 && state.expires <= now;
        let is_blocked = state.doubt.is_some() || has_body && state.stalled_uploads > 0;
        if is_expired || is_blocked || state.slots >= state.limit.min(MAX_STREAMS) {
            return None;
        }
        // If the runtime was not running meanwhile, the server may have closed unnoticed.
        let heard = shared.activity.heard();
        let is_recent = now < later(state.driven_at, RECENT);
        if state.has_answered && !is_recent && !shared.activity.tcp.is_quiet() {
            state.doubt = Some(Doubt::new(heard));
            shared.driver.wake();
            return None;
        }
        let mut sender = state.sender.clone()?;
        // A handle that has sent nothing is ready at once, unless the server is going away.
        let mut idle = Context::from_waker(std::task::Waker::noop());
        let ready = sender.poll_ready(&mut idle).map_err(|error| shared.hints.note(&error));
        if ready != Poll::Ready(Ok(())) {
            state.sender = None;
            return None;
        }
        state.slots += 1;
        let is_first = !std::mem::replace(&mut state.was_used, true);
        Some(StreamSlot { sender, guard: Arc::new(SlotGuard(Arc::clone(shared))), is_first })
    }

    /// If the connection has just come into doubt: a wait for the answer to its ping.
    pub(in crate::transport) fn recovery(&self) -> Option<impl Future<Output = ()> + use<>> {
        let until = later(self.0.state.lock().doubt.as_ref()?.since, BENEFIT_OF_DOUBT);
        let shared = Arc::clone(&self.0);
        (Instant::now() < until).then_some(async move {
            let cleared = shared.doubt_cleared.notified();
            let may_recover = {
                let state = shared.state.lock();
                state.doubt.is_some() && state.sender.is_some()
            };
            if may_recover {
                let _ = timeout_at(until, cleared).await;
            }
        })
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.0.state.lock().sender = None;
        self.0.doubt_cleared.notify_waiters();
        self.0.driver.wake();
    }
}

/// Runs a connection. `hold` marks it as closed however this ends, the runtime's own end included.
async fn drive(mut driver: h2::client::Connection<Socket, Bytes>, hold: Connection) {
    let shared = &hold.0;
    let mut pings = driver.ping_pong();
    let mut timer = pin!(sleep_until(shared.state.lock().expires));
    poll_fn(|cx| {
        shared.driver.register(cx.waker());
        // An error here is reported to the requests that it fails.
        if let Poll::Ready(outcome) = Pin::new(&mut driver).poll(cx) {
            if let Err(error) = outcome {
                shared.hints.note(&error);
            }
            return Poll::Ready(());
        }
        let mut state = shared.state.lock();
        state.driven_at = Instant::now();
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
        while state.slots == 0 {
            let now = Instant::now();
            if state.sender.is_none() {
                state.expires = state.expires.min(later(now, GRACE));
            }
            let given_up_at = state.doubt.as_ref().map(|doubt| later(doubt.since, GRACE));
            let due = given_up_at.map_or(state.expires, |at| at.min(state.expires));
            if due <= now {
                // First `h2` is left to say goodbye. A server that does not read is then cut off.
                if state.sender.take().is_none() || state.doubt.is_some() {
                    return Poll::Ready(());
                }
                state.expires = later(now, GRACE);
                cx.waker().wake_by_ref();
                continue;
            }
            // A timer that is early is left to run out, which spares each call a reset.
            if due < timer.deadline() || timer.is_elapsed() {
                timer.as_mut().reset(due);
            }
            if timer.as_mut().poll(cx).is_pending() {
                break;
            }
        }
        Poll::Pending
    })
    .await;
    // A request that was given up must not reach the server when that reads again.
    if shared.state.lock().doubt.as_ref().is_some_and(|it| it.heard == shared.activity.heard()) {
        shared.activity.tcp.discard_on_close();
    }
}

/// Room for one request on a connection.
pub(in crate::transport) struct StreamSlot {
    pub(super) sender: SendRequest<Bytes>,
    pub(super) guard: Arc<SlotGuard>,
    /// Whether the connection has had no request before.
    pub(super) is_first: bool,
}

/// Gives the room back once both the upload and the download have let go of it.
pub(super) struct SlotGuard(Arc<Shared>);

impl Drop for SlotGuard {
    fn drop(&mut self) {
        let mut state = self.0.state.lock();
        state.slots -= 1;
        self.0.hints.freed.notify_one();
        if state.slots == 0 {
            state.expires = after(self.0.idle_timeout).min(self.0.retires_at);
            self.0.driver.wake();
        }
    }
}

impl SlotGuard {
    pub(super) fn heard(&self) -> u64 {
        self.0.activity.heard()
    }

    pub(super) fn hints(&self) -> &Hints {
        &self.0.hints
    }

    /// Whether the server has answered any request on the connection.
    pub(super) fn has_answered(&self) -> bool {
        self.0.state.lock().has_answered
    }

    pub(super) fn note_answer(&self) {
        self.0.state.lock().has_answered = true;
    }

    /// Puts the connection in doubt.
    pub(super) fn note_abandoned(&self) {
        self.0.state.lock().doubt.get_or_insert(Doubt::new(self.heard()));
        self.0.driver.wake();
    }

    pub(super) fn note_stall(&self) -> Stalled<'_> {
        self.0.state.lock().stalled_uploads += 1;
        Stalled(&self.0)
    }
}

/// Keeps other bodies off the connection for as long as it lives.
pub(super) struct Stalled<'a>(&'a Shared);

impl Drop for Stalled<'_> {
    fn drop(&mut self) {
        self.0.state.lock().stalled_uploads -= 1;
    }
}
