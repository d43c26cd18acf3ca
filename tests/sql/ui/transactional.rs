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

struct Ticket;

#[transactional(retries = 3)]
async fn used_up(id: i64, ticket: Ticket) -> Result<i64, SqlError> {
    drop(ticket);
    Ok(id)
}

#[transactional(retries)]
async fn uncounted() -> Result<(), SqlError> {
    Ok(())
}

#[transactional(read_olny)]
impl Ticket {
    async fn one() -> Result<(), SqlError> {
        Ok(())
    }

    async fn two() -> Result<(), SqlError> {
        Ok(())
    }
}

#[transactional]
impl Ticket {
    fn not_async() {}
}

fn main() {}
