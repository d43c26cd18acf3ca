//! A router over a local implementation and an HTTP one.

mod gateway;
mod payment;

use std::error::Error;
use std::sync::Arc;

use beanpole::prelude::*;

use crate::payment::Checkout;

#[enable_scan]
struct App;

#[beanpole::application(supplied_later("gateway.url"))]
fn app() -> beanpole::ContainerBuilder {
    App::builder()
}

async fn checkout() -> Result<Arc<Checkout>, Box<dyn Error>> {
    Ok(app().property("gateway.url", gateway::start().await?).build()?.get()?)
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let checkout = checkout().await?;
    for channel in ["cash", "visa", "barter"] {
        println!("{channel}: {}", checkout.pay(channel, 1250).await);
    }
    Ok(())
}

#[tokio::test]
async fn each_channel_reaches_its_implementation() {
    let checkout = checkout().await.unwrap();
    assert_eq!(checkout.pay("cash", 5).await, "paid 5 as till-1");
    assert_eq!(checkout.pay("amex", 6).await, "paid 6 as gateway-amex");
    assert_eq!(checkout.pay("barter", 7).await, "not paid: we take amex, cash, visa");
    let declined = checkout.pay("visa", 999_999).await;
    assert!(declined.contains("Gateway::submit") && declined.contains("402"), "{declined}");
}
