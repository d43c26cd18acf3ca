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

pub use bean_type::{BeanType, CastFn};
pub use check::PlanFault;
pub use condition::Condition;
pub use description::{Bean, Description, Source};
pub use factory::{AsyncFactoryBean, Factory, FactoryBean};
pub use hook::{Callback, Hook};
pub use maker::{Made, Make, Maker, Product};
pub use recipe::{BeanScope, Check, Definition, Naming, Role};
