//! The definition of a client: what it needs, what is checked, and how it is built.

use std::any::{Any, TypeId, type_name};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use beanpole_container::{
    BoxError, Check, ConfigError, Definition, DefinitionBuilder, Environment, Error, Need, Needs,
};

use super::chain::{self, Global, Rule, Taker, Use};
use super::layers::{Keys, Layers};
use super::settings::{Named, Settings};
use super::shared::Transport;
use super::{Declared, Operation};
use crate::discovery::{self, Services};
use crate::endpoint::Endpoint;
use crate::pipeline::{Origins, Stages};
use crate::request::Blueprint;
use crate::returns::Binding;
use crate::{Breakers, InstanceChooser, Interceptor, NetworkInterceptor, TokenProvider};

type AnyBean = Arc<dyn Any + Send + Sync>;
type AnyTaker = Box<dyn Fn(&mut Needs) -> Result<AnyBean, Error> + Send + Sync>;

/// Collects the description of the client `T` from generated code.
#[doc(hidden)]
pub struct Wiring<T: ?Sized> {
    bean: DefinitionBuilder<T>,
    client: Client,
    asked: Asked,
}

/// A client, apart from its beans.
struct Client {
    name: &'static str,
    declared: &'static Declared,
    /// Numbers in `rules`.
    uses: Vec<usize>,
    methods: Vec<(&'static Operation, Vec<usize>)>,
    rules: Vec<Rule>,
}

/// The beans that a client has asked for.
#[derive(Default)]
struct Asked {
    by_type: BTreeMap<TypeId, AnyTaker>,
    /// One for each rule; a `skip` needs no bean.
    interceptors: Vec<Option<Taker>>,
    providers: BTreeMap<String, Need<Arc<dyn TokenProvider>>>,
    clients: BTreeMap<String, Need<Arc<reqwest::Client>>>,
    chooser: Option<Need<Arc<dyn InstanceChooser>>>,
}

/// The two views of the beans that implement `I`.
type Collection<I> = (Need<Vec<Arc<I>>>, Need<BTreeMap<String, Arc<I>>>);

/// Marks a client's definition with the name that configuration knows it by.
struct ClientName(&'static str);

impl<T: ?Sized + Send + Sync + 'static> Wiring<T> {
    pub fn new(name: &'static str, declared: &'static Declared, uses: Vec<Use<T>>) -> Self {
        let client =
            Client { name, declared, uses: Vec::new(), methods: Vec::new(), rules: Vec::new() };
        let mut wiring = Self { bean: Definition::builder(name), client, asked: Asked::default() };
        wiring.client.uses = wiring.add_uses(uses);
        wiring
    }

    pub fn method(&mut self, operation: &'static Operation, uses: Vec<Use<T>>) {
        let uses = self.add_uses(uses);
        self.client.methods.push((operation, uses));
    }

    /// Asks for a bean that an attribute names. `label` is that attribute, for errors.
    pub fn bean<B: Any + Send + Sync>(&mut self, label: &'static str) {
        self.asked.by_type.entry(TypeId::of::<B>()).or_insert_with(
            || match crate::convert::built_in::<B>() {
                Some(converter) => Box::new(move |_| Ok(Arc::clone(&converter) as AnyBean)),
                None => {
                    let need = self.bean.need::<Arc<B>>(label);
                    Box::new(move |needs| Ok(needs.take(need)?))
                }
            },
        );
    }

    fn add_uses(&mut self, uses: Vec<Use<T>>) -> Vec<usize> {
        let numbers = uses.into_iter().map(|Use { ask, rule }| {
            self.asked
                .interceptors
                .push((!rule.is_skip).then(|| ask(&mut self.bean, rule.qualifier)));
            self.client.rules.push(rule);
            self.client.rules.len() - 1
        });
        numbers.collect()
    }

    /// Asks for the beans that settings name, and returns the services among them.
    fn ask_for_named(&mut self, env: &Environment) -> BTreeSet<String> {
        let Self { bean, client, asked } = self;
        let (keys, mut services) = (Keys::new(env), BTreeSet::new());
        for (operation, _) in &client.methods {
            // The check reports a setting that cannot be read.
            let named = Named::read(&client.layers(&keys, operation)).unwrap_or_default();
            if let Some(kind) = named.token_kind {
                asked.providers.entry(kind).or_insert_with_key(|kind| {
                    bean.need_qualified("#[authenticated]", kind.clone())
                });
            }
            if let Some(name) = named.client {
                asked
                    .clients
                    .entry(name)
                    .or_insert_with_key(|name| bean.need_qualified("client", name.clone()));
            }
            services.extend(named.service);
        }
        asked.chooser = (!services.is_empty()).then(|| bean.need("service"));
        services
    }

    pub fn finish(
        mut self,
        env: &Environment,
        make: fn(&mut Built) -> Result<Arc<T>, BoxError>,
    ) -> Definition {
        env.watch("http");
        let services = self.ask_for_named(env);
        self.bean::<Transport>("connections");
        self.bean::<Breakers>("circuit breakers");
        let Self { mut bean, client, asked } = self;
        let calls = (bean.need("interceptors"), bean.need("interceptors"));
        let attempts = (bean.need("network interceptors"), bean.need("network interceptors"));

        let client = Arc::new(client);
        let checked = Arc::clone(&client);
        let definition = bean
            .build(move |mut needs| make(&mut client.build(&asked, calls, attempts, &mut needs)?));
        complete(definition, checked, services)
    }
}

fn complete(definition: Definition, client: Arc<Client>, services: BTreeSet<String>) -> Definition {
    let transport =
        Definition::builder::<Transport>("http_transport").build(|_| Ok(Arc::default()));
    let breakers =
        Definition::builder::<Breakers>("http_breakers").build(|_| Ok(Arc::new(Breakers::new())));
    let name = client.name;
    let definition = definition
        .with_annotation(ClientName(name))
        .with_default(transport)
        .with_default(breakers)
        .check(move |check| check_name(check, name))
        .check(move |check| client.check(check));
    if services.is_empty() {
        return definition;
    }
    definition.with_annotation(Services(services)).with_default(discovery::definition())
}

fn check_name(check: &Check<'_>, name: &str) -> Result<(), BoxError> {
    let key = format!("http.clients.{name}");
    if !check.environment().contains(&key) {
        return Ok(());
    }
    // Keys are matched without regard to case, `-` and `_`.
    let relaxed = |name: &str| name.replace(['-', '_'], "").to_lowercase();
    let shares = |other: &&Definition| {
        other.annotation::<ClientName>().is_some_and(|other| relaxed(other.0) == relaxed(name))
    };
    let sharing: Vec<_> = check.definitions().filter(shares).collect();
    // One mistake, so only the first of them reports it.
    if sharing.len() > 1 && std::ptr::eq(sharing[0], check.definition()) {
        let message = format!(
            "{} clients have this name: tell them apart with `name = \"..\"`",
            sharing.len()
        );
        return Err(ConfigError::invalid(key, message).into());
    }
    Ok(())
}

impl Client {
    fn layers<'a>(&self, keys: &'a Keys<'a>, operation: &'static Operation) -> Layers<'a> {
        Layers::new(keys, self.name, self.declared, operation)
    }

    fn check(&self, check: &Check<'_>) -> Result<(), BoxError> {
        let (keys, mut breakers) = (Keys::checking(check), BTreeMap::new());
        for (operation, uses) in &self.methods {
            let layers = self.layers(&keys, operation);
            let breaker = Settings::read(&layers, self.name, operation)?.breaker;
            if let Some(rules) = breaker.filter(|_| !layers.is_incomplete()) {
                breakers
                    .entry(rules.name.clone())
                    .or_insert_with(|| rules.clone())
                    .agree(&rules)?;
            }
            let rules =
                |uses: &[usize]| uses.iter().map(|&number| &self.rules[number]).collect::<Vec<_>>();
            for rule in chain::applying(&rules(&self.uses), &rules(uses), |rule| rule) {
                rule.read(&layers)?;
            }
            if layers.rank("interceptors").is_some() {
                for bean in check.definitions() {
                    chain::paths(&layers, bean.name(), &[], &[])?;
                }
            }
        }
        Ok(())
    }

    fn build(
        &self,
        asked: &Asked,
        calls: Collection<dyn Interceptor>,
        attempts: Collection<dyn NetworkInterceptor>,
        needs: &mut Needs,
    ) -> Result<Built, BoxError> {
        let beans = asked.by_type.iter().map(|(id, take)| Ok((*id, take(needs)?)));
        let mut built =
            Built { beans: beans.collect::<Result<_, Error>>()?, endpoints: HashMap::new() };
        let (transport, breakers) = (built.bean::<Transport>()?, built.bean::<Breakers>()?);
        let globals: Vec<_> =
            Global::all(needs.take(calls.0)?, needs.take(calls.1)?, |bean| bean, false)
                .chain(Global::all(
                    needs.take(attempts.0)?,
                    needs.take(attempts.1)?,
                    |bean| bean,
                    true,
                ))
                .collect();
        let interceptors =
            asked.interceptors.iter().map(|take| take.as_ref().map(|take| take(needs)).transpose());
        let interceptors = interceptors.collect::<Result<Vec<_>, _>>()?;
        let declared = |uses: &[usize]| -> Vec<_> {
            uses.iter().map(|&number| (&self.rules[number], interceptors[number].clone())).collect()
        };
        let (providers, clients) =
            (take_all(&asked.providers, needs)?, take_all(&asked.clients, needs)?);
        let chooser = asked.chooser.map(|need| needs.take(need)).transpose()?;

        let keys = Keys::new(needs.environment());
        for (operation, uses) in &self.methods {
            let layers = self.layers(&keys, operation);
            let settings = Settings::read(&layers, self.name, operation)?;
            let Named { service, client, token_kind } = settings.named;
            let carrier = match client.and_then(|name| clients.get(&*name)) {
                Some(client) => transport.network.supplied(Arc::clone(client), !operation.is_async),
                None => transport.network.pool(settings.pool)?,
            };
            let [interceptors, network_interceptors] =
                chain::links(&layers, &globals, &declared(&self.uses), &declared(uses))?;
            let service = service
                .zip(chooser.clone())
                .map(|(name, chooser)| transport.service(name, chooser));
            let stages = Stages {
                call: settings.call.clone(),
                origins: Arc::new(Origins::new(settings.home, service, settings.trusted_origins)),
                timeout: settings.timeout,
                interceptors,
                tokens: token_kind.and_then(|kind| {
                    Some(transport.tokens(&kind, Arc::clone(providers.get(&*kind)?)))
                }),
                retry: settings.retry,
                breaker: settings.breaker.map(|rules| breakers.obtain(rules)).transpose()?,
                log: settings.log,
                network_interceptors,
                max_redirects: settings.max_redirects,
                carrier,
                runtime: transport.network.runtime(),
            };
            let is_secret = |name: &&str| settings.call.redactor().hides(name);
            let blueprint = Blueprint {
                secret_variables: operation.variables.iter().copied().filter(is_secret).collect(),
                call: settings.call,
                template: settings.template,
                link_base: settings.link_base,
                headers: settings.headers,
            };
            let endpoint = Endpoint {
                blueprint,
                deadline: settings.deadline,
                fallback: settings.fallback,
                pipeline: stages.assemble(),
                runtime: transport.network.runtime(),
            };
            built.endpoints.insert(operation.method.name(), endpoint);
        }
        Ok(built)
    }
}

fn take_all<'a, B: ?Sized + Send + Sync + 'static>(
    asked: &'a BTreeMap<String, Need<Arc<B>>>,
    needs: &mut Needs,
) -> Result<HashMap<&'a str, Arc<B>>, Error> {
    asked.iter().map(|(name, need)| Ok((name.as_str(), needs.take(*need)?))).collect()
}

/// The parts from which generated code puts its proxy together.
#[doc(hidden)]
pub struct Built {
    beans: HashMap<TypeId, AnyBean>,
    endpoints: HashMap<&'static str, Endpoint>,
}

impl Built {
    pub fn bean<B: Any + Send + Sync>(&self) -> Result<Arc<B>, BoxError> {
        let bean =
            self.beans.get(&TypeId::of::<B>()).and_then(|bean| Arc::clone(bean).downcast().ok());
        Ok(bean.ok_or_else(|| format!("`{}` was never asked for", type_name::<B>()))?)
    }

    pub fn bind<B>(&mut self, method: &str, beans: B) -> Result<Binding<B>, BoxError> {
        let endpoint = self
            .endpoints
            .remove(method)
            .ok_or_else(|| format!("`{method}` was never described"))?;
        Ok(Binding { endpoint: Arc::new(endpoint), beans: Arc::new(beans) })
    }
}
