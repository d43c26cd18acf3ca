//! Which interceptors a method has, and in what order.

use std::any::{Any, TypeId};
use std::collections::BTreeMap;
use std::sync::Arc;

use beanpole_container::{BoxError, ConfigError, DefinitionBuilder, Environment, Error, Needs};

use super::lookup::SettingLookup;
use crate::Interceptor;
use crate::pipeline::interceptor::{ChainEntry, InterceptorSettings};
use crate::pipeline::pattern::Paths;

/// Takes an interceptor from the beans that a definition asked for.
pub(super) type InterceptorTaker =
    Box<dyn Fn(&mut Needs) -> Result<Arc<dyn Interceptor>, Error> + Send + Sync>;
type ReadSettings = fn(&Environment) -> Result<InterceptorSettings, ConfigError>;

/// One `#[intercept(..)]`.
#[doc(hidden)]
pub struct InterceptAttribute {
    pub(super) ask: fn(&mut DefinitionBuilder<()>, Option<&'static str>) -> InterceptorTaker,
    pub(super) rule: InterceptRule,
}

#[derive(Clone)]
pub(super) struct InterceptRule {
    type_id: TypeId,
    /// What configuration calls it: the qualifier, else the type's name in snake case.
    name: &'static str,
    pub qualifier: Option<&'static str>,
    include: &'static [&'static str],
    exclude: &'static [&'static str],
    is_network: bool,
    pub is_skip: bool,
    fill: Option<ReadSettings>,
}

impl InterceptAttribute {
    pub fn of<I: Interceptor>(name: &'static str, qualifier: Option<&'static str>) -> Self {
        let ask = |bean: &mut DefinitionBuilder<()>, qualifier| -> InterceptorTaker {
            let need = match qualifier {
                Some(qualifier) => bean.need_qualified::<Arc<I>>("#[intercept]", qualifier),
                None => bean.need::<Arc<I>>("#[intercept]"),
            };
            Box::new(move |needs| Ok(needs.take(need)?))
        };
        let type_id = TypeId::of::<I>();
        let name = qualifier.unwrap_or(name);
        let rule = InterceptRule {
            type_id,
            name,
            qualifier,
            include: &[],
            exclude: &[],
            is_network: false,
            is_skip: false,
            fill: None,
        };
        Self { ask, rule }
    }

    #[must_use]
    pub fn paths(
        mut self,
        include: &'static [&'static str],
        exclude: &'static [&'static str],
    ) -> Self {
        (self.rule.include, self.rule.exclude) = (include, exclude);
        self
    }

    #[must_use]
    pub fn network(mut self) -> Self {
        self.rule.is_network = true;
        self
    }

    #[must_use]
    pub fn skip(mut self) -> Self {
        self.rule.is_skip = true;
        self
    }

    #[must_use]
    pub fn with(mut self, fill: ReadSettings) -> Self {
        self.rule.fill = Some(fill);
        self
    }
}

impl InterceptRule {
    fn is_of(&self, type_id: TypeId, name: &str) -> bool {
        self.type_id == type_id && self.qualifier.is_none_or(|qualifier| qualifier == name)
    }

    /// Its paths and settings, or `None` if it is not to run.
    pub(super) fn read(
        &self,
        lookup: &SettingLookup<'_>,
    ) -> Result<Option<(Paths, Option<InterceptorSettings>)>, BoxError> {
        let Some(paths) =
            paths(lookup, self.name, self.include, self.exclude)?.filter(|_| !self.is_skip)
        else {
            return Ok(None);
        };
        let settings = self.fill.map_or(Ok(None), |fill| lookup.unless_missing(fill(lookup.env())));
        Ok(Some((paths, settings.map_err(|why| format!("`with(..)` of `{}`: {why}", self.name))?)))
    }
}

/// The paths of the interceptor `name`, or `None` if configuration turns it off.
pub(super) fn paths(
    lookup: &SettingLookup<'_>,
    name: &str,
    include: &[&str],
    exclude: &[&str],
) -> Result<Option<Paths>, BoxError> {
    let patterns = |key: &str, declared: &[&str]| -> Result<Vec<String>, BoxError> {
        match lookup.get(&format!("interceptors.{name}.{key}"))? {
            Some(configured) => Ok(configured),
            None => Ok(declared
                .iter()
                .filter_map(|text| lookup.resolve(text).transpose())
                .collect::<Result<_, _>>()?),
        }
    };
    let paths = Paths::new(&patterns("include", include)?, &patterns("exclude", exclude)?);
    let paths = paths.map_err(|why| format!("the interceptor `{name}`: {why}"))?;
    Ok(lookup.or(&format!("interceptors.{name}.enabled"), true)?.then_some(paths))
}

/// An interceptor of every client.
pub(super) struct GlobalInterceptor {
    name: String,
    interceptor: Arc<dyn Interceptor>,
    is_network: bool,
}

impl GlobalInterceptor {
    /// The container gives their order in one collection and their names in another.
    pub(super) fn all<I: ?Sized>(
        ordered: Vec<Arc<I>>,
        named: BTreeMap<String, Arc<I>>,
        upcast: fn(Arc<I>) -> Arc<dyn Interceptor>,
        is_network: bool,
    ) -> impl Iterator<Item = Self> {
        let named: Vec<_> = named.into_iter().map(|(name, bean)| (name, upcast(bean))).collect();
        ordered.into_iter().map(upcast).map(move |interceptor| {
            let same = named.iter().find(|(_, other)| Arc::ptr_eq(other, &interceptor));
            // A prototype is a different instance in each collection.
            let alike = || named.iter().find(|(_, other)| type_of(other) == type_of(&interceptor));
            let name = same.or_else(alike).map(|(name, _)| name.clone()).unwrap_or_default();
            Self { name, interceptor, is_network }
        })
    }
}

fn type_of(interceptor: &Arc<dyn Interceptor>) -> TypeId {
    (&**interceptor as &dyn Any).type_id()
}

/// An `#[intercept]` with its bean, which a `skip` does not have.
pub(super) type ResolvedUse<'a> = (&'a InterceptRule, Option<Arc<dyn Interceptor>>);

/// The two chains of a method: for the call, and for each attempt. Naming an interceptor replaces
/// its uses at the levels above.
pub(super) fn chains(
    lookup: &SettingLookup<'_>,
    globals: &[GlobalInterceptor],
    on_trait: &[ResolvedUse<'_>],
    on_method: &[ResolvedUse<'_>],
) -> Result<[Vec<ChainEntry>; 2], BoxError> {
    let mut chains = [Vec::new(), Vec::new()];
    for GlobalInterceptor { name, interceptor, is_network } in globals {
        let is_replaced = on_trait
            .iter()
            .chain(on_method)
            .any(|(rule, _)| rule.is_of(type_of(interceptor), name));
        if !is_replaced && let Some(paths) = paths(lookup, name, &[], &[])? {
            chains[usize::from(*is_network)].push(ChainEntry {
                interceptor: Arc::clone(interceptor),
                paths,
                settings: None,
            });
        }
    }
    for (rule, interceptor) in applying(on_trait, on_method, |(rule, _)| rule) {
        if let Some((interceptor, (paths, settings))) = interceptor.clone().zip(rule.read(lookup)?)
        {
            chains[usize::from(rule.is_network)].push(ChainEntry { interceptor, paths, settings });
        }
    }
    Ok(chains)
}

/// The trait's uses that the method does not replace, then the method's.
pub(super) fn applying<'a, U>(
    on_trait: &'a [U],
    on_method: &'a [U],
    rule: fn(&U) -> &InterceptRule,
) -> impl Iterator<Item = &'a U> {
    let is_kept = move |above: &&U| {
        !on_method.iter().any(|own| rule(own).is_of(rule(above).type_id, rule(above).name))
    };
    on_trait.iter().filter(is_kept).chain(on_method)
}
