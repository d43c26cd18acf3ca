//! The arguments of a listener, which its bean keeps and its function only borrows.
//!
//! A publisher holds the function itself, to reach it quickly. An argument may hold that publisher,
//! so the function holds each weakly. Method resolution picks the way by the argument's type.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::{Arc, Weak};

/// Keeps the arguments alive.
#[derive(Default)]
pub struct Arguments(Vec<Box<dyn Any + Send + Sync>>);

impl Arguments {
    fn keep<T: ?Sized + Send + Sync + 'static>(&mut self, argument: Arc<T>) -> Weak<T> {
        let weak = Arc::downgrade(&argument);
        self.0.push(Box::new(argument));
        weak
    }
}

/// Names the type of an argument.
pub struct Argument<A>(PhantomData<A>);

impl<A> Argument<A> {
    /// Call `lend` on a reference to this.
    pub const TYPE: Self = Self(PhantomData);
}

/// An `Arc` needs no other around it, and upgrading it is the copy.
pub trait LendShared<T: ?Sized + Send + Sync + 'static> {
    /// Keeps the argument.
    fn lend(&self, argument: Arc<T>, arguments: &mut Arguments) -> Weak<T> {
        arguments.keep(argument)
    }
}

impl<T: ?Sized + Send + Sync + 'static> LendShared<T> for Argument<Arc<T>> {}

/// Any other argument is cloned for each event.
pub trait LendOther<A> {
    /// Keeps the argument.
    fn lend(&self, argument: A, arguments: &mut Arguments) -> Cloned<A>
    where
        A: Send + Sync + 'static,
    {
        Cloned(arguments.keep(Arc::new(argument)))
    }
}

impl<A> LendOther<A> for &Argument<A> {}

/// An argument that is no `Arc`.
pub struct Cloned<A>(Weak<A>);

impl<A> Cloned<A> {
    /// A copy, unless the listener's bean is gone.
    #[must_use]
    pub fn upgrade(&self) -> Option<A>
    where
        A: Clone,
    {
        self.0.upgrade().map(|argument| A::clone(&argument))
    }
}
