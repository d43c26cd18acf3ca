//! Lets the datasources of one container wait for each other's migrations.
//!
//! Two of them can be one database under two accounts. The second must not look at the schema before
//! the first has made it, and no failure may end the start while a migration is under way.

use std::sync::Arc;

use beanpole_container::__private::{Attachment, attached, weak_container};
use beanpole_container::Needs;
use tokio::sync::watch;

/// Has a receiver for each datasource that is migrating.
#[derive(Default)]
pub(super) struct Migrating(watch::Sender<()>);

impl Attachment for Migrating {}

impl Migrating {
    pub(super) fn of(needs: &Needs) -> Arc<Self> {
        weak_container(needs).container().as_ref().map(attached).unwrap_or_default()
    }

    /// Runs one datasource's migrations, and returns once those of the others have ended too.
    pub(super) async fn together<T>(&self, own: impl Future<Output = T>) -> T {
        let under_way = self.0.subscribe();
        // All datasources have the same needs, so the start begins them in one round. This lets the
        // rest of that round come here. One that waits for this datasource is not waited for.
        tokio::task::yield_now().await;
        let output = own.await;
        drop(under_way);
        self.0.closed().await;
        output
    }
}
