use beanpole::prelude::*;

#[derive(Record)]
struct Pair(i64, i64);

#[derive(Record)]
struct Typo {
    #[record(renam = "x")]
    id: i64,
}

#[derive(Record)]
struct Nested {
    pair: Pair,
}

#[derive(Column)]
enum Shape {
    Circle(f64),
}

#[derive(Column)]
#[column(rename_all = "lowercase")]
enum Clash {
    Ab,
    AB,
}

fn main() {}
