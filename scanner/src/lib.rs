//! The link-time index of beans.
