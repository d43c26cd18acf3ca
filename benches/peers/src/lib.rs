//! The graph in the other containers. It is slow to compile, so it does not depend on Beanpole.

#![recursion_limit = "1024"]
#![allow(unexpected_cfgs, reason = "springtime-di's macros use inventory")]

pub use {shaku, springtime_di};

include!(concat!(env!("OUT_DIR"), "/graphs.rs"));
