//! What is settled at start about the requests of one method.

use http::HeaderMap;
use url::Url;

use super::propagate::Propagation;
use super::template::Template;
use crate::CallInfo;

/// What every request of one method starts from.
pub(crate) struct Blueprint {
    pub call: CallInfo,
    /// `None` for a method that takes a `#[url]`.
    pub template: Option<Template>,
    pub secret_variables: Vec<&'static str>,
    /// What a `#[url]` is resolved against.
    pub link_base: Option<Url>,
    pub headers: HeaderMap,
    pub propagation: Propagation,
}
