//! The durable listeners of one datasource, and the publisher's side of their table.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use beanpole_container::__private::{location, method, providers, weak_container};
use beanpole_container::proxy::Method;
use beanpole_container::{BoxError, Container, Definition, Provider};
use beanpole_runtime::__private::Store;
use futures_util::future::BoxFuture;
use serde::Serialize;
use tokio::sync::Notify;

use super::delivery::DeliveryId;
use super::listener::{Durable, Handler, RetryPolicy};
use super::table;
use crate::holding::now;
use crate::mapper::run_own;
use crate::statement::{Bound, Sql, Verb, Want};
use crate::transaction::Frame;
use crate::value::{Type, Value};
use crate::{DataSource, Database, SqlError, SqlErrorKind, after_commit};

/// Of an event's JSON, in bytes. A dispatcher reads several at once.
const LARGEST_EVENT: usize = 1 << 20;

static PUBLISH: Method = own_method("Events", "publish", line!());

/// What errors, logs and metrics call a statement of ours.
pub(super) const fn own_method(interface: &'static str, name: &'static str, line: u32) -> Method {
    method(interface, name, location(file!(), line), &[], &[], &[])
}

pub(super) struct Outbox {
    pub(super) source: Arc<DataSource>,
    /// With its schema.
    pub(super) table: String,
    pub(super) listeners: Vec<Recipient>,
    /// Tells the dispatcher that some listener `has_news`.
    pub(super) news: Notify,
}

/// One durable listener.
pub(super) struct Recipient {
    pub(super) name: String,
    pub(super) handlers: Provider<dyn Handler>,
    pub(super) is_transactional: bool,
    pub(super) policy: RetryPolicy,
    /// Whether this instance has committed a row for it that the dispatcher may not have seen.
    pub(super) has_news: AtomicBool,
    /// Whether its transaction deletes the row first. See `attempt`.
    pub(super) deletes_first: AtomicBool,
}

pub(super) fn definition(datasource: &'static str) -> Definition {
    let mut bean = Definition::builder::<Outbox>(format!("durable_listeners.{datasource}"));
    let source = bean.need_qualified::<Arc<DataSource>>("datasource", datasource);
    let definition = bean.build_async(move |mut needs| async move {
        let source = needs.take(source)?;
        let container =
            weak_container(&needs).container().ok_or("the container has been dropped")?;
        let listeners = recipients(&container, datasource)?;
        let table = table::find_or_create(&source).await?;
        Ok(Arc::new(Outbox { source, table, listeners, news: Notify::new() }))
    });
    definition.with_qualifier(datasource)
}

fn recipients(container: &Container, datasource: &str) -> Result<Vec<Recipient>, BoxError> {
    let mut all = Vec::new();
    for (bean, handlers) in providers::<dyn Handler>(container) {
        if let Some(declared) = bean.definition().annotation::<Durable>()
            && declared.datasource == datasource
            && bean.is_needed()
        {
            all.push(Recipient {
                name: bean.definition().name().to_owned(),
                handlers,
                is_transactional: declared.transactional,
                policy: declared.policy(container.environment())?,
                has_news: AtomicBool::new(false),
                deletes_first: AtomicBool::new(false),
            });
        }
    }
    Ok(all)
}

/// The function that stores an event for the listeners of these names.
pub(super) fn open_for<E: Serialize + Send + Sync + 'static>(
    container: Container,
    datasource: &'static str,
    names: Vec<String>,
) -> BoxFuture<'static, Result<Store<E>, BoxError>> {
    Box::pin(async move {
        let outbox = container.resolve_named::<Outbox>(datasource).await?;
        let positions =
            (0..outbox.listeners.len()).filter(|&at| names.contains(&outbox.listeners[at].name));
        let positions: Arc<[usize]> = positions.collect();
        let store: Store<E> = Box::new(move |event| {
            Box::pin(outbox.clone().publish(positions.clone(), serde_json::to_string(event)))
        });
        Ok(store)
    })
}

impl Outbox {
    /// One statement writes all the rows, so that outside a transaction too there are all or none.
    async fn publish(
        self: Arc<Self>,
        listeners: Arc<[usize]>,
        json: serde_json::Result<String>,
    ) -> Result<(), BoxError> {
        // As after any write that is refused, the transaction must not commit without it.
        let json = storable(json).inspect_err(|error| {
            Frame::current().inspect(|frame| frame.doom(error));
        })?;
        let (table, now) = (&self.table, now(self.source.database()));
        let mut sql = Sql::own(&PUBLISH, Verb::Insert, self.source.settings());
        sql.extend(&format!("INSERT INTO {table} (id, listener, event, published, due) VALUES"));
        for (row, &at) in listeners.iter().enumerate() {
            sql.extend(if row == 0 { " (" } else { ", (" });
            self.bind_id(&mut sql, &DeliveryId::new());
            for (name, text) in
                [("listener", self.listeners[at].name.as_str().into()), ("event", json.clone())]
            {
                sql.extend(", ");
                sql.write_bind(name, Bound::of(Type::TEXT, Value::Text(text)));
            }
            sql.extend(&format!(", {now}, {now})"));
        }
        run_own(&self.source, sql, Want::Count).await?;
        after_commit(async move { self.announce(listeners.iter().copied()) }).await;
        Ok(())
    }

    /// Has this instance's dispatcher look at these listeners' rows, without waiting for its poll.
    pub(super) fn announce(&self, listeners: impl Iterator<Item = usize>) {
        for at in listeners {
            self.listeners[at].has_news.store(true, Ordering::Release);
        }
        self.news.notify_one();
    }

    pub(super) fn bind_id(&self, sql: &mut Sql, id: &impl ToString) {
        sql.write_bind("id", Bound::of(Type::TEXT, Value::Text(id.to_string().into())));
        if self.source.database() == Database::Postgres {
            sql.extend("::uuid");
        }
    }
}

fn storable(json: serde_json::Result<String>) -> Result<Arc<str>, SqlError> {
    let message = match json {
        Ok(json) if json.len() <= LARGEST_EVENT => return Ok(json.into()),
        Ok(json) => format!("the event has {} bytes of JSON, and the limit is 1 MiB", json.len()),
        Err(error) => format!("the event cannot be written as JSON: {error}"),
    };
    Err(SqlError::new(SqlErrorKind::Encode, message))
}
