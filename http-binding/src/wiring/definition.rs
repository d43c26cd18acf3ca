//! The definition of a client, from the description that generated code gives.

use std::any::{Any, TypeId};
use std::sync::Arc;

use beanpole_container::__private::Erased;
use beanpole_container::{BoxError, Definition, Environment};

use super::chain::Use;
use super::client::{Built, Client};
use super::naming::{self, IsClient};
use super::needs::{Ask, define, taker};
use super::shared::Transport;
use super::{Declared, Operation, oauth2};
use crate::Breakers;

/// Collects the description of a client from generated code. Only `finish` is compiled for each.
#[doc(hidden)]
pub struct Wiring {
    client: Client,
    asks: Vec<Ask>,
}

type Make<T> = fn(&mut Built) -> Result<Arc<T>, BoxError>;

impl Wiring {
    pub fn new(name: &'static str, declared: &'static Declared, uses: Vec<Use>) -> Self {
        let mut wiring = Self { client: Client::new(name.to_owned(), declared), asks: Vec::new() };
        wiring.client.uses = wiring.add_uses(uses);
        wiring
    }

    pub fn method(&mut self, operation: &'static Operation, uses: Vec<Use>) {
        let uses = self.add_uses(uses);
        self.client.methods.push((operation, uses));
    }

    /// Asks for a bean that an attribute names. `label` is that attribute, for errors.
    pub fn bean<B: Any + Send + Sync>(&mut self, label: &'static str) {
        self.asks.push(Box::new(move |bean, asked| {
            asked.by_type.entry(TypeId::of::<B>()).or_insert_with(|| taker::<B>(bean, label));
        }));
    }

    fn add_uses(&mut self, uses: Vec<Use>) -> Vec<usize> {
        let numbers = uses.into_iter().map(|Use { ask, rule }| {
            let (is_skip, qualifier) = (rule.is_skip, rule.qualifier);
            self.asks.push(Box::new(move |bean, asked| {
                asked.interceptors.push((!is_skip).then(|| ask(bean, qualifier)));
            }));
            self.client.rules.push(rule);
            self.client.rules.len() - 1
        });
        numbers.collect()
    }

    pub fn finish<T: ?Sized + Send + Sync + 'static>(
        self,
        env: &Environment,
        make: Make<T>,
    ) -> Definition {
        self.define(env, Erased::new(make))
    }

    fn define(self, env: &Environment, make: Erased<Built>) -> Definition {
        env.watch("http");
        let (client, asks, env) = (Arc::new(self.client), self.asks, env.clone());
        let (declared, checked) = (client.name.clone(), Arc::clone(&client));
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
