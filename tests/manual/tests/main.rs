//! README.md and docs/ tell the truth. `build/main.rs` says what is done with each kind of fence.

mod fences;
mod highlighting;
mod links;
#[path = "../pages.rs"]
mod pages;
mod pending;
mod tutorial;

#[deny(warnings)]
mod examples {
    include!(concat!(env!("OUT_DIR"), "/examples.rs"));
}

/// Runs one of a module's tests in a process of its own, to see what it prints.
fn run(module: &str, test: &str) -> (String, String) {
    let (_, module) = module.split_once("::").unwrap();
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .args([&format!("{module}::{test}"), "--exact", "--nocapture", "-q"])
        .output()
        .unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    (out, err)
}

fn prints(module: &str, shown: &str) {
    let (output, _) = run(module, "runs");
    let (_, printed) = output.split_once("running 1 test\n").unwrap();
    let (printed, _) = printed.rsplit_once(".\ntest result: ok").unwrap();
    assert_eq!(printed, shown);
}

fn reports(module: &str, scenario: &str, shown: &str) {
    let (_, report) = run(module, scenario);
    assert!(
        report.contains(shown),
        "the page shows\n{shown}\nbut the report is\n{report}"
    );
}
