use std::fmt;

use beanpole::{BoxError, async_trait};
use serde::{Deserialize, Serialize};

/// Something for sale.
#[derive(Debug, Serialize)]
pub struct Product {
    /// Its code.
    pub sku: String,
    /// The price of one.
    pub cents: i64,
    /// How many are left.
    pub stock: i64,
}

/// So many of one product.
#[derive(Debug, Deserialize)]
pub struct Line {
    /// The product's code.
    pub sku: String,
    /// How many.
    pub quantity: u16,
}

/// An order that has been placed.
#[derive(Debug, Serialize)]
pub struct Order {
    /// Its number.
    pub id: i64,
    /// The goods and the shipping together.
    pub cents: i64,
}

/// The event of an order that has been recorded.
#[derive(Debug)]
pub struct OrderPlaced {
    /// The shop that it was placed in.
    pub shop: String,
    /// The order's number.
    pub id: i64,
    /// Its price.
    pub cents: i64,
}

/// Where products and orders are kept.
#[cfg_attr(feature = "mocks", mockall::automock)]
#[async_trait]
pub trait Inventory: Send + Sync {
    /// Every product, by code.
    async fn products(&self) -> Result<Vec<Product>, ShopError>;

    /// Takes all the lines out of stock and records the order, or does nothing.
    async fn place(&self, lines: &[Line], shipping_cents: i64) -> Result<Order, ShopError>;
}

/// Why the shop could not do something.
#[derive(Debug)]
pub enum ShopError {
    /// The order makes no sense, for this reason.
    Invalid(&'static str),
    /// There are not enough of the product with this code.
    OutOfStock(String),
    /// A database or another service failed.
    Failed(BoxError),
}

/// `ShopError` is no `Error` itself, which lets it take any other. That is all that `?` and
/// `#[transactional]` ask for, and it keeps SQL out of this crate.
impl<E: std::error::Error + Send + Sync + 'static> From<E> for ShopError {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

impl fmt::Display for ShopError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(reason) => f.write_str(reason),
            Self::OutOfStock(sku) => write!(f, "not enough `{sku}` in stock"),
            Self::Failed(error) => error.fmt(f),
        }
    }
}
