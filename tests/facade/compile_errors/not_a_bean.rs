use beanpole::prelude::*;

struct Plain;

fn _add() -> beanpole::ContainerBuilder {
    Container::builder().add::<Plain>()
}

fn main() {}
