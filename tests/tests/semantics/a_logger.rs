//! Runs all other tests again with a logger on, under which calls take other ways.
//!
//! A subscriber changes `tracing`'s level for its whole process, so each run is a process of its
//! own, with one thread. This module's name makes it come first there.

use std::process::Command;

use tracing::level_filters::LevelFilter;
use tracing_subscriber::layer::SubscriberExt;

const LEVEL: &str = "STDGEN_TEST_LEVEL";

#[test]
fn all_rules_hold_at_info_and_at_debug() {
    if let Ok(level) = std::env::var(LEVEL) {
        let logger = tracing_subscriber::registry().with(level.parse::<LevelFilter>().unwrap());
        return tracing::subscriber::set_global_default(logger).unwrap();
    }
    assert_eq!(LevelFilter::current(), LevelFilter::OFF);
    for level in ["info", "debug"] {
        let mut suite = Command::new(std::env::current_exe().unwrap());
        suite.args([
            "--test-threads=1",
            "--skip=a_million",
            "--skip=money_is_conserved",
        ]);
        let run = suite.env(LEVEL, level).output().unwrap();
        let output = String::from_utf8_lossy(&run.stdout);
        assert!(run.status.success(), "at {level}, {}: {output}", run.status);
        assert!(
            output
                .lines()
                .find(|it| it.starts_with("test "))
                .unwrap()
                .contains("a_logger")
        );
    }
}
