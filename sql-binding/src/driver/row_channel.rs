//! Rows on their way from the task that holds the connection to the one that reads them.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use beanpole_container::proxy::Method;
use parking_lot::Mutex;
use tokio::sync::mpsc;

use crate::value::Row;
use crate::{SqlError, SqlErrorKind};

/// How far the connection may run ahead of the reader.
const READ_AHEAD: usize = 64;

/// `Ok(None)` ends the rows. A channel that just closes was cut short.
pub(crate) type Message = Result<Option<Row>, SqlError>;

pub(crate) type RowSender = mpsc::Sender<Message>;

/// The receiving end of a stream. A transaction keeps a handle too, to see whether its connection
/// is taken and to take it back.
#[derive(Clone)]
pub(crate) struct SharedReceiver(Arc<Mutex<Option<mpsc::Receiver<Message>>>>);

impl SharedReceiver {
    pub(crate) fn is_open(&self) -> bool {
        self.0.lock().is_some()
    }

    pub(crate) fn close(&self) {
        self.0.lock().take();
    }
}

/// A stream before decoding.
pub(crate) struct RawStream {
    receiver: SharedReceiver,
    pub(crate) method: &'static Method,
    first: Option<Row>,
    done: bool,
}

impl RawStream {
    pub(crate) fn channel(method: &'static Method) -> (RowSender, Self) {
        let (sender, receiver) = mpsc::channel(READ_AHEAD);
        let receiver = SharedReceiver(Arc::new(Mutex::new(Some(receiver))));
        (sender, Self { receiver, method, first: None, done: false })
    }

    pub(crate) fn receiver(&self) -> SharedReceiver {
        self.receiver.clone()
    }

    /// Waits for the first row, so that a statement that cannot run fails the call itself.
    pub(crate) async fn started(mut self) -> Result<Self, SqlError> {
        self.first = poll_fn(|cx| self.poll_row(cx)).await?;
        Ok(self)
    }

    pub(crate) fn finish(&mut self) {
        self.done = true;
        self.receiver.close();
    }

    pub(crate) fn poll_row(&mut self, cx: &mut Context<'_>) -> Poll<Message> {
        if self.done {
            return Poll::Ready(Ok(None));
        }
        let message = match self.receiver.0.lock().as_mut() {
            Some(_) if self.first.is_some() => Ok(self.first.take()),
            Some(receiver) => ready!(receiver.poll_recv(cx)).unwrap_or_else(|| {
                Err(SqlError::new(
                    SqlErrorKind::Connection,
                    "the runtime shut down under the stream",
                ))
            }),
            None => Err(SqlError::new(
                SqlErrorKind::Transaction,
                "the stream's transaction ended before its rows were read",
            )),
        };
        if !matches!(message, Ok(Some(_))) {
            self.finish();
        }
        Poll::Ready(message)
    }
}

impl Drop for RawStream {
    fn drop(&mut self) {
        self.receiver.close();
    }
}
