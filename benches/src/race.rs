//! Runs contestants in turns, and sums their runs up.

use std::cell::Cell;
use std::fmt::Write;

/// One way to do a workload. Each run checks its own result, and gives its figure.
pub struct Entrant<'a> {
    pub name: &'static str,
    pub run: Box<dyn Fn() -> f64 + 'a>,
}

impl<'a> Entrant<'a> {
    pub fn new(name: &'static str, run: impl Fn() -> f64 + 'a) -> Self {
        let run = Box::new(run);
        Self { name, run }
    }
}

#[derive(Clone, Copy)]
pub struct Score {
    pub name: &'static str,
    pub median: f64,
    /// The interquartile range, as a share of the median.
    pub spread: f64,
}

pub struct Scores(pub Vec<Score>);

pub const ROUNDS: usize = 9;

/// The variables `ROUNDS` and `ONLY`, a contestant's name, narrow a run down for a profiler.
pub fn race(rounds: usize, mut entrants: Vec<Entrant<'_>>) -> Scores {
    let rounds =
        std::env::var("ROUNDS").map_or(rounds, |it| it.parse().expect("ROUNDS is a number"));
    if let Ok(only) = std::env::var("ONLY") {
        entrants.retain(|entrant| entrant.name.starts_with(&only));
    }
    let mut runs = vec![Vec::new(); entrants.len()];
    for _ in 0..rounds {
        for (entrant, runs) in entrants.iter().zip(&mut runs) {
            runs.push((entrant.run)());
        }
    }

    let mut scores: Vec<Score> = Vec::new();
    for (entrant, mut runs) in entrants.iter().zip(runs) {
        runs.sort_by(f64::total_cmp);
        let median = runs[rounds / 2];
        let score = Score {
            name: entrant.name,
            median,
            spread: (runs[rounds * 3 / 4] - runs[rounds / 4]) / median,
        };
        // A contestant that enters in several forms counts with its best.
        match scores.iter_mut().find(|it| it.name == score.name) {
            Some(other) if other.median <= median => {}
            Some(other) => *other = score,
            None => scores.push(score),
        }
    }
    Scores(scores)
}

impl Scores {
    /// The lowest median among `names`.
    pub fn best(&self, names: &[&str]) -> f64 {
        let among = self.0.iter().filter(|it| names.contains(&it.name));
        among.map(|it| it.median).fold(f64::NAN, f64::min)
    }

    /// A Markdown table. Ratios are to the first contestant.
    pub fn table(&self, title: &str, unit: &str) -> String {
        let mut table =
            format!("| {title} | {unit} | spread | ratio |\n| --- | ---: | ---: | ---: |\n");
        for Score {
            name,
            median,
            spread,
        } in &self.0
        {
            let (percent, ratio) = (spread * 100.0, median / self.0[0].median);
            let _ = writeln!(
                table,
                "| {name} | {median:.1} | {percent:.0}% | {ratio:.2} |"
            );
        }
        table
    }
}

/// Nanoseconds for each of `count` operations since `began`.
pub fn each(began: std::time::Instant, count: u64) -> f64 {
    began.elapsed().as_secs_f64() * 1e9 / count as f64
}

/// Picks the workloads whose title has all the words of the program's arguments.
pub struct Titles {
    wanted: String,
    has_matched: Cell<bool>,
}

impl Titles {
    pub fn from_arguments() -> Self {
        Self {
            wanted: std::env::args().skip(1).collect::<Vec<_>>().join(" "),
            has_matched: Cell::new(false),
        }
    }

    pub fn wants(&self, title: &str) -> bool {
        let (title, wanted) = (title.to_lowercase(), self.wanted.to_lowercase());
        let is_wanted = wanted.split_whitespace().all(|word| title.contains(word));
        self.has_matched.set(self.has_matched.get() || is_wanted);
        is_wanted
    }

    /// Ends the program if no title has matched.
    pub fn finish(&self) {
        if !self.has_matched.get() {
            let wanted = &self.wanted;
            eprintln!(
                "no workload's title has all the words of `{wanted}`; see docs/performance.md"
            );
            std::process::exit(2);
        }
    }
}
