//! README.md and docs/ tell the truth. `build/main.rs` says what is done with each kind of fence.

mod fences;
mod highlighting;
mod links;
#[path = "../pages.rs"]
mod pages;
mod tutorial;

#[deny(warnings)]
mod examples {
    include!(concat!(env!("OUT_DIR"), "/examples.rs"));
}

/// Runs an example's `main` in a process of its own, to see what it prints.
#[allow(dead_code, reason = "only for pages that show a program's output")]
fn prints(module: &str, shown: &str) {
    let (_, module) = module.split_once("::").unwrap();
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .args([&format!("{module}::runs"), "--exact", "--nocapture", "-q"])
        .output()
        .unwrap();
    let output = String::from_utf8(output.stdout).unwrap();
    let (_, printed) = output.split_once("running 1 test\n").unwrap();
    let (printed, _) = printed.rsplit_once(".\ntest result: ok").unwrap();
    assert_eq!(printed, shown);
}
