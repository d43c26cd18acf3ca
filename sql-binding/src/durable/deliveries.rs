//! The bean through which tests and operators see the stored events.

use std::fmt;
use std::sync::Arc;

use beanpole_container::__private::{Target, WeakContainer, Wiring, each_later, providers};
use beanpole_container::proxy::Method;
use beanpole_container::{Container, Definition, Inject};
use uuid::Uuid;

use super::delivery::DeliveryId;
use super::dispatcher::{self, Until};
use super::listener::Handler;
use super::outbox::{Outbox, own_method};
use super::table::{id_as_text, name_at};
use crate::driver::only;
use crate::holding::now;
use crate::mapper::run_own;
use crate::statement::{Sql, Verb, Want};
use crate::{SqlError, SqlErrorKind, after_commit};

/// The stored events of every datasource that has a durable listener. Inject it as `Arc<Deliveries>`.
///
/// Each method fails if a database does, or once the container is gone.
pub struct Deliveries(Owner);

/// The container. Whoever needs `Deliveries` needs the durable listeners too, which `only` goes by.
#[derive(Clone)]
struct Owner(WeakContainer);

impl Inject for Owner {
    const TARGET: Target = each_later::<dyn Handler>();

    fn take(wiring: &mut Wiring<'_>) -> Self {
        Self(WeakContainer::take(wiring))
    }
}

pub(super) fn definition() -> Definition {
    let mut bean = Definition::builder("deliveries");
    let owner = bean.need::<Owner>("listeners");
    bean.build(move |mut needs| Ok(Arc::new(Deliveries(needs.take(owner)?))))
}

/// A delivery that has used up its retries.
#[derive(Clone, Debug)]
pub struct FailedDelivery {
    id: DeliveryId,
    listener: String,
    error: String,
}

impl FailedDelivery {
    /// For [`Deliveries::retry`] and [`Deliveries::discard`].
    #[must_use]
    pub fn id(&self) -> DeliveryId {
        self.id
    }

    /// The name of its listener.
    #[must_use]
    pub fn listener(&self) -> &str {
        &self.listener
    }

    /// The first 2,000 characters of its last attempt's error.
    #[must_use]
    pub fn error(&self) -> &str {
        &self.error
    }
}

impl Deliveries {
    /// Makes one attempt at each event that is due now, and returns how many it made. A listener's
    /// failure is no error of this call. What the listeners publish meanwhile is left for the next.
    pub async fn deliver_due(&self) -> Result<u64, SqlError> {
        let (container, outboxes) = self.outboxes().await?;
        let mut made = 0;
        for outbox in outboxes {
            made += dispatcher::run(outbox, container.clone(), Until::CaughtUp).await?;
        }
        Ok(made)
    }

    /// How many deliveries wait or are under way, those of other instances' listeners included.
    pub async fn pending(&self) -> Result<u64, SqlError> {
        static METHOD: Method = own_method("Deliveries", "pending", line!());
        let mut count = 0;
        for outbox in self.outboxes().await?.1 {
            let mut sql = Sql::own(&METHOD, Verb::Query, outbox.source.settings());
            sql.extend(&format!("SELECT count(due) FROM {}", outbox.table));
            count += only::<u64>(&run_own(&outbox.source, sql, Want::One).await?.rows)?;
        }
        Ok(count)
    }

    /// The deliveries that have used up their retries, the oldest event of each datasource first.
    pub async fn failed(&self) -> Result<Vec<FailedDelivery>, SqlError> {
        static METHOD: Method = own_method("Deliveries", "failed", line!());
        let mut failed = Vec::new();
        for outbox in self.outboxes().await?.1 {
            let (id, table) = (id_as_text(outbox.source.database()), &outbox.table);
            let mut sql = Sql::own(&METHOD, Verb::Query, outbox.source.settings());
            sql.extend(&format!(
                "SELECT {id}, listener, error FROM {table} WHERE due IS NULL ORDER BY published, 1"
            ));
            for row in run_own(&outbox.source, sql, Want::All).await?.rows {
                failed.push(FailedDelivery {
                    // A row that was written by hand may have another id, which is then its error.
                    id: name_at(&row, 0)?.parse().unwrap_or(DeliveryId(Uuid::nil())),
                    listener: name_at(&row, 1)?,
                    error: row.get::<Option<String>>(2)?.unwrap_or_default(),
                });
            }
        }
        Ok(failed)
    }

    /// Makes a failed delivery due now, with all its retries again. It keeps its id.
    ///
    /// # Errors
    ///
    /// [`NotFound`](SqlErrorKind::NotFound) if no failed delivery has this id.
    pub async fn retry(&self, id: DeliveryId) -> Result<(), SqlError> {
        static METHOD: Method = own_method("Deliveries", "retry", line!());
        let outbox = self.change_failed(&METHOD, id, |outbox| {
            let now = now(outbox.source.database());
            format!("UPDATE {} SET due = {now}, attempts = 0", outbox.table)
        });
        let outbox = outbox.await?;
        after_commit(async move { outbox.announce(0..outbox.listeners.len()) }).await;
        Ok(())
    }

    /// Deletes a failed delivery.
    ///
    /// # Errors
    ///
    /// [`NotFound`](SqlErrorKind::NotFound) if no failed delivery has this id.
    pub async fn discard(&self, id: DeliveryId) -> Result<(), SqlError> {
        static METHOD: Method = own_method("Deliveries", "discard", line!());
        let deleted = self.change_failed(&METHOD, id, |it| format!("DELETE FROM {}", it.table));
        deleted.await.map(drop)
    }

    /// Returns the outbox that had the row.
    async fn change_failed(
        &self,
        method: &'static Method,
        id: DeliveryId,
        statement: fn(&Outbox) -> String,
    ) -> Result<Arc<Outbox>, SqlError> {
        for outbox in self.outboxes().await?.1 {
            let mut sql = Sql::own(method, Verb::Change, outbox.source.settings());
            sql.extend(&(statement(&outbox) + " WHERE due IS NULL AND id = "));
            outbox.bind_id(&mut sql, &id);
            if run_own(&outbox.source, sql, Want::Count).await?.affected > 0 {
                return Ok(outbox);
            }
        }
        Err(SqlError::new(SqlErrorKind::NotFound, format!("no failed delivery has the id {id}")))
    }

    async fn outboxes(&self) -> Result<(Container, Vec<Arc<Outbox>>), SqlError> {
        let gone = |why: String| SqlError::new(SqlErrorKind::Connection, why);
        let container = self.0.0.container();
        let container = container.ok_or_else(|| gone("the container has been dropped".into()))?;
        let needed = providers::<Outbox>(&container).filter(|(bean, _)| bean.is_needed());
        let mut outboxes = Vec::new();
        for provider in Vec::from_iter(needed.map(|(_, provider)| provider)) {
            outboxes.push(provider.resolve().await.map_err(|error| gone(error.to_string()))?);
        }
        Ok((container, outboxes))
    }
}

impl fmt::Debug for Deliveries {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Deliveries").finish_non_exhaustive()
    }
}
