//! Runs SQL mapper descriptions.
