//! The types that `#[inject]` takes.

use std::collections::{BTreeMap, HashMap};
use std::hash::BuildHasher;
use std::sync::Arc;

use super::deferred::Handle;
use super::wiring::undeclared;
use super::{Container, Lazy, Provider, Wiring};
use crate::definition::{How, Target};
use crate::proxy::Preparations;
use crate::type_key::TypeKey;
use crate::{Environment, Routes};

/// A type that `#[inject]` can fill. The list is closed.
///
/// | Type | What is injected |
/// |---|---|
/// | `Arc<T>` | exactly one bean |
/// | `Option<Arc<T>>` | none or one |
/// | `Vec<Arc<T>>` | all, by `order` and then by name |
/// | `BTreeMap<String, Arc<T>>`, `HashMap<String, Arc<T>>` | all, by name |
/// | [`Provider<T>`], [`Lazy<T>`] | one, when it is asked for |
/// | [`Routes<T>`] | those that have a route |
/// | [`Environment`] | the properties and profiles |
/// | [`Preparations`] | what handlers have prepared for their methods |
/// | [`Container`] | the container, for tests and autowired structs but not for beans |
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be injected",
    label = "expected `Arc<T>`; an `Option`, `Vec` or `BTreeMap<String, _>` of it; \
             `Provider<T>`; `Lazy<T>`; or `Routes<T>`",
    note = "`T` has to be `Send + Sync`, so a trait is declared `trait Name: Send + Sync`",
    note = "a property takes `#[value(\"${{key}}\")]`, and a field's own state `#[init]`"
)]
pub trait Inject: Clone + Send + Sync + 'static {
    #[doc(hidden)]
    const TARGET: Target;

    #[doc(hidden)]
    fn take(wiring: &mut Wiring<'_>) -> Self;
}

const fn beans<T: ?Sized + 'static>(how: How) -> Target {
    Target::Bean(TypeKey::of::<T>(), how)
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for Arc<T> {
    const TARGET: Target = beans::<T>(How::One);

    #[inline]
    fn take(wiring: &mut Wiring<'_>) -> Self {
        // Spelled out, since a combinator is one more function to compile for each type.
        match wiring.next_bean().downcast_ref::<Self>() {
            Some(bean) => Arc::clone(bean),
            None => undeclared(),
        }
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for Option<Arc<T>> {
    const TARGET: Target = beans::<T>(How::Optional);

    fn take(wiring: &mut Wiring<'_>) -> Self {
        wiring.next_need().1.first().map(|link| wiring.bean(link))
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for Vec<Arc<T>> {
    const TARGET: Target = beans::<T>(How::All);

    fn take(wiring: &mut Wiring<'_>) -> Self {
        wiring.next_need().1.iter().map(|link| wiring.bean(link)).collect()
    }
}

fn by_name<T, M>(wiring: &mut Wiring<'_>) -> M
where
    T: ?Sized + 'static,
    M: FromIterator<(String, Arc<T>)>,
{
    let definitions = &wiring.site.graph().definitions;
    let links = wiring.next_need().1.iter();
    links.map(|link| (definitions[link.bean].name.to_string(), wiring.bean(link))).collect()
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for BTreeMap<String, Arc<T>> {
    const TARGET: Target = beans::<T>(How::All);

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
    const TARGET: Target = beans::<T>(How::All);

    fn take(wiring: &mut Wiring<'_>) -> Self {
        by_name(wiring)
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for Provider<T> {
    const TARGET: Target = beans::<T>(How::Provider);

    fn take(wiring: &mut Wiring<'_>) -> Self {
        Self::new(Handle::take(wiring))
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for Lazy<T> {
    const TARGET: Target = beans::<T>(How::Lazy);

    fn take(wiring: &mut Wiring<'_>) -> Self {
        Self::new(Handle::take(wiring))
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for Routes<T> {
    const TARGET: Target = beans::<T>(How::Routes);

    fn take(wiring: &mut Wiring<'_>) -> Self {
        let definitions = &wiring.site.graph().definitions;
        let (need, links) = wiring.next_need();
        let beans = links.iter().map(|link| (&definitions[link.bean], wiring.bean(link)));
        let routes = Self::of_beans(beans.collect());
        wiring.shared(need, routes)
    }
}

#[diagnostic::do_not_recommend]
impl Inject for Environment {
    const TARGET: Target = Target::Environment;

    fn take(wiring: &mut Wiring<'_>) -> Self {
        wiring.next_need();
        wiring.environment().clone()
    }
}

#[diagnostic::do_not_recommend]
impl Inject for Preparations {
    // Like the environment, it comes with the plan and needs no bean.
    const TARGET: Target = Target::Environment;

    fn take(wiring: &mut Wiring<'_>) -> Self {
        wiring.next_need();
        wiring.plan().0.preparations.clone()
    }
}

#[diagnostic::do_not_recommend]
impl Inject for Container {
    const TARGET: Target = Target::Container;

    fn take(wiring: &mut Wiring<'_>) -> Self {
        wiring.next_need();
        Self { core: wiring.site.core.clone() }
    }
}
