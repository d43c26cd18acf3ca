//! The three ways into a binding: a key that is set, one that is not, and a bare text.

use serde::de::DeserializeOwned;

use super::binder::{Binder, Tables};
use super::property::Property;
use super::type_info::TypePosition;
use crate::ConfigError;
use crate::cursor::Cursor;
use crate::store::PropertyStore;
use crate::tree::{NodeId, Tree};
use crate::value::Scalar;

fn bind<T: DeserializeOwned>(binder: &Binder<'_>, cursor: &Cursor<'_>) -> Result<T, ConfigError> {
    let property = Property::new(binder, cursor.clone(), TypePosition::default());
    T::deserialize(&property).map_err(|fault| property.locate(fault))
}

/// The value at `cursor`, or `None` if nothing is set there.
pub(crate) fn present<T: DeserializeOwned>(
    store: &PropertyStore,
    cursor: &Cursor<'_>,
) -> Result<Option<T>, ConfigError> {
    let binder = Binder::new(store, Tables::Empty);
    binder.settle(|| {
        binder.is_set(cursor, TypePosition::default()).then(|| bind(&binder, cursor)).transpose()
    })
}

/// What `T` is when `key` is not set.
pub(crate) fn absent<T: DeserializeOwned>(
    store: &PropertyStore,
    key: &str,
    tables: Tables,
) -> Result<T, ConfigError> {
    let binder = Binder::new(store, tables);
    binder.settle(|| bind(&binder, &Cursor::new(key.to_owned(), Vec::new())))
}

/// Converts a text that is no property's value. `key` is the key that it stands in for, if any.
pub(crate) fn bare_text<T: DeserializeOwned>(
    store: &PropertyStore,
    key: &str,
    value: Scalar,
) -> Result<T, ConfigError> {
    let tree = Tree::of_scalar(value)?;
    let binder = Binder::new(store, Tables::Unset);
    binder.settle(|| bind(&binder, &Cursor::of_node(key, tree.node(NodeId::FIRST))))
}
