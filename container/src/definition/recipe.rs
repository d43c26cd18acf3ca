//! The definition of a bean, and what can be read from it.

use std::any::{Any, TypeId};
use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use beanpole_config::__private::{Mutex, Warning};

use super::{BeanType, Callback, Condition, Maker, Product};
use crate::method::Table;
use crate::type_key::TypeKey;
use crate::wiring::Dependency;
use crate::{BoxError, Environment, Location};

/// How long a bean lives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BeanScope {
    /// One instance for the container.
    #[default]
    Singleton,
    /// A new instance for each use.
    Prototype,
    /// One instance for each [`Scope`](crate::Scope).
    Request,
}

impl fmt::Display for BeanScope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Singleton => "singleton",
            Self::Prototype => "prototype",
            Self::Request => "request",
        })
    }
}

/// The recipe for one bean: its types, its needs, its options and its constructor.
///
/// Macros make these from annotated items. [`Definition::builder`] makes one from a closure.
#[derive(Clone)]
#[must_use]
pub struct Definition {
    pub(crate) name: Cow<'static, str>,
    pub(crate) kind: &'static str,
    pub(crate) module: &'static str,
    pub(crate) location: Location,
    /// The bean's own type, then the traits that it is injectable as.
    pub(crate) types: Cow<'static, [BeanType]>,
    pub(crate) needs: Cow<'static, [Dependency]>,
    pub(crate) maker: Maker,
    pub(crate) scope: BeanScope,
    pub(crate) role: Role,
    pub(crate) order: i32,
    pub(crate) lazy: bool,
    pub(crate) primary: bool,
    pub(crate) auto: bool,
    pub(crate) extras: Option<Box<Extras>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Plain,
    /// Stays out of collections of its own trait.
    Router,
    /// Is no bean itself: it is copied onto each bean of its type, which is its first need.
    Decorator,
    /// The object of the factory just before it, which is its first need.
    Product,
}

/// Whether two tasks of one kind may have the same name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// They may not.
    Unique,
    /// They may.
    Free,
}

/// What a definition's [`check`](Definition::check) can see.
pub struct Check<'a> {
    pub(super) environment: &'a Environment,
    pub(super) definition: &'a Definition,
    pub(super) all: &'a [Definition],
    pub(super) takers: Takers<'a>,
    pub(super) prepared: &'a Mutex<Table>,
    pub(super) faults: Mutex<Vec<BoxError>>,
    pub(super) warnings: Mutex<Vec<Warning>>,
}

/// Finds the beans that are handed one of the plan's, by their places in it.
pub(crate) type Takers<'a> = &'a (dyn Fn(&Definition) -> Vec<usize> + Sync);

type Checker = Arc<dyn Fn(&Check<'_>) -> Result<(), BoxError> + Send + Sync>;

type Remaker = Arc<dyn Fn(&str) -> Definition + Send + Sync>;

/// The options that most beans lack, boxed to keep the others small.
#[derive(Clone, Default)]
pub(crate) struct Extras {
    pub qualifiers: Vec<Cow<'static, str>>,
    pub conditions: Vec<Condition>,
    pub routes: Vec<String>,
    pub default_route: bool,
    pub on_start: Option<Callback>,
    pub on_stop: Option<Callback>,
    pub product: Option<Product>,
    pub annotations: Vec<Arc<dyn Any + Send + Sync>>,
    pub checks: Vec<Checker>,
    pub defaults: Vec<Definition>,
    pub remake: Option<Remaker>,
    /// Set if the bean stands for a function that the runtime calls.
    pub task: Option<Naming>,
}

static NO_EXTRAS: Extras = Extras {
    qualifiers: Vec::new(),
    conditions: Vec::new(),
    routes: Vec::new(),
    default_route: false,
    on_start: None,
    on_stop: None,
    product: None,
    annotations: Vec::new(),
    checks: Vec::new(),
    defaults: Vec::new(),
    remake: None,
    task: None,
};

impl Definition {
    /// The bean's name, which is unique among the beans of each of its types.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The macro that described the bean, such as `component` or `mapper`; otherwise `instance`,
    /// `closure`, `object` for what a factory makes, or `advice` for the wrapper of an advised bean.
    pub fn kind(&self) -> &'static str {
        self.kind
    }

    /// The module of the annotated item. Empty for a definition that no macro made.
    pub fn module(&self) -> &'static str {
        self.module
    }

    /// Where the bean is declared.
    pub fn location(&self) -> Location {
        self.location
    }

    /// The full names of the types that the bean is injectable as, its own first.
    pub fn type_names(&self) -> impl Iterator<Item = &'static str> {
        self.types.iter().map(|provided| provided.key.full_name())
    }

    /// Whether the bean is injectable as `T`.
    pub fn provides<T: ?Sized + 'static>(&self) -> bool {
        self.has_type(TypeId::of::<T>())
    }

    /// How long the bean lives.
    pub fn scope(&self) -> BeanScope {
        self.scope
    }

    /// The bean's place in collections: lower comes first.
    pub fn order(&self) -> i32 {
        self.order
    }

    /// Whether the bean wins among several.
    pub fn is_primary(&self) -> bool {
        self.primary
    }

    /// Whether the bean waits for its first use.
    pub fn is_lazy(&self) -> bool {
        self.lazy
    }

    /// Whether the bean is a library's default.
    pub fn is_auto(&self) -> bool {
        self.auto
    }

    /// Whether the constructor or the `on_start` hook is async.
    pub fn is_async(&self) -> bool {
        self.maker.is_async() || matches!(self.extras().on_start, Some(Callback::Async(_)))
    }

    /// The qualifiers that the bean answers to, besides its name.
    pub fn qualifiers(&self) -> impl Iterator<Item = &str> {
        self.extras().qualifiers.iter().map(|name| &**name)
    }

    /// The bean's first annotation of type `A`.
    pub fn annotation<A: Any>(&self) -> Option<&A> {
        self.extras().annotations.iter().find_map(|value| value.downcast_ref())
    }

    #[track_caller]
    pub(crate) fn new(
        name: impl Into<Cow<'static, str>>,
        types: Cow<'static, [BeanType]>,
        needs: Cow<'static, [Dependency]>,
        maker: Maker,
    ) -> Self {
        Self {
            name: name.into(),
            kind: "closure",
            module: "",
            location: Location::caller(),
            types,
            needs,
            maker,
            scope: BeanScope::Singleton,
            role: Role::Plain,
            order: 0,
            lazy: false,
            primary: false,
            auto: false,
            extras: None,
        }
    }

    #[inline]
    pub(crate) fn extras(&self) -> &Extras {
        self.extras.as_deref().unwrap_or(&NO_EXTRAS)
    }

    pub(crate) fn has_extras(&self) -> bool {
        self.extras.is_some()
    }

    pub(crate) fn extras_mut(&mut self) -> &mut Extras {
        self.extras.get_or_insert_default()
    }

    pub(crate) fn own_type(&self) -> TypeKey {
        self.types[0].key
    }

    /// The types that can be injected because of this definition, a factory's object included.
    pub(crate) fn offers(&self) -> impl Iterator<Item = TypeKey> {
        let product = self.extras().product.as_ref().map(|product| product.key);
        let all = self.types.iter().map(|provided| provided.key).chain(product);
        all.filter(|_| self.role != Role::Decorator)
    }

    pub(crate) fn has_type(&self, id: TypeId) -> bool {
        self.role != Role::Decorator && self.types.iter().any(|provided| provided.key.id == id)
    }

    pub(crate) fn answers_to(&self, qualifier: &str) -> bool {
        self.name == qualifier || self.qualifiers().any(|own| own == qualifier)
    }

    pub(crate) fn is_route(&self) -> bool {
        self.extras().default_route || !self.extras().routes.is_empty()
    }

    /// What reports call the bean: its type if it is an annotated type, else its name.
    pub(crate) fn title(&self) -> String {
        match self.kind {
            "bean" | "decorator" | "advice" | "closure" | "instance" | "object" | "handler" => {
                self.name.to_string()
            }
            _ if self.extras().task.is_some() => self.name.to_string(),
            _ => self.own_type().to_string().trim_start_matches("dyn ").to_owned(),
        }
    }

    /// A singleton with the same name and standing, and no needs, hooks or conditions.
    pub(crate) fn stand_in(&self, types: Cow<'static, [BeanType]>, maker: Maker) -> Self {
        let Extras { qualifiers, routes, default_route, .. } = self.extras();
        let qualifiers = qualifiers.clone();
        let routes = routes.clone();
        let extras =
            Extras { qualifiers, routes, default_route: *default_route, ..Extras::default() };
        Self {
            name: self.name.clone(),
            types,
            needs: Cow::Borrowed(&[]),
            maker,
            scope: BeanScope::Singleton,
            extras: Some(Box::new(extras)),
            ..*self
        }
    }
}

impl fmt::Debug for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Definition")
            .field("name", &self.name)
            .field("kind", &self.kind)
            .field("type", &self.own_type().full_name())
            .field("scope", &self.scope)
            .field("location", &format_args!("{}", self.location))
            .finish_non_exhaustive()
    }
}
