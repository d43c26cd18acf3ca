use beanpole::prelude::*;

#[bean]
fn nothing() {}

#[bean]
fn generic<T: Default>() -> T {
    T::default()
}

#[bean]
fn opaque() -> impl Send {}

struct NoError;

#[bean]
fn bad_error() -> Result<u8, NoError> {
    Err(NoError)
}

fn main() {}
