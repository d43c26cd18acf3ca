//! The types that `#[inject]` and `#[value]` take. Those that need the container are in `run`.

use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::{Injection, KeptValue, Target, ValueCheck, Wiring, undeclared};
use crate::method::Preparations;
use crate::type_key::TypeKey;
use crate::{BoxError, Environment, Live};

/// A type that `#[inject]` can fill. The list is closed.
///
/// | Type | What is injected |
/// |---|---|
/// | `Arc<T>` | exactly one bean |
/// | `Option<Arc<T>>` | none or one |
/// | `Vec<Arc<T>>` | all, by `order` and then by name |
/// | `BTreeMap<String, Arc<T>>`, `HashMap<String, Arc<T>>` | all, by name |
/// | [`Provider<T>`](crate::Provider), [`Lazy<T>`](crate::Lazy) | one, when it is asked for |
/// | [`Routes<T>`](crate::Routes) | those that have a route |
/// | [`Environment`] | the properties and profiles |
/// | [`Preparations`] | what handlers have prepared for their methods |
/// | [`Container`](crate::Container) | the container, for tests and autowired structs but not for beans |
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

pub(crate) const fn beans<T: ?Sized + 'static>(injection: Injection) -> Target {
    Target::Bean(TypeKey::of::<T>(), injection)
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for Arc<T> {
    const TARGET: Target = beans::<T>(Injection::One);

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
    const TARGET: Target = beans::<T>(Injection::Optional);

    fn take(wiring: &mut Wiring<'_>) -> Self {
        wiring.next_need().1.first().map(|link| wiring.bean(link))
    }
}

#[diagnostic::do_not_recommend]
impl<T: ?Sized + Send + Sync + 'static> Inject for Vec<Arc<T>> {
    const TARGET: Target = beans::<T>(Injection::All);

    fn take(wiring: &mut Wiring<'_>) -> Self {
        wiring.next_need().1.iter().map(|link| wiring.bean(link)).collect()
    }
}

#[diagnostic::do_not_recommend]
impl Inject for Environment {
    const TARGET: Target = Target::Environment;

    fn take(wiring: &mut Wiring<'_>) -> Self {
        wiring.next_need();
        wiring.resolver.graph().environment.clone()
    }
}

#[diagnostic::do_not_recommend]
impl Inject for Preparations {
    // Like the environment, it comes with the plan and needs no bean.
    const TARGET: Target = Target::Environment;

    fn take(wiring: &mut Wiring<'_>) -> Self {
        wiring.next_need();
        wiring.resolver.graph().preparations.clone()
    }
}

/// A type that properties can be bound to.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be read from properties",
    label = "this type has to implement `serde::Deserialize`",
    note = "for a bean, use `#[inject]` and `Arc<{Self}>`"
)]
#[doc(hidden)]
pub trait Value: Sized {
    const CHECK: ValueCheck;
    fn take(wiring: &mut Wiring<'_>) -> Result<Self, BoxError>;
}

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned + 'static> Value for T {
    const CHECK: ValueCheck = |environment, need| need.bind::<T>(environment).map(drop);

    #[inline]
    fn take(wiring: &mut Wiring<'_>) -> Result<Self, BoxError> {
        let (need, kept) = wiring.next_value();
        if let Some(copy) = kept.and_then(KeptValue::copy) {
            return Ok(copy);
        }
        let value = need.bind(&wiring.resolver.graph().environment)?;
        if let Some(kept) = kept {
            kept.keep(&value);
        }
        Ok(value)
    }
}

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned + Send + Sync + 'static> Value for Live<T> {
    // This also has each reload check the value, whether or not its bean has been built.
    const CHECK: ValueCheck = |environment, need| need.bind_live::<T>(environment).map(drop);

    fn take(wiring: &mut Wiring<'_>) -> Result<Self, BoxError> {
        let (need, _) = wiring.next_value();
        Ok(need.bind_live(&wiring.resolver.graph().environment)?)
    }
}
