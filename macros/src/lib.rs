//! The macros of Beanpole.
