//! A `reqwest` 0.13 client of your own, for `#[http_client(client = "bean name")]`.

#[doc(no_inline)]
pub use reqwest::{Client, ClientBuilder};

/// A builder that is set up as Beanpole's own pools are: TLS that needs no further choice, ten
/// seconds to connect, and redirects left to Beanpole.
///
/// A client that follows redirects itself does so by reqwest's rules, which let credentials through
/// to other origins.
///
/// Such a client decodes content codings itself, and keeps its connections as reqwest does.
///
/// # Errors
/// If the process's default TLS provider supports no usable protocol version.
pub fn builder() -> Result<ClientBuilder, beanpole_container::BoxError> {
    crate::transport::reqwest_builder()
}
