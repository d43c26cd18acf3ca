use beanpole::prelude::*;

#[component(on_start = Self::start)]
struct Engine;

impl Engine {
    fn start(&self) -> u8 {
        0
    }
}

fn main() {}
