//! HTTP/2 connections, each of which carries as many requests as its server allows.
//!
//! # Invariants
//!
//! - `slots` is the number of live [`SlotGuard`]s. None is given beyond the server's limit as last
//!   heard, so a request does not queue behind streams that may not end.
//! - A task drives the socket. It alone updates the limit, clears a doubt and ends an idle
//!   connection.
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
use crate::clock::after;
use crate::transport::activity::{Activity, Socket};
use crate::transport::failure::cannot_connect;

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

/// The pool's hold on a connection. When it is dropped, the connection closes after its streams.
pub(in crate::transport) struct Connection(Arc<Shared>);

struct Shared {
    state: Mutex<State>,
    activity: Arc<Activity>,
    idle_timeout: Duration,
    driver: AtomicWaker,
    doubt_cleared: Notify,
    /// Told whenever a slot is given back.
    freed: Arc<Notify>,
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
    pub(in crate::transport) async fn open(
        socket: Socket,
        idle_timeout: Duration,
        freed: Arc<Notify>,
    ) -> Result<Self, HttpError> {
        let activity = socket.activity();
        let settled = async {
            let (sender, mut driver) = h2::client::Builder::new()
                .initial_max_send_streams(0)
                .initial_window_size(STREAM_WINDOW)
                .initial_connection_window_size(CONNECTION_WINDOW)
                .max_header_list_size(16 << 10)
                .max_send_buffer_size(SEND_BUFFER)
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
            freed,
        });
        tokio::spawn(drive(driver, Self(Arc::clone(&shared))));
        Ok(Self(shared))
    }

    pub(in crate::transport) fn is_closed(&self) -> bool {
        self.0.state.lock().sender.is_none()
    }

    /// Room for one request, if there is any.
    pub(in crate::transport) fn reserve(&self, has_body: bool) -> Option<StreamSlot> {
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
        Some(StreamSlot { sender, guard: Arc::new(SlotGuard(Arc::clone(&self.0))) })
    }

    /// If the connection has just come into doubt: a wait for the answer to its ping.
    pub(in crate::transport) fn recovery(&self) -> Option<impl Future<Output = ()> + use<>> {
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
pub(in crate::transport) struct StreamSlot {
    pub(super) sender: SendRequest<Bytes>,
    pub(super) guard: Arc<SlotGuard>,
}

/// Gives the room back once both the upload and the download have let go of it.
pub(super) struct SlotGuard(Arc<Shared>);

impl Drop for SlotGuard {
    fn drop(&mut self) {
        let mut state = self.0.state.lock();
        state.slots -= 1;
        self.0.freed.notify_one();
        if state.slots == 0 {
            state.expires = after(self.0.idle_timeout);
            self.0.driver.wake();
        }
    }
}

impl SlotGuard {
    pub(super) fn heard(&self) -> u64 {
        self.0.activity.heard()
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
        let (heard, wait_until) = (self.heard(), after(BENEFIT_OF_DOUBT));
        self.0.state.lock().doubt.get_or_insert(Doubt { heard, wait_until, is_pinged: false });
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
