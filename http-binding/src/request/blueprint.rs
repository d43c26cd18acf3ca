//! What is settled at start about the requests of one method.

use std::sync::Arc;

use http::HeaderMap;
use url::Url;

use super::base::Rebase;
use super::propagate::Propagation;
use super::template::Template;
use crate::CallInfo;
use crate::pipeline::Origins;

/// What every request of one method starts from.
pub(crate) struct Blueprint {
    pub call: CallInfo,
    /// `None` for a method that takes a `#[url]`, or has no base but its `#[base_url]`.
    pub template: Option<Template>,
    /// For a method that takes a `#[base_url]`.
    pub rebase: Option<Rebase>,
    pub origins: Arc<Origins>,
    pub secret_variables: Vec<&'static str>,
    /// What a `#[url]` is resolved against.
    pub link_base: Option<Url>,
    pub headers: HeaderMap,
    pub propagation: Propagation,
}
