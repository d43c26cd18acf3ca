use beanpole::prelude::*;
use beanpole::sql::SqlError;

#[transactional]
fn blocking() -> Result<(), SqlError> {
    Ok(())
}

#[transactional(nested, requires_new)]
async fn both() -> Result<(), SqlError> {
    Ok(())
}

#[transactional(isolation = snapshot)]
async fn level() -> Result<(), SqlError> {
    Ok(())
}

#[transactional]
async fn foreign_error() -> Result<(), String> {
    Ok(())
}

fn main() {}
