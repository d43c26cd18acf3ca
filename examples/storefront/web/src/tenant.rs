//! Which shop a request is for. The gateway in front of the service sets `X-Shop`.

use std::sync::Arc;

use axum::http::StatusCode;
use beanpole::axum_0_8::{ErrorResponse, RequestHead};
use beanpole::prelude::*;
use storefront_domain::{Tenant, Tenants};

#[derive(Debug)]
struct NoSuchShop;

impl std::fmt::Display for NoSuchShop {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("no such shop")
    }
}

impl std::error::Error for NoSuchShop {}

#[bean(scope = request)]
fn tenant(head: Arc<RequestHead>, tenants: Arc<Tenants>) -> Result<Tenant, NoSuchShop> {
    let wanted = head.headers().get("x-shop");
    let name = tenants.names().iter().find(|name| wanted.is_none_or(|wanted| wanted == *name));
    name.cloned().map(Tenant).ok_or(NoSuchShop)
}

#[bean]
fn no_such_shop() -> ErrorResponse {
    ErrorResponse::new(|_: &NoSuchShop| StatusCode::NOT_FOUND)
}
