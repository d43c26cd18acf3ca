//! The definition of a client, from the description that generated code gives.

use std::any::{Any, TypeId};
use std::sync::Arc;

use beanpole_container::__private::Erased;
use beanpole_container::{BoxError, Definition, Environment};

use super::build::ProxyParts;
use super::chain::InterceptAttribute;
use super::client::{Client, UseId};
use super::description::{Declared, Operation};
use super::naming::{self, IsClient};
use super::needs::{Ask, define, taker};
use super::oauth2;
use super::shared::Transport;
use crate::Breakers;

/// Collects the description of a client from generated code. Only `finish` is compiled for each.
#[doc(hidden)]
pub struct ClientDefiner {
    client: Client,
    asks: Vec<Ask>,
}

type Make<T> = fn(&mut ProxyParts) -> Result<Arc<T>, BoxError>;

impl ClientDefiner {
    pub fn new(
        name: &'static str,
        declared: &'static Declared,
        uses: Vec<InterceptAttribute>,
    ) -> Self {
        let mut definer = Self { client: Client::new(name.to_owned(), declared), asks: Vec::new() };
        definer.client.uses = definer.add_uses(uses);
        definer
    }

    pub fn method(&mut self, operation: &'static Operation, uses: Vec<InterceptAttribute>) {
        let uses = self.add_uses(uses);
        self.client.methods.push((operation, uses));
    }

    /// Asks for a bean that an attribute names. `label` is that attribute, for errors.
    pub fn bean<B: Any + Send + Sync>(&mut self, label: &'static str) {
        self.asks.push(Box::new(move |bean, asked| {
            asked.by_type.entry(TypeId::of::<B>()).or_insert_with(|| taker::<B>(bean, label));
        }));
    }

    fn add_uses(&mut self, uses: Vec<InterceptAttribute>) -> Vec<UseId> {
        let ids = uses.into_iter().map(|InterceptAttribute { ask, rule }| {
            let is_skip = rule.is_skip;
            let qualifier = rule.qualifier;
            self.asks.push(Box::new(move |bean, asked| {
                asked.interceptors.push((!is_skip).then(|| ask(bean, qualifier)));
            }));
            self.client.rules.push(rule);
            UseId(self.client.rules.len() - 1)
        });
        ids.collect()
    }

    pub fn finish<T: ?Sized + Send + Sync + 'static>(
        self,
        env: &Environment,
        make: Make<T>,
    ) -> Definition {
        self.define(env, Erased::new(make))
    }

    fn define(self, env: &Environment, make: Erased<ProxyParts>) -> Definition {
        env.watch("http");
        let client = Arc::new(self.client);
        let asks = self.asks;
        let env = env.clone();
        let declared = client.name.clone();
        let checked = Arc::clone(&client);
        let define = move |name: &str| {
            let (bean, kinds) = define(&client, &asks, &env, name, &make);
            let providers = kinds.iter().filter_map(|kind| oauth2::definition(&env, kind));
            providers.fold(bean, Definition::with_default)
        };
        let transport =
            Definition::builder::<Transport>("http_transport").build(|_| Ok(Arc::default()));
        let breakers = Definition::builder::<Breakers>("http_breakers")
            .build(|_| Ok(Arc::new(Breakers::new())));
        define(&declared)
            .remade_when_renamed(define)
            .with_annotation(IsClient)
            .with_default(transport)
            .with_default(breakers)
            .check(move |check| naming::check(check, &declared))
            .check(move |check| checked.check(check))
    }
}
