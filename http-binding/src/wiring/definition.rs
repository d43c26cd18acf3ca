//! The definition of a client: the beans that it needs, which its settings can add to.

use std::any::{Any, TypeId};
use std::collections::BTreeSet;
use std::sync::Arc;

use beanpole_container::{BoxError, Definition, DefinitionBuilder, Environment};

use super::chain::Use;
use super::client::{AnyBean, AnyTaker, Asked, Built, Client};
use super::layers::Keys;
use super::naming::{self, IsClient};
use super::settings::Named;
use super::shared::Transport;
use super::{Declared, Operation};
use crate::Breakers;
use crate::discovery::{self, Services};

/// Collects the description of the client `T` from generated code.
#[doc(hidden)]
pub struct Wiring<T: ?Sized> {
    client: Client,
    asks: Vec<Ask<T>>,
}

/// Asks for a bean that an attribute names. It is kept, since a renaming defines the client again.
type Ask<T> = Box<dyn Fn(&mut DefinitionBuilder<T>, &mut Asked) + Send + Sync>;

type Make<T> = fn(&mut Built) -> Result<Arc<T>, BoxError>;

impl<T: ?Sized + Send + Sync + 'static> Wiring<T> {
    pub fn new(name: &'static str, declared: &'static Declared, uses: Vec<Use<T>>) -> Self {
        let client =
            Client { name, declared, uses: Vec::new(), methods: Vec::new(), rules: Vec::new() };
        let mut wiring = Self { client, asks: Vec::new() };
        wiring.client.uses = wiring.add_uses(uses);
        wiring
    }

    pub fn method(&mut self, operation: &'static Operation, uses: Vec<Use<T>>) {
        let uses = self.add_uses(uses);
        self.client.methods.push((operation, uses));
    }

    /// Asks for a bean that an attribute names. `label` is that attribute, for errors.
    pub fn bean<B: Any + Send + Sync>(&mut self, label: &'static str) {
        self.asks.push(Box::new(move |bean, asked| {
            asked.by_type.entry(TypeId::of::<B>()).or_insert_with(|| taker::<T, B>(bean, label));
        }));
    }

    fn add_uses(&mut self, uses: Vec<Use<T>>) -> Vec<usize> {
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

    pub fn finish(self, env: &Environment, make: Make<T>) -> Definition {
        env.watch("http");
        let (client, asks, env) = (Arc::new(self.client), self.asks, env.clone());
        let (declared, checked) = (client.name, Arc::clone(&client));
        let define = move |name: &str| define(&client, &asks, &env, name, make);
        let transport =
            Definition::builder::<Transport>("http_transport").build(|_| Ok(Arc::default()));
        let breakers = Definition::builder::<Breakers>("http_breakers")
            .build(|_| Ok(Arc::new(Breakers::new())));
        define(declared)
            .remade_when_renamed(define)
            .with_annotation(IsClient)
            .with_default(transport)
            .with_default(breakers)
            .check(move |check| naming::check(check, declared))
            .check(move |check| checked.check(check))
    }
}

fn taker<T: ?Sized + Send + Sync + 'static, B: Any + Send + Sync>(
    bean: &mut DefinitionBuilder<T>,
    label: &'static str,
) -> AnyTaker {
    match crate::convert::built_in::<B>() {
        Some(converter) => Box::new(move |_| Ok(Arc::clone(&converter) as AnyBean)),
        None => {
            let need = bean.need::<Arc<B>>(label);
            Box::new(move |needs| Ok(needs.take(need)?))
        }
    }
}

/// The part of a definition that depends on the bean's `name`.
fn define<T: ?Sized + Send + Sync + 'static>(
    client: &Arc<Client>,
    asks: &[Ask<T>],
    env: &Environment,
    name: &str,
    make: Make<T>,
) -> Definition {
    let (mut bean, mut asked) = (Definition::builder(name.to_owned()), Asked::default());
    asks.iter().for_each(|ask| ask(&mut bean, &mut asked));

    // Which of its two names a renamed client reads is known only once every bean is.
    let inherited = naming::may_inherit(env, name, client.name).then_some(client.name);
    let (keys, mut services) = (Keys::new(env), BTreeSet::new());
    for section in inherited.into_iter().chain([name]) {
        for (operation, _) in &client.methods {
            // The check reports a setting that cannot be read.
            let named = Named::read(&client.layers(&keys, section, operation)).unwrap_or_default();
            if let Some(kind) = named.token_kind {
                let need = |kind: &String| bean.need_qualified("#[authenticated]", kind.clone());
                asked.providers.entry(kind).or_insert_with_key(need);
            }
            if let Some(client) = named.client {
                let need = |client: &String| bean.need_qualified("client", client.clone());
                asked.clients.entry(client).or_insert_with_key(need);
            }
            services.extend(named.service);
        }
    }
    asked.chooser = (!services.is_empty()).then(|| bean.need("service"));
    let transport = taker::<T, Transport>(&mut bean, "connections");
    let breakers = taker::<T, Breakers>(&mut bean, "circuit breakers");
    asked.by_type.insert(TypeId::of::<Transport>(), transport);
    asked.by_type.insert(TypeId::of::<Breakers>(), breakers);
    let calls = (bean.need("interceptors"), bean.need("interceptors"));
    let attempts = (bean.need("network interceptors"), bean.need("network interceptors"));

    let (client, chooser) = (Arc::clone(client), asked.chooser.map(|_| discovery::definition()));
    let definition = bean
        .build(move |mut needs| make(&mut client.build(&asked, calls, attempts, &mut needs)?))
        .with_annotation(Services(services));
    chooser.into_iter().fold(definition, Definition::with_default)
}
