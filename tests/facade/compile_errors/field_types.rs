use beanpole::prelude::*;

struct Opaque;

#[component]
struct Plain(#[inject] String);

#[component]
struct Property(#[value("${a}")] Opaque);

#[component]
struct State(#[init] Opaque);

fn main() {}
