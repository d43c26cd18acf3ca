//! Listeners whose events wait in a table, so that a committed one is never lost.
//!
//! Read `table` first, which is the stored format, and `delivery` and `listener`, which are what a
//! listener sees and declares. Each datasource with such listeners has an `outbox`, through which
//! publishers write rows. A `dispatcher` takes rows from the `store` when its `schedule` says so, and
//! starts an `attempt` for each.
//! `deliveries` is the bean for tests and operators, and this file defines the beans.

mod attempt;
mod deliveries;
mod delivery;
mod dispatcher;
mod listener;
mod outbox;
mod schedule;
mod store;
mod table;

use std::sync::Arc;

use beanpole_container::__private::{
    Dependency, Make, Naming, Of, WarnIfLeftOut, depends_on_named,
};
use beanpole_container::{BeanScope, Definition};
use beanpole_runtime::__private::{Listener, Storing, Upkeep};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tracing::instrument::WithSubscriber;

pub use deliveries::{Deliveries, FailedDelivery};
pub use delivery::{Delivery, DeliveryId};
pub use listener::Durable;

use self::dispatcher::Until;
use self::listener::Handler;
use self::outbox::Outbox;
use crate::source;

/// An event that can be written and read again.
#[diagnostic::on_unimplemented(
    message = "a durable listener's event is stored as JSON, which `{Self}` cannot be",
    label = "it needs `Serialize` and `Deserialize`, and may borrow nothing"
)]
pub trait Storable: Serialize + DeserializeOwned {}

#[diagnostic::do_not_recommend]
impl<E: Serialize + DeserializeOwned> Storable for E {}

/// The bean of a durable listener. Each attempt builds it anew, in a scope of its own.
pub fn durable<E: Storable + Send + Sync + 'static>(
    declared: Durable,
    needs: &'static [Dependency],
    make: Make,
) -> Definition {
    let of = Of::<Listener<E>>::TYPE;
    let bean = of.implements::<dyn Handler>(of.task(needs, make, Naming::Unique), |bean| bean);
    let storing = Storing::<E> { place: declared.datasource, open: outbox::open_for::<E> };
    complete(Listener::<E>::warn_if_unpublished(bean).with_annotation(storing), declared)
}

fn complete(bean: Definition, declared: Durable) -> Definition {
    let datasource = declared.datasource;
    let dispatch = Upkeep(Arc::new(move |container, stop| {
        let dispatching = async move {
            let outbox = container.resolve_named::<Outbox>(datasource).await?;
            Ok(dispatcher::run(outbox, container, Until::Stop(stop)).await.map(drop)?)
        };
        Box::pin(dispatching.with_current_subscriber())
    }));
    let left_out = WarnIfLeftOut {
        code: "durable-listener-left-out",
        effect: "so the events that are published here are not stored for it, and no other \
                 instance will deliver them",
    };
    depends_on_named::<Outbox>(bean, "durable", datasource)
        .with_scope(BeanScope::Request)
        .with_annotation(declared)
        .with_annotation(left_out)
        .with_default(source::definition(datasource))
        .with_default(outbox::definition(datasource).with_annotation(dispatch))
        .with_default(delivery::definition())
        .with_default(deliveries::definition())
        .check(move |check| declared.check(check))
}
