use beanpole::prelude::*;

#[component]
struct Both(#[inject] #[init] u8);

#[component]
struct Bare(#[value] u8);

#[component]
struct Named(#[inject(name = "a")] std::sync::Arc<u8>);

fn main() {}
