//! A client as the macro described it, and the check of its settings.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use beanpole_container::__private::{Reading, Reloader};
use beanpole_container::{BeanScope, BoxError, Check, ConfigError, Environment};

use super::chain::{self, InterceptRule};
use super::credentials::Credentials;
use super::description::{Declared, Operation};
use super::key_cache::KeyCache;
use super::lookup::SettingLookup;
use super::naming;
use super::settings::{Settings, home, max_tenants};

/// A client, apart from its beans.
pub(super) struct Client {
    /// What the trait calls it. A registrar may give its bean another.
    pub name: String,
    pub declared: &'static Declared,
    pub uses: Vec<UseId>,
    pub methods: Vec<(&'static Operation, Vec<UseId>)>,
    pub rules: Vec<InterceptRule>,
    pub built_in: Option<BuiltIn>,
}

/// The place of an `#[intercept]` in a client's `rules`, and among the interceptors that it requests.
#[derive(Clone, Copy)]
pub(super) struct UseId(pub usize);

/// What sets a client of the library's own apart.
pub(super) struct BuiltIn {
    /// Where its keys stand, in place of `http.clients.<name>`.
    pub prefix: String,
    /// Has the last word on its settings.
    pub amend: fn(&mut Settings),
}

impl Client {
    pub(super) fn new(name: String, declared: &'static Declared) -> Self {
        Self {
            name,
            declared,
            uses: Vec::new(),
            methods: Vec::new(),
            rules: Vec::new(),
            built_in: None,
        }
    }

    /// The sources of a method's settings, with `http.clients.<section>` among them.
    pub(super) fn lookup<'a>(
        &self,
        keys: &'a KeyCache<'a>,
        section: &str,
        operation: &'static Operation,
    ) -> SettingLookup<'a> {
        let prefix = match &self.built_in {
            Some(built_in) => built_in.prefix.clone(),
            None => format!("http.clients.{section}"),
        };
        SettingLookup::new(keys, prefix, self.declared, operation)
    }

    pub(super) fn check(self: &Arc<Self>, check: &Check<'_>) -> Result<(), BoxError> {
        let name = check.definition().name();
        let section = naming::section(check.environment(), name, &self.name, check.definitions());
        let keys = KeyCache::checking(check);
        let latest = Reloader(check.environment()).latest();
        let live = keys.beside(&latest);
        let mut breakers = BTreeMap::new();
        let mut bypass_warnings = BTreeSet::new();
        if let Err(fault) = max_tenants(check.environment()) {
            check.report(fault);
        }
        for (operation, uses) in &self.methods {
            let lookup = self.lookup(&keys, section, operation);
            let Settings { breaker, decompress, named, pool, .. } =
                Settings::read(&lookup, &self.lookup(&live, section, operation), name, operation)?;
            let list = format!("`proxy-bypass` of the HTTP client `{name}`");
            bypass_warnings.extend(pool.proxy_bypass.warnings(&list));
            if let Some(client) = named.client.filter(|_| !decompress) {
                let message = format!(
                    "the HTTP client `{name}` has `decompress = false`, but the reqwest client \
                     `{client}` decompresses by itself, unless it is built with `no_gzip()`, \
                     `no_deflate()` and `no_brotli()`"
                );
                check.warn("http-own-client-decompresses", message);
            }
            if let Some(rules) = breaker.filter(|_| !lookup.is_incomplete()) {
                breakers
                    .entry(rules.name.clone())
                    .or_insert_with(|| rules.clone())
                    .agree(&rules)?;
            }
            let rules =
                |uses: &[UseId]| uses.iter().map(|&UseId(at)| &self.rules[at]).collect::<Vec<_>>();
            for rule in chain::applying(&rules(&self.uses), &rules(uses), |rule| rule) {
                rule.read(&lookup)?;
            }
            if lookup.rank("interceptors").is_some() {
                for bean in check.definitions() {
                    chain::paths(&lookup, bean.name(), &[], &[])?;
                }
            }
        }
        for warning in bypass_warnings {
            check.warn("http-proxy-bypass", warning);
        }
        let bean = check.definition();
        if (bean.is_lazy() || bean.scope() != BeanScope::Singleton) && !keys.is_incomplete.get() {
            self.check_at_each_reload(check.environment(), name, section)?;
        }
        Ok(())
    }

    /// For a client that may be built only after a reload, and so could not refuse that itself.
    fn check_at_each_reload(
        self: &Arc<Self>,
        env: &Environment,
        name: &str,
        section: &str,
    ) -> Result<(), BoxError> {
        let client = Arc::clone(self);
        let owner = name.to_owned();
        let section = section.to_owned();
        let check = Reloader(env).keep(name, move |reading| {
            client.guard_secrets(reading, &section)?;
            let fixed = KeyCache::new(reading.start);
            let live = fixed.beside(&reading.live);
            for (operation, _) in &client.methods {
                let [fixed, live] =
                    [&fixed, &live].map(|keys| client.lookup(keys, &section, operation));
                Settings::read(&fixed, &live, &owner, operation)?;
            }
            Ok(())
        });
        check.map(drop)
    }

    /// Keeps a reload from sending a secret to the wrong server, and from taking one away.
    pub(super) fn guard_secrets(
        &self,
        reading: &Reading<'_>,
        section: &str,
    ) -> Result<(), ConfigError> {
        if !reading.is_reloaded {
            return Ok(());
        }
        let operations = || self.methods.iter().map(|(operation, _)| *operation);
        reading.hold_if_moved(|env| {
            let keys = KeyCache::new(env);
            Vec::from_iter(operations().map(|it| home(&self.lookup(&keys, section, it), it)))
        });
        let keys = KeyCache::new(reading.start);
        let mut secrets =
            operations().flat_map(|it| Credentials::keys(&self.lookup(&keys, section, it)));
        secrets.try_for_each(|key| reading.keep_secret(&key))
    }
}
