//! Choosing behaviour by type, at compile time, in generated code.
//!
//! A method called on a [`First`] is looked up on it and then, through `Deref`, on [`Second`],
//! [`Third`] and [`Last`]. An `impl` whose type or bounds do not fit is passed over, so the tiers
//! rank overlapping rules. A bound on the *method* is not passed over: the last rule puts its bound
//! there, and a type that fits nothing gets that trait's message.

use std::marker::PhantomData;
use std::ops::Deref;

pub struct First<T>(Second<T>);
pub struct Second<T>(Third<T>);
pub struct Third<T>(Last<T>);
pub struct Last<T>(pub(crate) T);

/// Starts a choice by the type of `value`.
pub fn pick<T>(value: T) -> First<T> {
    First(Second(Third(Last(value))))
}

/// A type without a value.
pub(crate) type Of<T> = PhantomData<fn() -> T>;

/// Starts a choice by `T`.
pub fn pick_type<T>() -> First<Of<T>> {
    pick(PhantomData)
}

macro_rules! falls_to {
    ($($tier:ident => $next:ident),*) => {$(
        impl<T> Deref for $tier<T> {
            type Target = $next<T>;

            fn deref(&self) -> &$next<T> {
                &self.0
            }
        }

        impl<T: Copy> $tier<T> {
            pub(crate) fn get(&self) -> T {
                self.0.get()
            }
        }
    )*};
}

falls_to!(First => Second, Second => Third, Third => Last);

impl<T: Copy> Last<T> {
    pub(crate) fn get(&self) -> T {
        self.0
    }
}
