use beanpole::runtime::{health, listener, scheduled, worker};

#[worker]
fn not_async() {}

#[worker(lazy)]
async fn not_its_option() {}

#[scheduled]
async fn never() {}

#[scheduled(every = "1m", cron = "* * * * *")]
async fn both() {}

#[scheduled(every = "1m", zone = "Europe/Oslo")]
async fn zoned_period() {}

#[listener]
async fn by_value(_event: String) {}

#[health]
async fn answers() -> bool {
    true
}

fn main() {}
