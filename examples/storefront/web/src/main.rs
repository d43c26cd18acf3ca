//! Serves the shop until SIGINT or SIGTERM.

use std::net::SocketAddr;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    tracing_subscriber::fmt().init();
    let container = storefront::app().args(std::env::args_os()).start().await?;
    let address: SocketAddr = container.environment().get("server.address")?;
    let listener = tokio::net::TcpListener::bind(address).await?;
    tracing::info!("listening on {}", listener.local_addr()?);
    Ok(beanpole::axum_0_8::serve(container, listener).await?)
}
