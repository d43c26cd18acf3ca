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

#[listener(retries = 3)]
async fn not_durable(_event: &String) {}

#[listener(durable, background)]
async fn twice_later(_event: &String) {}

#[listener(durable)]
async fn not_storable(_event: &std::time::Instant) {}

fn main() {}
