//! Request scopes for axum.
