//! Beans that make other beans.

use std::borrow::Cow;
use std::sync::Arc;

use super::{BeanScope, BeanType, Definition, Make, Maker, Product, Role};
use crate::type_key::TypeKey;
use crate::wiring::{Dependency, Instance};
use crate::{BoxError, Inject};

/// A bean that makes another. Give it the `factory` option, and its object is a bean too, with the
/// same name, qualifiers and conditions.
pub trait FactoryBean {
    /// What the factory makes.
    type Object: ?Sized;

    /// Whether the object is made once. If not, each use gets a new one.
    const SINGLETON: bool = true;

    /// Makes the object.
    ///
    /// # Errors
    ///
    /// An error fails the start, or the look-up that asked for the object.
    fn object(&self) -> Result<Arc<Self::Object>, BoxError>;
}

/// A [`FactoryBean`] that makes its object asynchronously. Implement it with a plain `async fn`.
pub trait AsyncFactoryBean {
    /// What the factory makes.
    type Object: ?Sized;

    /// Whether the object is made once. If not, each use gets a new one.
    const SINGLETON: bool = true;

    /// Makes the object.
    fn object(&self) -> impl Future<Output = Result<Arc<Self::Object>, BoxError>> + Send;
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` has the `factory` option, but is not a factory",
    label = "implement `FactoryBean` or `AsyncFactoryBean` for it",
    note = "its `Object` has to be `Send + Sync`"
)]
pub trait Factory<Form> {
    fn product() -> Product;
}

pub struct Plain;
pub struct Awaited;

#[diagnostic::do_not_recommend]
impl<F> Factory<Plain> for F
where
    F: ?Sized + FactoryBean<Object: Send + Sync + 'static> + Send + Sync + 'static,
{
    fn product() -> Product {
        let make = Make::Sync(|wiring| Ok(Instance::new(Arc::<F>::take(wiring).object()?)));
        let key = TypeKey::of::<F::Object>();
        let factory = Arc::<F>::TARGET;
        Product { key, factory, make, singleton: F::SINGLETON }
    }
}

#[diagnostic::do_not_recommend]
impl<F> Factory<Awaited> for F
where
    F: ?Sized + AsyncFactoryBean<Object: Send + Sync + 'static> + Send + Sync + 'static,
{
    fn product() -> Product {
        let make = Make::Async(|wiring| {
            let factory = Arc::<F>::take(wiring);
            Ok(Box::pin(async move { Ok(Instance::new(factory.object().await?)) }))
        });
        let key = TypeKey::of::<F::Object>();
        let factory = Arc::<F>::TARGET;
        Product { key, factory, make, singleton: F::SINGLETON }
    }
}

impl Definition {
    /// The definition of this factory's object, if it is a factory.
    pub(crate) fn product(&self) -> Option<Self> {
        let product = self.extras().product.as_ref()?;
        let mut object =
            self.stand_in(vec![BeanType::own(product.key)].into(), Maker::Function(product.make));
        object.kind = "object";
        object.role = Role::Product;
        object.needs =
            vec![Dependency::new(product.factory, Cow::Borrowed("factory"), 0, None)].into();
        object.scope = match (product.singleton, self.scope) {
            (false, _) => BeanScope::Prototype,
            (true, BeanScope::Request) => BeanScope::Request,
            (true, _) => BeanScope::Singleton,
        };
        Some(object)
    }
}
