//! Interleaved rounds, and the rows of the table that they end in.
//!
//! A shared machine drifts, so contenders take turns within each round, and a ratio is the median
//! of the rounds' own ratios.

mod package;

use std::fmt::Display;
use std::time::Instant;

pub use package::{Package, seconds_of_children};

/// What one contender cost in each round.
#[derive(Clone, Debug)]
pub struct Samples(Vec<f64>);

impl Samples {
    /// The median cost.
    pub fn median(&self) -> f64 {
        median(self.0.clone())
    }

    /// This cost over `other`'s. For a ratio of throughputs, ask the other way round.
    pub fn over(&self, other: &Self) -> f64 {
        median(self.0.iter().zip(&other.0).map(|(mine, theirs)| mine / theirs).collect())
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Runs each contender once to warm up, then once in each round, in a rotating order. A contender
/// returns its own cost, usually from [`seconds`].
pub fn interleave<const N: usize>(
    rounds: usize,
    mut contenders: [&mut dyn FnMut() -> f64; N],
) -> [Samples; N] {
    for contender in &mut contenders {
        contender();
    }
    let mut samples = [const { Samples(Vec::new()) }; N];
    for round in 0..rounds {
        for turn in (0..N).map(|turn| (turn + round) % N) {
            samples[turn].0.push(contenders[turn]());
        }
    }
    samples
}

/// The mean seconds that `work` takes, over `times` calls.
pub fn seconds<T>(times: u32, mut work: impl FnMut() -> T) -> f64 {
    let began = Instant::now();
    for _ in 0..times {
        std::hint::black_box(work());
    }
    began.elapsed().as_secs_f64() / f64::from(times)
}

/// The seconds of processor time that this thread spends on `work`, page faults included. Other
/// load on the machine hardly changes it. Linux only.
pub fn processor_seconds(work: impl FnOnce()) -> f64 {
    let used = || {
        // The kernel brings the figure up to date when it schedules.
        std::thread::yield_now();
        let text =
            std::fs::read_to_string("/proc/thread-self/schedstat").expect("this needs Linux");
        let nanos = text.split(' ').next().and_then(|it| it.parse::<f64>().ok());
        nanos.expect("the statistics start with the time") / 1e9
    };
    let before = used();
    work();
    used() - before
}

/// Seconds in a unit that suits them.
pub fn time(seconds: f64) -> String {
    let units = [(1e-6, 1e9, "ns"), (1e-3, 1e6, "µs"), (1.0, 1e3, "ms")];
    let (_, scale, unit) =
        units.into_iter().find(|unit| seconds < unit.0).unwrap_or((0.0, 1.0, "s"));
    format!("{:.1} {unit}", seconds * scale)
}

/// The most memory that this process has had resident, in bytes. Linux only.
pub fn peak_memory() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("this needs Linux");
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kib = line.and_then(|line| line.trim_end_matches("kB").trim().parse::<u64>().ok());
    kib.expect("the status has a high-water mark") * 1024
}

/// The bound that a figure has to keep, and the unit of both.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// At most this much.
    AtMost(f64, &'static str),
    /// At least this much.
    AtLeast(f64, &'static str),
    /// A figure for scale, with no bound.
    None(&'static str),
}

/// Prints one row: the work, the target, the figure, whether it holds, and the raw costs.
pub fn row(work: &str, target: Target, figure: f64, detail: impl Display) {
    let (bound, unit, holds) = match target {
        Target::AtMost(most, unit) => (format!("≤ {most}{unit}"), unit, Some(figure <= most)),
        Target::AtLeast(least, unit) => (format!("≥ {least}{unit}"), unit, Some(figure >= least)),
        Target::None(unit) => (String::new(), unit, None),
    };
    let verdict = holds.map_or("", |holds| if holds { "yes" } else { "**no**" });
    println!("| {work} | {bound} | {figure:.2}{unit} | {verdict} | {detail} |");
}
