//! What every proxy macro does with its trait.
//!
//! Read `model`, then `expand`. That has `parse` clean and check the trait, with the help of
//! `lifetimes`, and calls the macro's own code with an [`Interface`]. That code returns items,
//! usually [`Interface::implement`] and [`Interface::register`], which are in `emit`.

mod emit;
mod expand;
mod lifetimes;
mod model;
mod parse;

pub(crate) use expand::expand;
pub(crate) use model::{Bodies, Dialect, Interface, Method, Param};
pub(crate) use parse::{interface as read, interface_under as read_under, needs_sized, take_each};
