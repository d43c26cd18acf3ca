//! Keeps a client and a mapper busy, and says whom their servers take it for.

use std::sync::Arc;

use beanpole::http::HttpError;
use beanpole::prelude::*;
use beanpole::runtime::{Stop, worker};
use beanpole::sql::SqlError;

#[http_client(base_url = "${rotation.url}")]
#[credential("rotation.key", header = "X-Api-Key")]
trait Partner {
    #[get("")]
    async fn who(&self) -> Result<String, HttpError>;
}

#[mapper(postgres)]
trait Accounts {
    #[select("SELECT session_user::text")]
    async fn who(&self) -> Result<String, SqlError>;
}

#[worker]
async fn load(
    stop: Stop,
    partner: Arc<dyn Partner>,
    accounts: Arc<dyn Accounts>,
) -> Result<(), beanpole::BoxError> {
    let caller = async || {
        let mut calls = 0_u32;
        while !stop.is_requested() {
            let who = format!("{} {}", partner.who().await?, accounts.who().await?);
            calls += 1;
            if calls.is_multiple_of(20) {
                println!("known as {who}");
            }
        }
        Ok::<_, beanpole::BoxError>(())
    };
    tokio::try_join!(caller(), caller(), caller(), caller()).map(drop)
}
