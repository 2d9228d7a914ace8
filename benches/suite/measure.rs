//! Timing two ways of doing the same work, and printing the table.

use std::fmt::Debug;
use std::hint::black_box;
use std::time::Instant;

use crate::Result;

/// The seconds that one piece of work takes us, and the peer.
#[derive(Clone, Copy)]
pub struct Race {
    pub ours: f64,
    pub theirs: f64,
}

/// Checks that the two give the same answer, and then times them in turns.
/// Each call does the work `times` times.
pub fn race<T: PartialEq + Debug>(
    rounds: usize,
    times: usize,
    mut ours: impl FnMut() -> Result<T>,
    mut theirs: impl FnMut() -> Result<T>,
) -> Result<Race> {
    let answers = (ours()?, theirs()?);
    if answers.0 != answers.1 {
        return Err(format!("the answers differ: {answers:?}").into());
    }
    let (mut our_times, mut their_times) = (Vec::new(), Vec::new());
    for _ in 0..rounds {
        our_times.push(warm(&mut ours)?);
        their_times.push(warm(&mut theirs)?);
    }
    Ok(Race { ours: median(our_times) / times as f64, theirs: median(their_times) / times as f64 })
}

/// Times the second of two runs, since the other side has just filled the processor's caches.
fn warm<T>(mut work: impl FnMut() -> Result<T>) -> Result<f64> {
    black_box(work()?);
    seconds(work)
}

pub fn seconds<T>(work: impl FnOnce() -> Result<T>) -> Result<f64> {
    let start = Instant::now();
    black_box(work()?);
    Ok(start.elapsed().as_secs_f64())
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

fn duration(seconds: f64) -> String {
    let (value, unit) = match seconds {
        ..1e-3 => (seconds * 1e6, "µs"),
        ..1.0 => (seconds * 1e3, "ms"),
        _ => (seconds, "s"),
    };
    format!("{} {unit}", significant(value))
}

fn megabytes(bytes: u64) -> String {
    format!("{} MB", significant(bytes as f64 / 1e6))
}

/// A number to about three digits.
fn significant(value: f64) -> String {
    let places = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.places$}")
}

/// A Markdown table, printed as it grows.
pub struct Table {
    pub row: &'static str,
}

impl Table {
    pub fn start() -> Self {
        println!("| row | work | xquel | peer | | ratio |\n|---|---|---:|---|---:|---|");
        Self { row: "" }
    }

    fn line(&mut self, work: &str, ours: &str, peer: &str, theirs: &str, ratio: &str) {
        println!("| {} | {work} | {ours} | {peer} | {theirs} | {ratio} |", self.row);
    }

    /// A line on which the peer is xquel itself, at another size or in another state.
    pub fn growth(&mut self, work: &str, peer: &str, Race { ours, theirs }: Race) {
        let ratio = format!("{}× the time", significant(ours / theirs));
        self.line(work, &duration(ours), peer, &duration(theirs), &ratio);
    }

    /// A line of requests a second.
    pub fn rates(&mut self, work: &str, peer: &str, Race { ours, theirs }: Race) {
        let [our_rate, their_rate] =
            [ours, theirs].map(|seconds| format!("{:.0} /s", 1.0 / seconds));
        self.line(
            work,
            &our_rate,
            peer,
            &their_rate,
            &format!("{}× the rate", significant(theirs / ours)),
        );
    }

    pub fn sizes(&mut self, work: &str, our_bytes: u64, peer: &str, their_bytes: u64) {
        let ratio = format!("{}× the size", significant(our_bytes as f64 / their_bytes as f64));
        self.line(work, &megabytes(our_bytes), peer, &megabytes(their_bytes), &ratio);
    }

    pub fn race(&mut self, work: &str, peer: &str, Race { ours, theirs }: Race) {
        let ratio = if ours <= theirs {
            format!("{}× faster", significant(theirs / ours))
        } else {
            format!("{}× its time", significant(ours / theirs))
        };
        self.line(work, &duration(ours), peer, &duration(theirs), &ratio);
    }
}
