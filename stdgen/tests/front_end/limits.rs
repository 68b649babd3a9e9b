//! Past a limit a spec is refused. Just below it, nothing runs out of stack.

use crate::{assert_one, assert_passes, diagnose, with_body};

/// Ways to make a syntax tree deep without brackets: what comes before and after a core, `n` times.
const CHAINS: &[(&str, &str, &str, &str)] = &[
    ("let x = ", "!", "a", ""),
    ("let x = ", "& ", "a", ""),
    ("let x = ", "a + ", "a", ""),
    ("", "a = ", "a", ""),
    ("let x = ", "", "a", ".b()"),
    ("let x = ", "", "a", "()"),
    ("let x = ", "", "a", " as u8"),
    ("let x = ", "|a, b| ", "a", ""),
    ("let x = ", "move |a, b| ", "a", ""),
    ("let x = ", "|a, b||a, b|", "a", ""),
    ("let x = ", "|||a, b|", "a", ""),
    ("let x = ", "&mut |a, b| ", "a", ""),
    ("let x = ", "#[a] |a, b| ", "a", ""),
    ("let x = ", "break 'a |a, b| ", "a", ""),
    ("let x = ", "f::<A, B>() + ", "a", ""),
    ("let x = || ", "return ", "a", ""),
    ("", "if a {} else ", "{}", ""),
    ("let x = ", "{} + ", "a", ""),
    ("let x: ", "& ", "A", ""),
    ("let x: ", "A<B, ", "C", ">"),
    ("let x: ", "A<1, ", "C", ">"),
    ("let x: ", "A<{ 1 }, ", "C", ">"),
    ("let x: ", "fn() -> ", "A", ""),
    ("let ", "a @ ", "a", ""),
    ("use ", "a::", "a", ""),
];

fn chain((head, before, core, after): (&str, &str, &str, &str), times: usize) -> String {
    with_body(&format!(
        "{head}{}{core}{};",
        before.repeat(times),
        after.repeat(times)
    ))
}

#[test]
fn a_long_chain_is_refused() {
    for &form in CHAINS {
        assert_one(&chain(form, 50_000), "STD110", "4096");
    }
}

#[test]
fn the_longest_chain_is_generated() {
    for &form in CHAINS {
        let refused = |times: &usize| {
            diagnose(chain(form, *times))
                .iter()
                .any(|each| each.code() == "STD110")
        };
        let times = (1..=12)
            .map(|tokens| 4050 / tokens)
            .find(|times| !refused(times));
        assert!(times.is_some(), "{form:?}");
    }
}

#[test]
fn chains_add_up_through_brackets() {
    let sum = " + a".repeat(1000);
    assert_one(
        &with_body(&format!(
            "let x = {}a{};",
            "(".repeat(50),
            format!("{sum})").repeat(50)
        )),
        "STD110",
        "",
    );
}

#[test]
fn nesting_has_a_limit() {
    // The object, the service and the body are three levels.
    let nested = |open: &str, close: &str, depth: usize| {
        with_body(&format!(
            "{}1{};",
            open.repeat(depth - 3),
            close.repeat(depth - 3)
        ))
    };
    for (open, close) in [
        ("(", ")"),
        ("[", "]"),
        ("{", "}"),
        ("vec![", "]"),
        ("f(|| ", ")"),
    ] {
        assert_passes(&nested(open, close, 128));
        assert_one(&nested(open, close, 129), "STD109", "128");
    }
    assert_one(&"(".repeat(1 << 20), "STD109", "128");
}

#[test]
fn long_lists_are_no_chains() {
    for (open, entry, close) in [
        (
            "let x = [",
            "(A | B, 1 << 3, \"a\"), a | b, a << 2, |a| a, ",
            "];",
        ),
        ("", "if a < b { f(); } ", ""),
        (
            "match x { ",
            "1 => {} -1 => {} (a, b) if a < b => f(), | A | B => 1, ",
            "}",
        ),
        ("match x { ", "(1, 2) => {} ", "}"),
        ("let x = [a < 1, ", "f(a) + 1, ", "];"),
        ("", "let a: Vec<u8> = b;", ""),
    ] {
        assert_passes(&with_body(&format!("{open}{}{close}", entry.repeat(2500))));
    }
    assert_passes(&format!("{}const A: u8 = 1;", "/// Text.\n".repeat(5000)));
}

#[test]
fn aliases_that_loop_or_double_end() {
    let doubling: String = (0..64)
        .map(|n| format!("type T{n} = (T{0}, T{0});", n + 1))
        .collect();
    assert_passes(&format!("{doubling} type L = L; type D<T> = D<(T, T)>; interface I {{ service f(a: T0, b: L, c: D<u8>); }}
        object O implements I {{ service f(a: T0, b: L, c: D<u8>) {{ start -> done; }} }}"));
}

#[test]
fn only_so_many_errors_are_shown() {
    let spec: String = (0..150).map(|n| format!("object A{n}x {{}}\n")).collect();
    let found = diagnose(spec);
    assert_eq!(found.iter().count(), 100);
    assert!(found.to_string().ends_with("and 50 more"));
}
