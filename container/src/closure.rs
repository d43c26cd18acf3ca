//! Definitions made from closures and ready values.

use std::any::Any;
use std::borrow::Cow;
use std::marker::PhantomData;
use std::sync::Arc;

use heck::ToSnakeCase;
use serde::de::DeserializeOwned;

use crate::definition::{Bean, BeanType, Callback, Definition, Hook, Made, Maker};
use crate::error::{Problem, ProblemKind};
use crate::run::WeakContainer;
use crate::type_key::TypeKey;
use crate::wiring::{Dependency, Instance, Target, Value, Wiring};
use crate::{BoxError, Environment, Error, Inject, Location, Plan};

type Supplied = Box<dyn Any + Send + Sync>;
type Fetch = fn(&mut Wiring<'_>) -> Result<Supplied, BoxError>;

impl Definition {
    /// Starts the definition of a bean of type `T` that a closure makes.
    ///
    /// ```
    /// # use std::sync::Arc;
    /// # use beanpole_container::{Container, Definition};
    /// struct Greeting(String);
    ///
    /// let mut bean = Definition::builder::<Greeting>("greeting");
    /// let name = bean.need::<Arc<String>>("name");
    /// let greeting = bean.build(move |mut needs| {
    ///     Ok(Arc::new(Greeting(format!("Hello, {}", needs.take(name)?))))
    /// });
    ///
    /// let world = Arc::new("world".to_owned());
    /// let container = Container::builder().instance(world).define(greeting).build()?;
    /// assert_eq!(container.get::<Greeting>()?.0, "Hello, world");
    /// # Ok::<(), beanpole_container::Error>(())
    /// ```
    #[track_caller]
    pub fn builder<T: ?Sized + Send + Sync + 'static>(
        name: impl Into<Cow<'static, str>>,
    ) -> DefinitionBuilder<T> {
        DefinitionBuilder {
            name: name.into(),
            location: Location::caller(),
            types: vec![BeanType::own(TypeKey::of::<T>())],
            needs: Vec::new(),
            fetches: Vec::new(),
            on_start: None,
            on_stop: None,
            bean: PhantomData,
        }
    }

    /// The definition of a bean that exists already. Its name is its type's, in snake_case.
    #[track_caller]
    pub fn instance<T: ?Sized + Send + Sync + 'static>(bean: Arc<T>) -> Self {
        let key = TypeKey::of::<T>();
        let name = key.bare_name().to_snake_case();
        let types = vec![BeanType::own(key)];
        let definition = Self::new(name, types.into(), Cow::Borrowed(&[]), Maker::ready(bean));
        Self { kind: "instance", ..definition }
    }

    /// The definition of an annotated struct or proxy trait, to be changed before it is registered.
    /// It fails the plan if `#[each]` makes several beans of `T`.
    pub fn of<T: Bean + ?Sized>(environment: &Environment) -> Self {
        let first = T::DESCRIPTION.define(environment);
        if T::OTHERS.is_empty() {
            return first;
        }
        first.check(|_| {
            Err("`Definition::of` cannot choose among the beans that `#[each]` makes of this type: \
                 `add` them, and change one with `Registry::edit`"
                .into())
        })
    }
}

/// Declares what the closure that makes a `T` needs. See [`Definition::builder`].
#[must_use]
pub struct DefinitionBuilder<T: ?Sized> {
    name: Cow<'static, str>,
    location: Location,
    types: Vec<BeanType>,
    needs: Vec<Dependency>,
    fetches: Vec<Fetch>,
    on_start: Option<Callback>,
    on_stop: Option<Callback>,
    bean: PhantomData<fn() -> Arc<T>>,
}

/// A ticket for something that a closure has declared it needs. [`Needs::take`] redeems it.
pub struct Need<I>(usize, PhantomData<fn() -> I>);

impl<I> Clone for Need<I> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<I> Copy for Need<I> {}

impl<T: ?Sized + Send + Sync + 'static> DefinitionBuilder<T> {
    /// Declares a need for anything that `#[inject]` takes. Reports call it `label`.
    pub fn need<I: Inject>(&mut self, label: impl Into<Cow<'static, str>>) -> Need<I> {
        self.declare(I::TARGET, label.into(), None, |wiring| Ok(Box::new(I::take(wiring))))
    }

    /// As [`need`](Self::need), among the beans with this name or qualifier.
    pub fn need_qualified<I: Inject>(
        &mut self,
        label: impl Into<Cow<'static, str>>,
        qualifier: impl Into<Cow<'static, str>>,
    ) -> Need<I> {
        let fetch: Fetch = |wiring| Ok(Box::new(I::take(wiring)));
        self.declare(I::TARGET, label.into(), Some(qualifier.into()), fetch)
    }

    /// Declares a need for a text with placeholders, converted as by `#[value]`.
    pub fn need_value<V: DeserializeOwned + Send + Sync + 'static>(
        &mut self,
        label: impl Into<Cow<'static, str>>,
        text: impl Into<Cow<'static, str>>,
    ) -> Need<V> {
        let fetch: Fetch = |wiring| Ok(Box::new(<V as Value>::take(wiring)?));
        self.declare(Target::Value(V::CHECK), label.into(), Some(text.into()), fetch)
    }

    /// Makes the bean injectable as `V` too. For a trait, `cast` is `|bean| bean`.
    pub fn implements<V: ?Sized + Send + Sync + 'static>(
        &mut self,
        cast: fn(Arc<T>) -> Arc<V>,
    ) -> &mut Self {
        self.types.push(BeanType::between(cast));
        self
    }

    /// Sets the hook that runs before any dependant is built.
    pub fn on_start<Form>(&mut self, hook: impl Hook<T, Form>) -> &mut Self {
        self.on_start = Some(hook.into_callback());
        self
    }

    /// Sets the hook that runs at shutdown, after those of the dependants.
    pub fn on_stop<Form>(&mut self, hook: impl Hook<T, Form>) -> &mut Self {
        self.on_stop = Some(hook.into_callback());
        self
    }

    /// Finishes the definition with its constructor.
    pub fn build(
        self,
        make: impl Fn(Needs) -> Result<Arc<T>, BoxError> + Send + Sync + 'static,
    ) -> Definition {
        self.finish(|fetches| {
            Maker::Closure(Arc::new(move |wiring| {
                make(Needs::fetch(&fetches, wiring)?).map(Instance::new)
            }))
        })
    }

    /// Finishes the definition with an async constructor.
    pub fn build_async<F>(self, make: impl Fn(Needs) -> F + Send + Sync + 'static) -> Definition
    where
        F: Future<Output = Result<Arc<T>, BoxError>> + Send + 'static,
    {
        self.finish(|fetches| {
            Maker::AsyncClosure(Arc::new(move |wiring| {
                let begun = make(Needs::fetch(&fetches, wiring)?);
                Ok(Box::pin(async move { begun.await.map(Instance::new) }))
            }))
        })
    }

    fn declare<I>(
        &mut self,
        target: Target,
        label: Cow<'static, str>,
        text: Option<Cow<'static, str>>,
        fetch: Fetch,
    ) -> Need<I> {
        self.needs.push(Dependency::new(target, label, 0, text));
        self.fetches.push(fetch);
        Need(self.fetches.len() - 1, PhantomData)
    }

    fn finish(self, maker: impl FnOnce(Vec<Fetch>) -> Maker) -> Definition {
        let mut definition =
            Definition::new(self.name, self.types.into(), self.needs.into(), maker(self.fetches));
        definition.location = self.location;
        if self.on_start.is_some() || self.on_stop.is_some() {
            let extras = definition.extras_mut();
            (extras.on_start, extras.on_stop) = (self.on_start, self.on_stop);
        }
        definition
    }
}

impl DefinitionBuilder<()> {
    /// As [`build`](Self::build), for a bean of the type `own`. A binding's code around it is then
    /// compiled once, and not for each of the user's traits.
    pub(crate) fn build_as(
        mut self,
        own: BeanType,
        make: impl Fn(Needs) -> Made + Send + Sync + 'static,
    ) -> Definition {
        self.types = vec![own];
        self.finish(|fetches| {
            Maker::Closure(Arc::new(move |wiring| make(Needs::fetch(&fetches, wiring)?)))
        })
    }
}

/// What the constructor of a [`DefinitionBuilder`] is given.
pub struct Needs {
    supplied: Vec<Option<Supplied>>,
    plan: Plan,
    pub(crate) owner: WeakContainer,
    name: Cow<'static, str>,
}

impl Needs {
    /// The bean or value that `need` stands for.
    ///
    /// # Errors
    ///
    /// If it has been taken already, or `need` belongs to another definition.
    pub fn take<I: 'static>(&mut self, need: Need<I>) -> Result<I, Error> {
        let supplied = self.supplied.get_mut(need.0).and_then(Option::take);
        supplied.and_then(|it| it.downcast().ok()).map(|it| *it).ok_or_else(|| {
            let message =
                format!("`{}` took a need twice, or one that it did not declare", self.name);
            Error::new("supply a need", vec![Problem::new(ProblemKind::Construction, message)])
        })
    }

    /// The name of the bean that is being made.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The properties and profiles.
    pub fn environment(&self) -> &Environment {
        self.plan.environment()
    }

    /// The plan of the container.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    fn fetch(fetches: &[Fetch], wiring: &mut Wiring<'_>) -> Result<Self, BoxError> {
        let supplied =
            fetches.iter().map(|fetch| fetch(wiring).map(Some)).collect::<Result<_, _>>()?;
        let container = wiring.resolver.container;
        let plan = container.plan().clone();
        let owner = WeakContainer::from(container);
        let name = wiring.holder.map(|node| plan.0.definitions[node].name.clone());
        Ok(Self { supplied, plan, owner, name: name.unwrap_or_default() })
    }
}

impl std::fmt::Debug for Needs {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Needs").field("name", &self.name).finish_non_exhaustive()
    }
}

impl<I> std::fmt::Debug for Need<I> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Need").finish_non_exhaustive()
    }
}

impl<T: ?Sized> std::fmt::Debug for DefinitionBuilder<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DefinitionBuilder").field("name", &self.name).finish_non_exhaustive()
    }
}
