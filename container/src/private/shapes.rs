//! Telling `T`, `Arc<T>` and a `Result` of either apart by type, so that aliases work.
//!
//! Method resolution tries `&&&&BeanOutput<R>` with one reference fewer each time, so the impl with
//! the most references that fits is chosen. The impls have no bounds: an unmet one would fall
//! through to a looser shape without a word. `finish` states them instead.

use std::marker::PhantomData;
use std::sync::Arc;

use super::Of;
use crate::BoxError;
use crate::definition::Made;
use crate::wiring::Instance;

pub struct BeanOutput<R>(PhantomData<fn() -> R>);

impl<R> BeanOutput<R> {
    pub const TYPE: Self = Self(PhantomData);
}

/// How to get a bean of type `T` out of an `R`.
pub struct Shape<R, T: ?Sized, E>(fn(R) -> Result<Arc<T>, E>);

impl<R, T: ?Sized + 'static, E> Shape<R, T, E> {
    pub fn of(&self) -> Of<T> {
        Of::TYPE
    }

    pub fn finish(&self, returned: R) -> Made
    where
        T: Send + Sync,
        E: Into<BoxError>,
    {
        self.0(returned).map(Instance::new).map_err(Into::into)
    }
}

pub trait AsFallibleShared<T: ?Sized, E> {
    fn shape(&self) -> Shape<Result<Arc<T>, E>, T, E> {
        Shape(|returned| returned)
    }
}

impl<T: ?Sized, E> AsFallibleShared<T, E> for &&&BeanOutput<Result<Arc<T>, E>> {}

pub trait AsFallible<T, E> {
    fn shape(&self) -> Shape<Result<T, E>, T, E> {
        Shape(|returned| returned.map(Arc::new))
    }
}

impl<T, E> AsFallible<T, E> for &&BeanOutput<Result<T, E>> {}

pub trait AsShared<T: ?Sized> {
    fn shape(&self) -> Shape<Arc<T>, T, BoxError> {
        Shape(Ok)
    }
}

impl<T: ?Sized> AsShared<T> for &BeanOutput<Arc<T>> {}

pub trait AsPlain<T> {
    fn shape(&self) -> Shape<T, T, BoxError> {
        Shape(|returned| Ok(Arc::new(returned)))
    }
}

impl<T> AsPlain<T> for BeanOutput<T> {}
