//! Serves the shop until SIGINT or SIGTERM, or with the argument `migrate` only migrates.

use std::net::SocketAddr;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    tracing_subscriber::fmt().init();
    let app = storefront::app().args(std::env::args_os());
    if std::env::args_os().nth(1).is_some_and(|command| command == "migrate") {
        return Ok(storefront::migrate(app).await?);
    }
    let container = app.start().await?;
    let address: SocketAddr = container.environment().get("server.address")?;
    let listener = tokio::net::TcpListener::bind(address).await?;
    tracing::info!("listening on {}", listener.local_addr()?);
    Ok(beanpole::axum_0_8::serve(container, listener).await?)
}
