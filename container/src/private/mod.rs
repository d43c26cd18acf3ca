//! What generated code and the scanner call. None of it is stable.
//!
//! This file has the constant constructors and what the other crates call. `of` applies options that
//! need the bean's type, `shapes` reads what a `#[bean]` function returns, and `keys` makes route keys.

#![allow(missing_docs)]

pub mod keys;
mod of;
pub mod shapes;

use std::borrow::Cow;

pub use beanpole_config::__private::near::nearest;
pub use beanpole_config::__private::profile::fault as profile_fault;
pub use beanpole_config::__private::{
    Following, Place, Reading, Reloader, Replacement, Warning, is_secret, note_default,
    note_secret, replacements, without_url_passwords,
};
pub use keys::KeyOf;
pub use of::{Of, Ordinary, Requires};
pub use shapes::BeanOutput;

pub use crate::advice::{Advised, HasAdvice, Use, Weave};
pub use crate::application::{Application, Finding, SqlCheck, test_application};
pub use crate::definition::{
    Bean, Description, Each, Generic, GenericUse, Generics, Made, Make, Naming, Source,
};
use crate::definition::{BeanType, CastFn, Definition, PlanFault};
pub use crate::left_out::{Scan, Switch};
pub use crate::linked;
use crate::method::{Annotations, Param};
pub use crate::plan::WarnIfLeftOut;
pub use crate::proxy::handler::Proxy;
pub use crate::proxy::router::{Routed, Router, selected};
pub use crate::proxy::{
    Advice, AsyncAdvice, AsyncHandler, Handler, Method, Prepared, RouteSelector,
};
pub use crate::run::{
    Attachment, Autowire, Filler, InScope, Ongoing, StopTimer, Ticket, WeakContainer, Work,
    attached, each_later, following_commit, in_this_request, is_kept_open, is_same_scope, ongoing,
    outside_request, panicked, providers,
};
use crate::type_key::TypeKey;
use crate::wiring::Injection;
pub use crate::wiring::{Dependency, Inject, Instance, Target, Value, Wiring};
use crate::{Check, ConfigError, Container, Error, Location, Registry};

/// Stands in for the description of an item that did not compile.
pub const REJECTED: &Description = &Description {
    name: "",
    kind: "",
    module: "",
    location: location("", 0),
    auto: false,
    source: Source::Defined(|_| Definition::instance(std::sync::Arc::new(()))),
    options: None,
    generics: &[],
};

pub const fn location(file: &'static str, line: u32) -> Location {
    Location { file, line }
}

pub const fn own_type<T: ?Sized + 'static>() -> BeanType {
    BeanType::own(TypeKey::of::<T>())
}

pub const fn trait_type<T: ?Sized + 'static>(cast: CastFn) -> BeanType {
    BeanType::new(TypeKey::of::<T>(), cast)
}

/// A bean's type and its constructor from an `I`, with that type erased.
pub struct Erased<I>(BeanType, std::sync::Arc<dyn Fn(&mut I) -> Made + Send + Sync>);

impl<I: 'static> Erased<I> {
    pub fn new<T: ?Sized + Send + Sync + 'static>(
        make: impl Fn(&mut I) -> Result<std::sync::Arc<T>, crate::BoxError> + Send + Sync + 'static,
    ) -> Self {
        Self(own_type::<T>(), std::sync::Arc::new(move |input| Ok(Instance::new(make(input)?))))
    }

    /// Finishes the definition of this bean. `prepare` makes the constructor's input.
    pub fn define(
        &self,
        bean: crate::DefinitionBuilder<()>,
        prepare: impl Fn(crate::Needs) -> Result<I, crate::BoxError> + Send + Sync + 'static,
    ) -> Definition {
        let make = self.1.clone();
        bean.build_as(self.0.clone(), move |needs| make(&mut prepare(needs)?))
    }
}

pub const fn param(name: &'static str, annotations: Annotations) -> Param {
    Param { name, annotations }
}

pub const fn method(
    interface: &'static str,
    name: &'static str,
    location: Location,
    params: &'static [Param],
    own: Annotations,
    inherited: Annotations,
) -> Method {
    Method { interface, types: "", bean: "", name, location, params, own, inherited }
}

pub mod need {
    use super::Cow::Borrowed;
    use crate::wiring::{Dependency, Target, ValueCheck};

    type Text = &'static str;

    pub const fn bean(target: Target, label: Text, line: u32) -> Dependency {
        Dependency::new(target, Borrowed(label), line, None)
    }

    pub const fn qualified(target: Target, label: Text, line: u32, qualifier: Text) -> Dependency {
        Dependency::new(target, Borrowed(label), line, Some(Borrowed(qualifier)))
    }

    pub const fn value(check: ValueCheck, label: Text, line: u32, text: Text) -> Dependency {
        qualified(Target::Value(check), label, line, text)
    }

    pub const fn config(check: ValueCheck, line: u32, prefix: Text) -> Dependency {
        qualified(Target::Config(check), "", line, prefix)
    }
}

/// The bean of a server's handler, with a need for each parameter that asks for one. It is there to be
/// planned: as a prototype it may hold request beans, and nothing can ask for its type `T`.
pub fn handler<T: 'static>(parameters: &[(Option<Target>, &'static str, u32)]) -> Definition {
    let unbuilt = Make::Sync(|_| Err("a handler is called by its router".into()));
    let mut bean = Of::<T>::TYPE.define(&[], unbuilt).with_scope(crate::BeanScope::Prototype);
    let needs = parameters
        .iter()
        .filter_map(|&(target, label, line)| Some(need::bean(target?, label, line)));
    bean.needs = needs.collect();
    bean
}

/// Registers the `auto` beans of every linked crate, once for each registry.
pub fn register_defaults(registry: &mut Registry) {
    registry.register_defaults();
}

/// Records a scan, so that a missing bean can be traced to it.
pub fn record_scan(registry: &mut Registry, scan: Scan, warnings: Vec<Warning>) {
    registry.scans.each.push(scan);
    registry.scans.warnings.extend(warnings);
}

/// Shuts down without waiting: each remaining async hook is polled once, and one that does not end
/// is reported with `advice`. It leaves a shutdown that another task is running to that task.
pub fn shutdown_now(container: &Container, advice: &str) -> Result<(), Error> {
    container.shutdown_now(advice)
}

/// Shuts down, and cuts off each hook that outlasts its `timer`. Those are reported with `advice`.
pub async fn shutdown_watched(
    container: &Container,
    timer: &StopTimer,
    advice: &str,
) -> Result<(), Error> {
    container.shutdown_watched(timer, advice).await
}

/// Closes a scope if that runs no hook and waits for nothing, and says whether it did.
pub fn close_if_idle(scope: &crate::Scope) -> bool {
    scope.close_if_idle()
}

/// The request bean whose own type is `T`, under any decorators, if the scope has it already.
pub fn supplied<T: ?Sized + 'static>(scope: &crate::Scope) -> Option<&T> {
    scope.supplied()
}

/// The headers of the request that a scope serves. A server's binding makes it a request bean.
pub trait IncomingHeaders: Send + Sync {
    /// Each value of the header with this name, which is in lower case.
    fn values(&self, name: &str) -> Vec<&[u8]>;
}

/// As [`Definition::depends_on`], for the bean with this name or qualifier.
pub fn depends_on_named<T: ?Sized + 'static>(
    mut bean: Definition,
    label: &'static str,
    name: &'static str,
) -> Definition {
    bean.needs.to_mut().push(need::qualified(
        Target::Bean(TypeKey::of::<T>(), Injection::After),
        label,
        0,
        name,
    ));
    bean
}

/// The container of the bean that is being made.
pub fn weak_container(needs: &crate::Needs) -> WeakContainer {
    needs.owner.clone()
}

/// As [`Check::report`], but whether or not the program needs the bean that is being checked.
pub fn fail_plan(check: &Check<'_>, fault: ConfigError) {
    check.report(PlanFault(fault));
}

/// As [`Check::warn`], but whether or not the program needs the bean that is being checked.
pub fn warn_plan(check: &Check<'_>, warning: Warning) {
    beanpole_config::__private::Planning(check.environment()).warn(warning);
}

/// Whether any definition that is in has a need for the own type of `bean`.
pub fn is_injected(check: &Check<'_>, bean: &Definition) -> bool {
    crate::plan::is_asked_for(check.definitions(), bean.own_type().id)
}

/// The beans that are handed this one alone, and not among all of its type. `bean` is one of
/// [`Check::definitions`].
pub fn takers<'a>(check: &Check<'a>, bean: &Definition) -> Vec<&'a Definition> {
    check.takers(bean)
}

pub fn reserve(registry: &mut Registry, definitions: usize) {
    registry.definitions.reserve(definitions);
}

/// Whether two definitions are of types that have one name and yet differ.
pub fn are_twins(a: &Definition, b: &Definition) -> bool {
    let a = a.own_type();
    let b = b.own_type();
    a.id != b.id && a.full_name() == b.full_name()
}
