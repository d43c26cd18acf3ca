//! The HTTP rows: calls beside hand-written reqwest and feignhttp, and the memory of streams.
//!
//! `http-bench profile <contender> <calls>` runs one contender alone, for a profiler.

mod calls;
mod secure;
mod server;
mod streams;

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => {
            calls::rows();
            secure::rows();
            streams::rows();
        }
        ["secure"] => secure::rows(),
        ["stream", direction] => streams::measure(direction),
        ["profile", contender, count] => {
            calls::profile(contender, count.parse().expect("a number of calls"))
        }
        _ => panic!(
            "usage: http-bench [secure | profile <reqwest|alike|feignhttp|plain|guarded> <calls>]"
        ),
    }
}

/// Clients run on one thread and the server on another, so that each has a core.
fn runtime() -> tokio::runtime::Runtime {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap()
}
