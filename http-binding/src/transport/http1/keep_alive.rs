//! The `Keep-Alive` header of a response.

use std::time::Duration;

use http::HeaderMap;

/// How long the connection may go unused. It is less than the server's `timeout`, so that a
/// request does not cross the server's closing on its way.
pub(super) fn usable_for(headers: &HeaderMap) -> Option<Duration> {
    let lists = headers.get_all("keep-alive").into_iter().filter_map(|list| list.to_str().ok());
    let timeout = lists.flat_map(|list| list.split([',', ';'])).find_map(|parameter| {
        let (name, value) = parameter.split_once('=')?;
        if !name.trim().eq_ignore_ascii_case("timeout") {
            return None;
        }
        Duration::try_from_secs_f64(value.trim().trim_matches('"').parse().ok()?).ok()
    })?;
    Some(timeout.saturating_sub(Duration::from_secs(1)).max(timeout / 2))
}
