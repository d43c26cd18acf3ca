//! Which bean a parameter of a `#[handler]` asks for. Its type says so, however that is spelt.

use std::marker::PhantomData;
use std::sync::Arc;

use beanpole_container::__private::{Generic, Requires, Target};

use crate::{Inject, InjectRejection};

/// A parameter of type `P`.
pub struct Parameter<P: ?Sized>(PhantomData<P>);

/// An extractor that resolves a bean.
pub trait Injects {
    /// That bean.
    const TARGET: Target;
}

impl<T: ?Sized + Send + Sync + 'static> Injects for Inject<T> {
    const TARGET: Target = <Arc<T> as beanpole_container::Inject>::TARGET;
}

impl<P: Injects> Injects for Result<P, InjectRejection> {
    const TARGET: Target = P::TARGET;
}

impl<P: Injects> Parameter<P> {
    /// The bean that it asks for.
    pub const TARGET: Option<Target> = Some(P::TARGET);
}

/// What the compiler falls back on for a type that lacks `Injects`.
pub trait OtherExtractor {
    /// It asks for no bean.
    const TARGET: Option<Target> = None;
}

impl<P: ?Sized> OtherExtractor for Parameter<P> {}

impl<T: Generic> Requires for Inject<T> {
    type Component = T;
}
