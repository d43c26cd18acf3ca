//! The beans that a client needs, which its settings can add to.

use std::any::{Any, TypeId};
use std::collections::BTreeSet;
use std::sync::Arc;

use beanpole_container::__private::Erased;
use beanpole_container::{Definition, DefinitionBuilder, Environment};

use super::build::{AnyBean, AnyTaker, ProxyParts, RequestedBeans};
use super::client::Client;
use super::key_cache::KeyCache;
use super::naming;
use super::settings::NamedBeans;
use super::shared::Transport;
use crate::discovery::{self, CalledServices};
use crate::{Breakers, Json, JsonOrText, Jsonp, Text};

const AUTHENTICATED: &str = "#[authenticated]";

/// Asks for a bean that an attribute names. It is kept, since a renaming defines the client again.
pub(super) type Ask = Box<dyn Fn(&mut DefinitionBuilder<()>, &mut RequestedBeans) + Send + Sync>;

pub(super) fn taker<B: Any + Send + Sync>(
    bean: &mut DefinitionBuilder<()>,
    label: &'static str,
) -> AnyTaker {
    match built_in_converter::<B>() {
        Some(converter) => Box::new(move |_| Ok(Arc::clone(&converter) as AnyBean)),
        None => {
            let need = bean.need::<Arc<B>>(label);
            Box::new(move |needs| Ok(needs.take(need)?))
        }
    }
}

/// The part of a definition that depends on the bean's `name`, and the kinds of token it wants.
pub(super) fn define(
    client: &Arc<Client>,
    asks: &[Ask],
    env: &Environment,
    name: &str,
    make: &Erased<ProxyParts>,
) -> (Definition, BTreeSet<String>) {
    let mut bean = Definition::builder(name.to_owned());
    let mut asked = RequestedBeans::default();
    asks.iter().for_each(|ask| ask(&mut bean, &mut asked));

    // Which of its two names a renamed client reads is known only once every bean is.
    let inherited = naming::may_inherit(env, name, &client.name).then_some(&*client.name);
    let keys = KeyCache::new(env);
    let mut services = BTreeSet::new();
    for section in inherited.into_iter().chain([name]) {
        for (operation, _) in &client.methods {
            // The check reports a setting that cannot be read.
            let named =
                NamedBeans::read(&client.lookup(&keys, section, operation)).unwrap_or_default();
            match named.token_kind {
                Some(kind) if named.is_token_optional => {
                    let need = |kind: &String| bean.need_qualified(AUTHENTICATED, kind.clone());
                    asked.optional_providers.entry(kind).or_insert_with_key(need);
                }
                Some(kind) => {
                    let need = |kind: &String| bean.need_qualified(AUTHENTICATED, kind.clone());
                    asked.providers.entry(kind).or_insert_with_key(need);
                }
                None => {}
            }
            if let Some(client) = named.client {
                let need = |client: &String| bean.need_qualified("client", client.clone());
                asked.clients.entry(client).or_insert_with_key(need);
            }
            services.extend(named.service);
        }
    }
    asked.chooser = (!services.is_empty()).then(|| bean.need("service"));
    let transport = taker::<Transport>(&mut bean, "connections");
    let breakers = taker::<Breakers>(&mut bean, "circuit breakers");
    asked.by_type.insert(TypeId::of::<Transport>(), transport);
    asked.by_type.insert(TypeId::of::<Breakers>(), breakers);
    let calls = (bean.need("interceptors"), bean.need("interceptors"));
    let attempts = (bean.need("network interceptors"), bean.need("network interceptors"));

    let kinds = asked.providers.keys().chain(asked.optional_providers.keys()).cloned().collect();
    let client = Arc::clone(client);
    let chooser = asked.chooser.map(|_| discovery::definition());
    let definition = make
        .define(bean, move |mut needs| client.build(&asked, calls, attempts, &mut needs))
        .with_annotation(CalledServices(services));
    (chooser.into_iter().fold(definition, Definition::with_default), kinds)
}

/// The instance of `T` if it is one of the converters that need no bean.
fn built_in_converter<T: Any + Send + Sync>() -> Option<Arc<T>> {
    let all: &[fn() -> Arc<dyn Any + Send + Sync>] = &[
        || Arc::new(Json),
        || Arc::new(JsonOrText),
        || Arc::new(Jsonp),
        || Arc::new(Text),
        #[cfg(feature = "xml")]
        || Arc::new(crate::Xml),
        #[cfg(feature = "protobuf")]
        || Arc::new(crate::prost_0_14::Protobuf),
    ];
    all.iter().find_map(|make| make().downcast().ok())
}
