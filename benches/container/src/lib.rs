//! What the timing program and the counting program both measure.

pub mod advice;

use std::sync::Arc;

use beanpole::prelude::*;
use beanpole::proxy::{Handler, Method};
use beanpole::{ContainerBuilder, Definition};

include!(concat!(env!("OUT_DIR"), "/graphs.rs"));

#[component]
pub struct Adder(#[init(1)] pub u64);

impl Handler<(u64, u64), u64> for Adder {
    fn invoke(&self, _: &'static Method, (a, b): (u64, u64)) -> u64 {
        a + b + self.0
    }
}

#[proxy(handler = Adder)]
pub trait Sum {
    fn sum(&self, a: u64, b: u64) -> u64;
}

impl Sum for Adder {
    fn sum(&self, a: u64, b: u64) -> u64 {
        a + b + self.0
    }
}

/// The 200 beans and a proxy.
pub fn container() -> Container {
    let builder = by_beanpole::App::builder().add::<Adder>().add::<dyn Sum>();
    builder.without_config_files().build().unwrap()
}

pub struct Numbered(pub Vec<Arc<Numbered>>);

/// The same graph at any size, from closures: one type, told apart by name.
pub fn numbered(count: usize) -> ContainerBuilder {
    (0..count).fold(Container::builder().without_config_files(), |builder, n| {
        let mut bean = Definition::builder::<Numbered>(format!("{n:05}"));
        let tickets =
            graphs::needs(n).into_iter().map(|it| bean.need_qualified("need", format!("{it:05}")));
        let tickets: Vec<_> = tickets.collect();
        builder.define(bean.build(move |mut needs| {
            Ok(Arc::new(Numbered(
                tickets.iter().map(|&it| needs.take(it)).collect::<Result<_, _>>()?,
            )))
        }))
    })
}
