//! A role check that reads the current request.

use std::sync::Arc;

use beanpole::axum_0_8::RequestHead;
use beanpole::prelude::*;
use beanpole::proxy::{AsyncAdvice, AsyncProceed, Method, Prepared};
use beanpole::{BoxError, Environment};

/// The role that [`Authorised`] asks for.
pub struct Requires(pub &'static str);

/// The caller lacks the role, or there is no request.
pub struct Forbidden;

/// The roles of whoever sent the request.
pub struct Roles(Vec<String>);

/// This believes a header, which is right only behind a gateway that sets it and drops the
/// client's own. Elsewhere, verify a token here.
#[bean(scope = request)]
fn roles(head: Arc<RequestHead>) -> Roles {
    let list = head.headers().get("x-roles").and_then(|value| value.to_str().ok());
    Roles(list.unwrap_or_default().split(',').map(|role| role.trim().to_owned()).collect())
}

/// Lets a call through if the current request has the method's role.
#[component]
pub struct Authorised(#[inject] Provider<Roles>);

impl<A: Send, T, E: From<Forbidden>> AsyncAdvice<A, Result<T, E>> for Authorised {
    fn prepare(method: &'static Method, environment: &Environment) -> Result<Prepared, BoxError> {
        let Requires(text) = method.annotation().ok_or("it needs `#[annotate(Requires(..))]`")?;
        match environment.resolve(text)? {
            role if role.is_empty() => Err(format!("the role `{text}` is empty").into()),
            role => Ok(Prepared::new(role)),
        }
    }

    async fn around(
        &self,
        _: &'static Method,
        args: A,
        proceed: AsyncProceed<'_, A, Result<T, E>>,
    ) -> Result<T, E> {
        match (self.0.get().ok(), proceed.prepared::<String>()) {
            (Some(roles), Some(role)) if roles.0.contains(role) => proceed.call(args).await,
            _ => Err(Forbidden.into()),
        }
    }
}
