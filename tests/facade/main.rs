//! The container, its configuration and its proxies, tested from outside the facade.

#![allow(dead_code, reason = "many beans exist only to be wired")]

mod compile_errors;
mod config;
mod container;
mod proxies;
mod support;
