//! One client, one mapper and one component, each written once for every kind of record.

use std::sync::Arc;

use beanpole::BoxError;
use beanpole::http::HttpError;
use beanpole::prelude::*;
use beanpole::sql::{Record, SqlError};
use serde::Deserialize;

#[derive(Debug, Deserialize, Record)]
pub struct User {
    pub id: i64,
    pub name: String,
}

#[derive(Debug, Deserialize, Record)]
pub struct Product {
    pub id: String,
    pub cents: i64,
}

pub trait Entity: Send + Sync + 'static {
    type Id: Send + Sync;
}

impl Entity for User {
    type Id = i64;
}

impl Entity for Product {
    type Id = String;
}

#[http_client(base_url = "${shop.url}")]
#[each(T = User, path = "users")]
#[each(T = Product, path = "products")]
pub trait Resource<T: Entity> {
    #[get("{id}")]
    async fn get(&self, id: &T::Id) -> Result<T, HttpError>;
}

#[mapper(sqlite)]
#[each(T = User, fragment(table, "users"), fragment(values, "#{row.id}, #{row.name}"))]
#[each(T = Product, fragment(table, "products"), fragment(values, "#{row.id}, #{row.cents}"))]
pub trait Table<T: Entity> {
    #[select("SELECT * FROM", include(table), "WHERE id = #{id}")]
    async fn find(&self, id: &T::Id) -> Result<Option<T>, SqlError>;

    #[insert("INSERT INTO", include(table), "VALUES (", include(values), ")")]
    async fn add(&self, row: &T) -> Result<(), SqlError>;

    #[select("SELECT count(*) FROM", include(table))]
    async fn count(&self) -> Result<i64, SqlError>;
}

/// Keeps a copy of each record that it has fetched. It needs no `#[each]`: the scan finds the uses
/// that other beans require.
#[component]
pub struct Mirror<T: Entity> {
    #[inject]
    remote: Arc<dyn Resource<T>>,
    #[inject]
    pub local: Arc<dyn Table<T>>,
}

impl<T: Entity> Mirror<T> {
    pub async fn get(&self, id: &T::Id) -> Result<T, BoxError> {
        if let Some(row) = self.local.find(id).await? {
            return Ok(row);
        }
        let row = self.remote.get(id).await?;
        self.local.add(&row).await?;
        Ok(row)
    }
}
