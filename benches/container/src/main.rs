//! The container's rows. Name parts (`calls`, `start`, `compile`) to run only those.

#![recursion_limit = "1024"] // shaku resolves its graph in the type system.

mod calls;
mod compile;
mod start;

fn main() {
    let chosen: Vec<_> = std::env::args().skip(1).collect();
    let parts: [(&str, fn()); 3] =
        [("calls", calls::rows), ("start", start::rows), ("compile", compile::rows)];
    for (name, rows) in parts {
        if chosen.is_empty() || chosen.iter().any(|part| part == name) {
            rows();
        }
    }
    if chosen.is_empty() {
        let counts = std::env::current_exe().unwrap().with_file_name("counts");
        assert!(std::process::Command::new(counts).status().unwrap().success());
    }
}
