//! What a label says about a body: how often it sends, and each way in which it ends.

use crate::support::Folder;

/// The edges of one service, as `Source -> Target: label`.
fn edges(service: &str) -> Vec<String> {
    let spec = format!(
        "object A {{ concurrent service ping() {{}} service get() -> u8 {{ 1 }} service go{service} }}"
    );
    let run = Folder::with(&[("a.std", &spec)]).run("diagram a.std -s go --format plantuml");
    let text = run.exits(0).stdout;
    let name = |id: &str| {
        let declares =
            |line: &&str| line.split(' ').any(|word| word == id) && line.contains("state \"");
        let line = text.lines().find(declares).unwrap();
        line.split('"').nth(1).unwrap().to_owned()
    };
    let edges = text.lines().filter_map(|line| {
        let (source, rest) = line.trim().split_once("-> ")?;
        let source = source.split(' ').next()?;
        let (target, label) = rest.split_once(" : ")?;
        let label = Vec::from_iter(label.split("\\n").map(str::trim)).join(" ");
        Some(format!("{} -> {}: {label}", name(source), name(target)))
    });
    edges.collect()
}

#[test]
fn a_send_that_may_be_skipped_or_repeated_says_so() {
    let (sometimes, often) = (" (at most once)", " (any number of times)");
    for (body, note) in [
        ("send me.ping();", ""),
        ("{ send me.ping(); } if a { g(); }", ""),
        ("if { send me.ping(); a } { g(); }", ""),
        ("if a { send me.ping(); }", sometimes),
        ("if a { g(); } else { send me.ping(); }", sometimes),
        ("match a { true => send me.ping(), false => {} }", sometimes),
        ("let _ = a && { send me.ping(); true };", sometimes),
        ("let true = a else { send me.ping(); return; };", sometimes),
        ("if a { return; } send me.ping();", sometimes),
        (
            "'skip: { if a { break 'skip; } send me.ping(); }",
            sometimes,
        ),
        ("#[cfg(unix)] send me.ping();", sometimes),
        ("#[cfg(unix)] { send me.ping(); }", sometimes),
        ("for _ in 0..2 { send me.ping(); }", often),
        ("while g() { if a { send me.ping(); } }", often),
        ("(0..2).for_each(|_| send me.ping());", often),
    ] {
        let expected = format!("start -> done: go / send me.ping(){note}");
        assert_eq!(
            edges(&format!("(a: bool) {{ {body} }}")),
            [expected],
            "{body}"
        );
    }
}

#[test]
fn each_ending_is_listed() {
    assert_eq!(
        edges("() -> u8 { 1 + 1 }"),
        ["start -> done: go / return 1 + 1"]
    );
    assert_eq!(
        edges("(a: Option<u8>) -> Option<u8> { if a? > 1 { fail g() } else { None } }"),
        ["start -> done: go / return at a? or fail g() or return None"]
    );
    let arms = String::from_iter((0..9).map(|n| format!("{n} => {n},")));
    let long = edges(&format!("(a: u8) -> u8 {{ match a {{ {arms} }} }}"));
    assert!(long[0].ends_with("or return 5 or <U+2026>"), "{long:?}");
}

#[test]
fn an_early_exit_is_an_edge_into_done() {
    let service = "(a: Option<u8>) -> u8 {
        wait W;
        start -> W [let Some(n) = a] {
            if n == 0 { return 0; }
            send me.ping();
            if n == 1 { call me.get() } else { call me.go(None) }
        }
        W -> W on ret(n) { if n > 0 { return n; } call me.get(); }
        W -> W after(1s) [a.is_some()] { call me.get(); }
        W -> W after(1s) [else] { call me.go(a); }
    }";
    let expected = [
        "start -> W: go [let Some(n) = a] / send me.ping() (at most once); call me.get() or call me.go(None)",
        "start -> done: go [let Some(n) = a] / return 0",
        "W -> W: ret(n) / call me.get()",
        "W -> done: ret(n) / return n",
        "W -> W: after(1s) [a.is_some()] / call me.get()",
        "W -> W: after(1s) [else] / call me.go(a)",
    ];
    assert_eq!(edges(service), expected);
}

#[test]
fn a_title_shows_parameters_and_privacy() {
    let spec = "object Queue<T: Clone, const N: usize> { private service put(item: T) {} }";
    let run = Folder::with(&[("a.std", spec)]).run("diagram a.std -s Queue::put --format svg");
    (run.exits(0).prints("Queue&lt;T, N&gt;::put")).prints("private service(item: T)");
}
