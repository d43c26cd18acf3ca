//! Dependency injection for Rust services.
