//! What the benchmarks share: the contestants, and the way that results are taken and printed.

pub mod chart;
pub mod countdown;
pub mod crowd;
pub mod peers;
pub mod race;
