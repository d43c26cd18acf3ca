//! The options of a definition, which the macros' options call.

use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

use super::condition::Verdict;
use super::{BeanScope, Check, Condition, Definition};
use crate::type_key::TypeKey;
use crate::wiring::{Dependency, Injection, Target};
use crate::{BoxError, Environment};

impl Definition {
    /// Renames the bean.
    pub fn with_name(mut self, name: impl Into<Cow<'static, str>>) -> Self {
        self.name = name.into();
        if let Some(remade) = self.extras().remake.as_ref().map(|remake| remake(&self.name)) {
            let is_ordering =
                |need: &&Dependency| matches!(need.target, Target::Bean(_, Injection::After));
            self.needs =
                remade.needs.iter().chain(self.needs.iter().filter(is_ordering)).cloned().collect();
            let extras = self.extras_mut();
            extras.annotations.splice(..0, remade.extras().annotations.iter().cloned());
            extras.defaults.extend_from_slice(&remade.extras().defaults);
            self.maker = remade.maker;
        }
        self
    }

    /// For a bean whose needs depend on its name. After a renaming it has the needs and the
    /// constructor of what `remake` gives for the new name, and that one's annotations and defaults.
    #[doc(hidden)]
    pub fn remade_when_renamed(
        mut self,
        remake: impl Fn(&str) -> Self + Send + Sync + 'static,
    ) -> Self {
        self.extras_mut().remake = Some(Arc::new(remake));
        self
    }

    /// Adds a qualifier that the bean answers to.
    pub fn with_qualifier(mut self, qualifier: impl Into<Cow<'static, str>>) -> Self {
        self.extras_mut().qualifiers.push(qualifier.into());
        self
    }

    /// Sets the bean's place in collections: lower comes first.
    pub fn with_order(mut self, order: i32) -> Self {
        self.order = order;
        self
    }

    /// Sets how long the bean lives.
    pub fn with_scope(mut self, scope: BeanScope) -> Self {
        self.scope = scope;
        self
    }

    /// Sets whether the bean wins among several.
    pub fn with_primary(mut self, primary: bool) -> Self {
        self.primary = primary;
        self
    }

    /// Sets whether a singleton waits for its first use.
    pub fn with_lazy(mut self, lazy: bool) -> Self {
        self.lazy = lazy;
        self
    }

    /// Sets whether the bean is a default: one that is checked and built only if something needs it,
    /// and yields to any other bean of its type. With a qualifier, it yields only to a bean that
    /// answers to that.
    pub fn with_auto(mut self, auto: bool) -> Self {
        self.auto = auto;
        self
    }

    /// Adds a key under which [`Routes`](crate::Routes) finds the bean.
    pub fn with_route(mut self, key: impl Into<String>) -> Self {
        self.extras_mut().routes.push(key.into());
        self
    }

    /// Sets whether the bean gets the keys that no other claims.
    pub fn with_default_route(mut self, default_route: bool) -> Self {
        self.extras_mut().default_route = default_route;
        self
    }

    /// Attaches a value that [`annotation`](Self::annotation) reads back by type.
    pub fn with_annotation(mut self, value: impl Any + Send + Sync) -> Self {
        self.extras_mut().annotations.push(Arc::new(value));
        self
    }

    /// Ships `default` along with this bean, as a default (see [`with_auto`](Self::with_auto)).
    /// Several beans may ship one with the same type and name; it is registered once.
    pub fn with_default(mut self, default: Self) -> Self {
        self.extras_mut().defaults.push(default.with_auto(true));
        self
    }

    /// Has the beans of type `T` built before this one, and stopped after it.
    pub fn depends_on<T: ?Sized + 'static>(mut self) -> Self {
        let target = Target::Bean(TypeKey::of::<T>(), Injection::After);
        self.needs.to_mut().push(Dependency::new(target, Cow::Borrowed("depends_on"), 0, None));
        self
    }

    /// Adds a check that planning runs if the bean is in. It must do no I/O.
    pub fn check(
        mut self,
        check: impl Fn(&Check<'_>) -> Result<(), BoxError> + Send + Sync + 'static,
    ) -> Self {
        self.extras_mut().checks.push(Arc::new(check));
        self
    }

    /// Keeps the bean only where a profile expression such as `eu & !test` holds.
    pub fn with_profile(self, expression: impl Into<Cow<'static, str>>) -> Self {
        self.when(Condition::Profile(expression.into()))
    }

    /// Keeps the bean only if `key` is set, and not to `false`, `no`, `off` or `0`.
    pub fn if_property(self, key: impl Into<Cow<'static, str>>) -> Self {
        self.when(Condition::Property(key.into(), None))
    }

    /// Keeps the bean only if `key` is set to `value`, ignoring ASCII case.
    pub fn if_property_is(
        self,
        key: impl Into<Cow<'static, str>>,
        value: impl Into<Cow<'static, str>>,
    ) -> Self {
        self.when(Condition::Property(key.into(), Some(value.into())))
    }

    /// Keeps the bean only if no other provides any of its types.
    pub fn if_missing(self) -> Self {
        self.when(Condition::Missing(None))
    }

    /// Keeps the bean only if no other provides `T`.
    pub fn if_missing_bean<T: ?Sized + 'static>(self) -> Self {
        self.when(Condition::Missing(Some(TypeKey::of::<T>())))
    }

    /// Keeps the bean only if another provides `T`.
    pub fn if_bean<T: ?Sized + 'static>(self) -> Self {
        self.when(Condition::Bean(TypeKey::of::<T>()))
    }

    /// Keeps the bean only if `condition` returns `true` or `Ok(true)`. Reports call it `name`.
    pub fn with_condition<V: Verdict>(
        self,
        name: impl Into<Cow<'static, str>>,
        condition: impl Fn(&Environment) -> V + Send + Sync + 'static,
    ) -> Self {
        let holds = move |environment: &Environment| condition(environment).into_result();
        self.when(Condition::Custom(name.into(), Arc::new(holds)))
    }

    fn when(mut self, condition: Condition) -> Self {
        self.extras_mut().conditions.push(condition);
        self
    }
}
