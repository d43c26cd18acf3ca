//! Runs HTTP client descriptions.
