//! Signals, sent to a process.

#![cfg(unix)]

use crate::support::{Instance, next_line};

#[test]
fn a_second_sigint_ends_the_wait_and_a_repeated_sigterm_does_not() {
    let (sender, lines) = std::sync::mpsc::channel();
    let mut instance = Instance::spawn(&[("STUCK", "true")], &sender);
    next_line(&lines, "working");
    instance.signal("TERM");
    next_line(&lines, "asked");
    instance.signal("TERM");
    next_line(&lines, "waiting for worker `stuck`");
    instance.signal("INT");
    next_line(&lines, "a SIGINT ended the stop before it was complete, and cut off worker `stuck`");
    assert_eq!(instance.exit_code(), Some(1));
}

#[test]
fn a_second_sigint_ends_a_process_whose_worker_blocks_its_thread() {
    let (sender, lines) = std::sync::mpsc::channel();
    let mut instance = Instance::spawn(&[("STUCK", "blocking")], &sender);
    next_line(&lines, "working");
    instance.signal("INT");
    next_line(&lines, "waiting for worker `stuck`");
    instance.signal("INT");
    assert_eq!(instance.exit_code(), Some(130));
}

#[test]
fn a_second_sigint_ends_a_process_that_is_stuck_after_run_has_returned() {
    for first in ["INT", "TERM"] {
        let (sender, lines) = std::sync::mpsc::channel();
        let mut instance = Instance::spawn(&[("STUCK", "afterwards")], &sender);
        next_line(&lines, "working");
        instance.signal(first);
        next_line(&lines, "returned");
        instance.signal("INT");
        assert_eq!(instance.exit_code(), Some(130));
    }
}

#[test]
fn a_sigint_counts_as_the_first_again_for_the_next_run() {
    let (sender, lines) = std::sync::mpsc::channel();
    let mut instance = Instance::spawn(&[("STUCK", "slow"), ("RUNS", "2")], &sender);
    for _ in 0..2 {
        next_line(&lines, "working");
        instance.signal("INT");
        next_line(&lines, "returned");
    }
    assert_eq!(instance.exit_code(), Some(0));
}
