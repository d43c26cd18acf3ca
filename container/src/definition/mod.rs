//! What a bean is, before it is built.
//!
//! `recipe` has the [`Definition`] itself. Its parts are a `bean_type` for each type that it is
//! injectable as, a `maker`, and perhaps a `hook` or a `condition`. `options` changes it, `check`
//! lets it judge the plan, and `factory` derives another from it. `description` is the constant
//! form in which a macro emits it.

mod bean_type;
mod check;
mod condition;
mod description;
mod factory;
mod hook;
mod maker;
mod options;
mod recipe;

pub(crate) use bean_type::{BeanType, CastFn};
pub(crate) use check::PlanFault;
pub(crate) use condition::Condition;
pub use description::{Bean, Description, Each, Generic, GenericUse, Generics, Source};
pub(crate) use factory::Factory;
pub use factory::{AsyncFactoryBean, FactoryBean};
pub(crate) use hook::Callback;
pub use hook::Hook;
pub use maker::{Made, Make};
pub(crate) use maker::{Maker, Product};
pub(crate) use recipe::Role;
pub use recipe::{BeanScope, Check, Definition, Naming};
