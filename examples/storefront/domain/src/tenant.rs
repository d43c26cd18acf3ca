use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::{BoxError, Scopes};

/// The shop that a request is for. Each has its own products and orders.
#[derive(Debug)]
pub struct Tenant(pub String);

/// The shops that there are, and the means to act for one outside any request.
#[component]
pub struct Tenants {
    #[value("${shop.names:main}")]
    names: Vec<String>,
    #[inject]
    scopes: Scopes,
}

impl Tenants {
    /// The first is the shop of a request that names none.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Runs `work` as a request for this shop would.
    pub async fn act_for<T>(
        &self,
        name: &str,
        work: impl Future<Output = T>,
    ) -> Result<T, BoxError> {
        let scope = self.scopes.open()?;
        scope.supply(Arc::new(Tenant(name.to_owned())))?;
        let output = scope.enter(work).await;
        scope.close().await?;
        Ok(output)
    }
}
