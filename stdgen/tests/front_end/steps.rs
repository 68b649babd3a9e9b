//! Short services, endings, early exits and guards: what passes, and how a mistake is explained.

use stdgen::Generator;

use crate::{assert_one, assert_passes, diagnose, summary, with_body, with_diagram};

/// A spec with these members in an object, and a class to call.
fn with_members(members: &str) -> String {
    format!(
        "interface Store {{ service get(key: u32) -> u32; service put(key: u32); concurrent service note(key: u32); }}
        object Shop {{ attr store: StoreRef; attr stock: u32 = 0; {members} }}"
    )
}

fn waiting(body: &str) -> String {
    with_members(&format!(
        "service f(n: u32) -> Option<u32> {{ wait W; start -> W {{ {body} }} W -> done on ret(n) {{ Some(n) }} }}"
    ))
}

fn help(spec: &str) -> String {
    let found = diagnose(spec);
    assert_eq!(found.iter().count(), 1, "{found}");
    found.iter().flat_map(|it| it.help()).collect()
}

#[test]
fn a_short_service_is_the_same_code_as_its_long_form() {
    // The one difference is the column that the table of transitions gives.
    let code = |service: String| {
        let generated = Generator::new().generate_source("a.std", with_members(&service));
        let code = generated.unwrap().code().to_owned();
        let rows = code
            .lines()
            .map(|line| match line.split_once("\"a.std:2:") {
                Some((row, _)) if line.contains("Transition::new") => row,
                _ => line,
            });
        Vec::from_iter(rows).join("\n")
    };
    for (head, short, long) in [
        ("service f()", "", ""),
        ("service f(n: u32)", "self.stock += n;", "self.stock += n;"),
        ("service f() -> u32", "self.stock", "return self.stock;"),
        (
            "service f() -> String",
            "let n = 1; format!(\"{n}\")",
            "let n = 1; return format!(\"{n}\");",
        ),
        (
            "service f(a: bool) -> u8",
            "if a { 1 } else { 2 }",
            "return if a { 1 } else { 2 };",
        ),
        (
            "concurrent service f()",
            "send self.store.note(1)",
            "send self.store.note(1);",
        ),
    ] {
        let short = code(format!("{head} {{ {short} }}"));
        assert_eq!(
            short,
            code(format!("{head} {{ start -> done {{ {long} }} }}"))
        );
        assert!(short.contains("fn stdgen_start_f("), "{short}");
    }
}

#[test]
fn a_misspelt_diagram_is_not_read_as_rust() {
    for (diagram, words) in [
        ("start => done;", "expected `->`"),
        ("start --> done { }", "expected `->`"),
        ("start > done;", "expected `->`"),
        ("start done;", "statements belong in a transition"),
        ("wait W excludes;", "a service's name"),
        ("let n = 1; start -> done;", "did you mean `local`"),
        (
            "self.stock = 1; start -> done;",
            "statements belong in a transition",
        ),
    ] {
        assert_one(&with_diagram(diagram), "STD105", words);
    }
    assert_one(&with_diagram("let n = ;"), "STD106", "in this body");
}

#[test]
fn the_help_for_a_call_in_a_short_service_is_a_diagram_that_passes() {
    for (head, body, lines) in [
        (
            "f() -> u32",
            "self.stock += 1; let cost: u32 = call self.store.get(1); cost + 1",
            &[
                "wait Waiting;",
                "start -> Waiting { self.stock += 1; call self.store.get(1); }",
                "Waiting -> done on ret(cost) { cost + 1 }",
            ][..],
        ),
        (
            "f() -> u32",
            "call self.store.put(1); 1 + call self.store.get(1)",
            &[
                "wait Waiting1;",
                "wait Waiting2;",
                "start -> Waiting1 { call self.store.put(1); }",
                "Waiting1 -> Waiting2 on ret { call self.store.get(1); }",
                "Waiting2 -> done on ret(reply) { 1 + reply }",
            ],
        ),
        (
            "f(a: bool)",
            "if a { call self.store.put(1); } else { call self.store.put(2); }",
            &[
                "wait Waiting;",
                "start -> Waiting { if a { call self.store.put(1); } else { call self.store.put(2); } }",
                "Waiting -> done on ret;",
            ],
        ),
    ] {
        let help = help(&with_members(&format!("service {head} {{ {body} }}")));
        let diagram = Vec::from_iter(help.lines().skip(1).map(str::trim));
        assert_eq!(diagram, lines);
        assert_passes(&with_members(&format!(
            "service {head} {{ {} }}",
            diagram.join("\n")
        )));
    }
    // Cutting a loop in two would change what it does.
    let looping = with_members("service f() { for n in 0..3 { call self.store.put(n); } }");
    assert!(help(&looping).contains("{ .. call self.store.put(n); }"));
}

#[test]
fn each_branch_ends_as_its_target_needs() {
    let get = "call self.store.get(n);";
    for (body, code, words) in [
        (format!("if n > 0 {{ {get} }}"), "STD402", "this branch"),
        (
            format!("if n > 0 {{ {get} }} else {{ None }}"),
            "STD402",
            "this branch",
        ),
        (format!("#[cfg(unix)] {get}"), "STD402", "this branch"),
        (format!("if n > 0 {{ {get} }} {get}"), "STD401", "last"),
        (format!("for _ in 0..n {{ {get} }}"), "STD401", "last"),
        (format!("f(|| {{ {get} }})"), "STD401", "last"),
        (
            "let n = call self.store.get(n).max(1);".into(),
            "STD401",
            "last",
        ),
        (
            format!("if n > 0 {{ {get} }} else {{ call self.store.put(n); }}"),
            "STD411",
            "replies with `()`",
        ),
        (
            "if n > 0 { return None; } else { return Some(1); }".into(),
            "STD405",
            "`W` is a wait state",
        ),
        (
            format!("if n > 0 {{ return; }} {get}"),
            "STD407",
            "without a value",
        ),
        (format!("f(|| fail g()); {get}"), "STD507", "closure"),
    ] {
        assert_one(&waiting(&body), code, words);
    }
    for (body, words) in [
        ("1;", "`f` ends without a value"),
        ("if a { 1 }", "this branch"),
        ("if a { return 1; }", "this branch"),
        ("match a { true => 1, false => { g(); } }", "this branch"),
        ("for _ in 0..2 { return 1; }", "without a value"),
        ("info!(\"x\");", "without a value"),
    ] {
        assert_one(
            &with_members(&format!("service f(a: bool) -> u32 {{ {body} }}")),
            "STD407",
            words,
        );
    }
    for body in [
        "loop { g(); }",
        "if a { return 1; } else { panic!() };",
        "return g(); fn g() -> u32 { 1 }",
        "bail!(\"no\");",
    ] {
        assert_passes(&with_members(&format!(
            "service f(a: bool) -> u32 {{ {body} }}"
        )));
    }
}

#[test]
fn an_exit_fits_the_reply() {
    for (service, code, words) in [
        (
            "service f() { if g() { return 1; } }",
            "STD413",
            "no reply type",
        ),
        (
            "concurrent service f() { if g() { return 1; } h(); }",
            "STD404",
            "no caller",
        ),
        ("service f() { g()?; }", "STD506", "change the reply type"),
        (
            "service f() -> Vec<u8> { vec![g()?; 2] }",
            "STD506",
            "change the reply type",
        ),
        (
            "concurrent service f() { g()?; }",
            "STD506",
            "else { return }",
        ),
        (
            "service f() -> Option<u8> { start -> done [g()?] { None } }",
            "STD506",
            "a predicate",
        ),
        (
            "service f() -> Option<u8> { local n: u8 = g()?; start -> done { None } }",
            "STD506",
            "a value",
        ),
    ] {
        assert_one(&with_members(service), code, words);
    }
}

#[test]
fn a_macro_that_returns_needs_a_transition_into_done() {
    let entering = |items: &str, call: &str| {
        format!(
            "{items} {}",
            waiting(&format!("{call}; call self.store.get(n);"))
        )
    };
    for (items, call) in [
        ("", "if n == 0 { bail!(\"zero\"); }"),
        ("", "anyhow::ensure!(n > 0)"),
        ("use eyre::{Result, ensure};", "ensure!(n > 0)"),
        (
            "macro_rules! need { ($c:expr) => { if !$c { return None; } }; }",
            "need!(n > 0)",
        ),
        (
            "macro_rules! get { ($e:expr) => { $e.ok()? }; }",
            "get!(g())",
        ),
        ("", "macro_rules! quit { () => { return None } } quit!()"),
    ] {
        assert_one(&entering(items, call), "STD417", "goes to `W`");
    }
    for (items, call) in [
        ("", "ensure!(n > 0)"),
        ("use crate::ensure;", "ensure!(n > 0)"),
        (
            "macro_rules! bail { () => { panic!() }; }",
            "if n == 0 { bail!(); }",
        ),
        (
            "macro_rules! word { (return) => { stringify!(return) }; }",
            "word!(return)",
        ),
        (
            "macro_rules! all { ($($e:expr)?) => { $($e)? }; }",
            "all!(1)",
        ),
        (
            "macro_rules! tried { ($e:expr) => { (|| Some($e?))() }; }",
            "tried!(g())",
        ),
        ("", "g(|| bail!(\"inside\"))"),
    ] {
        assert_passes(&entering(items, call));
    }
    let named = "service f() -> R { final Paid; start -> Paid { bail!(\"no\") } }";
    assert_one(&with_members(named), "STD417", "goes to `Paid`");
}

#[test]
fn an_early_exit_is_a_way_to_done() {
    let looping = |exit: &str| format!("wait W; start -> W; W -> W after(1s) {{ {exit} }}");
    assert_one(&with_diagram(&looping("")), "STD307", "no final state");
    assert_passes(&with_diagram(&looping("if item > 0 { return; }")));
    assert_passes(&with_diagram(&format!(
        "final done; {}",
        looping("if item > 0 { return; }")
    )));
}

#[test]
fn a_let_is_a_whole_guard_or_is_joined_by_and() {
    let guard = |guard: &str| with_diagram(&format!("start -> done [{guard}];"));
    assert_passes(&guard(
        "item > 0 && let 1 = item && let Some(s) = Some(&store) && true",
    ));
    for wrong in [
        "item > 0 || let 1 = item",
        "!(let 1 = item)",
        "(let 1 = item) && true",
    ] {
        assert_one(&guard(wrong), "STD106", "only `&&`");
    }
    assert_one(&guard("if let 1 = item"), "STD106", "leave out `if`");
    assert_one(&guard("let true = self.bump()"), "STD502", "`&mut self`");
    let state = with_diagram("initial A [let 1 = item]; A -> done;");
    assert_one(&state, "STD106", "only the guard of a transition");
}

#[test]
fn afters_have_one_duration_and_the_last_is_always_taken() {
    let pause = |afters: &[&str]| {
        let afters = afters
            .iter()
            .map(|after| format!("W -> done after{after};"));
        with_diagram(&format!(
            "wait W; start -> W; {}",
            String::from_iter(afters)
        ))
    };
    assert_passes(&pause(&["(1s) [else]"]));
    assert_passes(&pause(&["(1s) [item > 1]", "(1000ms) [item > 0]", "(1s)"]));
    assert_one(
        &pause(&["(1s) [item > 0]", "(2s)"]),
        "STD312",
        "another duration",
    );
    assert_one(
        &pause(&["(1s) [item > 1]", "(1s) [item > 0]"]),
        "STD313",
        "the last",
    );
    assert_one(&pause(&["(1s)", "(1s) [item > 0]"]), "STD314", "never");
    assert_one(&pause(&["(1s)", "(1s)"]), "STD314", "never");
}

#[test]
fn a_service_without_its_keyword_is_refused_wherever_a_step_would_run_it() {
    for (body, words) in [
        ("store.note(1);", "lacks its `send`"),
        ("let _ = store.get(1);", "lacks its `call`"),
        ("let n = me.other(1).wait();", "lacks its `call`"),
        (
            "let copy = store.clone(); copy.note(1).unwrap();",
            "lacks its `send`",
        ),
        ("StoreRef::note(&store, 1);", "lacks its `send`"),
        ("assert!(store.note(1).is_ok());", "lacks its `send`"),
        (
            "(0..3).for_each(|n| drop(store.note(n)));",
            "lacks its `send`",
        ),
    ] {
        assert_one(&with_body(body), "STD416", words);
    }
    assert_one(&waiting("self.store.get(n);"), "STD416", "lacks its `call`");
    let helpers = "fn a(&self) { self.b(); } fn b(&self) { self.store.note(1); }";
    let using = |body: &str| with_members(&format!("{helpers} service f() {{ {body} }}"));
    assert_one(&using("self.a();"), "STD416", "only a transition's body");

    assert_passes(&using(""));
    for body in [
        "let store = Tin; store.note(1);",
        "let list = vec![1]; list.get(0);",
        "tokio::spawn(async move { store.get(1).await });",
        "std::thread::spawn(move || store.note(1));",
    ] {
        assert_passes(&with_body(body));
    }
}

#[test]
fn a_type_is_concrete() {
    for member in [
        "service f(text: impl Into<String>) {}",
        "service f(texts: Vec<impl AsRef<str>>) {}",
        "service f() -> impl Iterator<Item = u8> { 0..1 }",
        "service f(text: str) {}",
        "service f(bytes: [u8]) {}",
        "attr shown: dyn Debug; service f() {}",
        "service f() { local list: Vec<_> = vec![1]; start -> done; }",
    ] {
        assert_one(&with_members(member), "STD511", "needs a concrete type");
    }
    assert_passes(&with_members(
        "service f(a: Box<dyn Debug + Send>, b: &'static str, c: Arc<[u8]>) {}",
    ));
}

#[test]
fn a_name_of_an_earlier_step_is_explained() {
    let steps = |first: &str, second: &str| {
        with_diagram(&format!(
            "wait One; wait Two; start -> One {{ call store.get(1); }}
            One -> Two {first} {{ let own = 1; call store.get(2); }}
            Two -> done on ret {{ {second} }}"
        ))
    };
    for second in [
        "g(first);",
        "self.stock += own;",
        "list.push(first + first);",
        "println!(\"{first}\");",
    ] {
        assert_one(
            &steps("on ret(first)", second),
            "STD512",
            "lasts for one step",
        );
    }
    assert_eq!(
        summary(&diagnose(steps("on ret(first)", "g(first);"))),
        ["STD512 9:36"]
    );
    assert!(help(&steps("on ret(first)", "g(first);")).contains("`local`"));
    for second in [
        "first(1);",
        "list.map(first);",
        "let first = 1; g(first);",
        "declare!(first); g(first);",
        "g(unknown);",
    ] {
        assert_passes(&steps("on ret(first)", second));
    }
}
