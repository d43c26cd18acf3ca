use beanpole::prelude::*;

#[component(profile = "eu & cloud | test")]
struct Mixed;

fn main() {}
