//! The types that `#[inject]` fills with more than a constructor's own arguments.

use std::any::TypeId;
use std::collections::{BTreeMap, HashMap};
use std::hash::BuildHasher;
use std::sync::Arc;

use super::deferred::{Handle, Lazy, Provider};
use super::state::Container;
use crate::Routes;
use crate::wiring::{Inject, Injection, Target, Wiring, beans, undeclared};

fn by_name<T, M>(wiring: &mut Wiring<'_>) -> M
where
    T: ?Sized + 'static,
    M: FromIterator<(String, Arc<T>)>,
{
    let definitions = &wiring.resolver.graph().definitions;
    let links = wiring.next_need().1.iter();
    links.map(|link| (definitions[link.bean].name.to_string(), wiring.bean(link))).collect()
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for BTreeMap<String, Arc<T>> {
    const TARGET: Target = beans::<T>(Injection::All);

    fn take(wiring: &mut Wiring<'_>) -> Self {
        by_name(wiring)
    }
}

#[diagnostic::do_not_recommend]
impl<T, S> Inject for HashMap<String, Arc<T>, S>
where
    T: ?Sized + Send + Sync + 'static,
    S: BuildHasher + Clone + Default + Send + Sync + 'static,
{
    const TARGET: Target = beans::<T>(Injection::All);

    fn take(wiring: &mut Wiring<'_>) -> Self {
        by_name(wiring)
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for Provider<T> {
    const TARGET: Target = beans::<T>(Injection::Provider);

    fn take(wiring: &mut Wiring<'_>) -> Self {
        Self::new(Handle::take(wiring))
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for Lazy<T> {
    const TARGET: Target = beans::<T>(Injection::Lazy);

    fn take(wiring: &mut Wiring<'_>) -> Self {
        Self::new(Handle::take(wiring))
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for Routes<T> {
    const TARGET: Target = beans::<T>(Injection::Routes);

    fn take(wiring: &mut Wiring<'_>) -> Self {
        let (resolver, (need, links)) = (wiring.resolver, wiring.next_need());
        let mut keyed = BTreeMap::new();
        let mut default = None;
        for link in links {
            let extras = resolver.graph().definitions[link.bean].extras();
            let bean = wiring.bean(link);
            keyed.extend(extras.routes.iter().map(|key| (key.clone(), Arc::clone(&bean))));
            default = default.or(extras.default_route.then_some(bean));
        }
        // All who have this need share one table, which is the first one's.
        let key = (TypeId::of::<T>(), need.text.as_deref().map(str::to_owned));
        let mut tables = resolver.state().routes.lock();
        let table = tables.entry(key).or_insert_with(|| Box::new(Self::new(keyed, default)));
        table.downcast_ref::<Self>().unwrap_or_else(|| undeclared()).clone()
    }
}

#[diagnostic::do_not_recommend]
impl Inject for Container {
    const TARGET: Target = Target::Container;

    fn take(wiring: &mut Wiring<'_>) -> Self {
        wiring.next_need();
        wiring.resolver.container.clone()
    }
}
