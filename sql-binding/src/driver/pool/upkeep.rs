//! The task that closes idle and old connections, and opens those of `min-connections`.

use std::sync::{Arc, Weak};
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::timeout;

use super::{Idle, Pool, Tries};

const LONGEST_PERIOD: Duration = Duration::from_secs(30);

/// It does not keep the pool alive while it sleeps.
async fn run(pool: Weak<Pool>, wake: Arc<Notify>) {
    while let Some(pool) = pool.upgrade() {
        pool.close_expired();
        if pool.is_closed() {
            return;
        }
        pool.fill().await;
        let period = pool.settings.idle_timeout.min(pool.settings.max_lifetime) / 2;
        // Held across the wait, it would keep alive a pool that nobody uses.
        drop(pool);
        drop(timeout(period.min(LONGEST_PERIOD), wake.notified()).await);
    }
}

impl Pool {
    pub(super) fn start_upkeep(self: &Arc<Self>) {
        tokio::spawn(run(Arc::downgrade(self), self.wake_upkeep.clone()));
    }

    fn close_expired(self: &Arc<Self>) {
        let least = self.settings.min_connections as usize;
        let mut surplus = self.open.receiver_count().saturating_sub(least);
        let is_expired = |idle: &mut Idle| {
            let is_unused = surplus > 0 && idle.since.elapsed() >= self.settings.idle_timeout;
            let is_expired = is_unused || !self.may_serve(&idle.connection);
            surplus = surplus.saturating_sub(is_expired.into());
            is_expired
        };
        let expired = Vec::from_iter(self.idle.lock().extract_if(.., is_expired));
        for idle in expired {
            self.discard(idle.connection);
        }
    }

    async fn fill(self: &Arc<Self>) {
        for _ in self.open.receiver_count()..self.settings.min_connections as usize {
            let Some(_permit) = self.try_permit() else { return };
            // Callers may have opened the rest meanwhile.
            if self.open.receiver_count() >= self.settings.min_connections as usize {
                return;
            }
            match self.open(Tries::UntilTimeout).await {
                Ok(connection) => self.take_back(connection),
                Err(error) => {
                    tracing::debug!(target: "beanpole::sql", %error, "cannot keep `min-connections`");
                    return;
                }
            }
        }
    }
}
