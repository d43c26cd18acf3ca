//! The body of the test.

use std::hint::black_box;

use super::planned::{Application, merged};
use super::reply;

/// Plans each set of profiles, and fails if one has a problem. If `cargo beanpole` runs the test,
/// this answers its request instead.
#[track_caller]
#[allow(clippy::print_stderr, reason = "a test shows its warnings as any output")]
pub fn test_application(application: &Application) {
    // An optimiser must leave the marker whole in the executable.
    black_box(application.marker);
    if let Some(request) = std::env::var_os(reply::REQUEST) {
        return reply::answer(application, &request.to_string_lossy());
    }
    let plans = application.plan(None, None);
    let findings = merged(plans.iter().map(|it| (it.profiles.clone(), it.findings())));
    let report: Vec<_> = findings.iter().map(ToString::to_string).collect();
    let report = report.join("\n\n");
    let is_wired = !findings.iter().any(|finding| finding.is_error);
    assert!(is_wired, "`{}` would not start\n\n{report}\n", application.name);
    if !findings.is_empty() {
        eprintln!("{report}");
    }
}
