//! The connections of one host that are being opened.
//!
//! Each opening is a task, so it is finished even if its caller has timed out or has found another
//! connection. It ends at `connect-timeout`, or with its pool.

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

pub(super) struct Openings<T> {
    /// The receivers of each are the callers that wait for it.
    under_way: Arc<Mutex<Vec<watch::Sender<Option<T>>>>>,
    pool_dropped: CancellationToken,
}

impl<T: Clone + Send + Sync + 'static> Openings<T> {
    pub(super) fn new(pool_dropped: CancellationToken) -> Self {
        Self { under_way: Arc::default(), pool_dropped }
    }

    /// Waits for an opening that is under way, or else starts `open`. Unless the connection
    /// `is_shared`, only one that nobody waits for will do. To take those over keeps the sockets
    /// to a stalled server as few as its callers.
    ///
    /// `None` if the pool is gone.
    pub(super) async fn join_or_start(
        &self,
        is_shared: bool,
        open: impl Future<Output = T> + Send + 'static,
    ) -> Option<T> {
        let mut result = {
            let mut under_way = self.under_way.lock();
            match under_way.iter().find(|opening| is_shared || opening.receiver_count() == 0) {
                Some(opening) => opening.subscribe(),
                None => {
                    let (opening, result) = watch::channel(None);
                    under_way.push(opening.clone());
                    self.spawn(opening, open);
                    result
                }
            }
        };
        result.wait_for(Option::is_some).await.ok()?.clone()
    }

    fn spawn(
        &self,
        opening: watch::Sender<Option<T>>,
        open: impl Future<Output = T> + Send + 'static,
    ) {
        let under_way = Arc::clone(&self.under_way);
        let pool_dropped = self.pool_dropped.clone();
        tokio::spawn(async move {
            let opened = pool_dropped.run_until_cancelled(open).await;
            under_way.lock().retain(|other| !other.same_channel(&opening));
            opening.send_replace(opened);
        });
    }
}
