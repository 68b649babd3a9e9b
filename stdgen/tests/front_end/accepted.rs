//! Valid specs that a careless parser or rule would refuse.

use crate::{BANK, EVERYTHING, assert_passes, with_body, with_diagram};

#[test]
fn the_whole_language() {
    assert_passes(BANK);
    assert_passes(EVERYTHING);
}

#[test]
fn brackets_in_literals_and_comments() {
    for value in [
        "']'",
        r#""};""#,
        r##"r#"]"#"##,
        "b'{'",
        r"'\''",
        r"'\\'",
        r#"'"'"#,
        r#""\"]""#,
        r#"br"\""#,
        r"'\u{5D}'",
        "/* /* ] */ */ 1",
        "/**/ 1",
        "'→'",
        "\"“\"",
        "{ let s: &'static str = \"\"; 'a: loop { break 'a s } }",
        "1 // ]\n",
    ] {
        assert_passes(&with_diagram(&format!(
            "start -> done [f({value})] {{ let x = {value}; }}"
        )));
    }
}

#[test]
fn keywords_as_names() {
    for word in [
        "type", "gen", "match", "send", "state", "call", "spawn", "fail", "wait", "on", "ret",
        "fn", "in", "loop", "box", "async", "r#if", "größe",
    ] {
        assert_passes(&format!(
            "object A {{
                attr {word}: u32 = 0;
                service {word}({word}: u32, a: ARef) -> u32 {{
                    wait {word} [{word} > 0] excludes {word}({word} = {word});
                    start -> {word} [self.{word} == {word}] {{ self.{word} = {word} + 1; call a.{word}({word}, a); }}
                    {word} -> done on ret(x) {{ let y = P {{ {word}: x }}; return {word}; }}
                }}
            }}"
        ));
    }
}

#[test]
fn keywords_as_keywords() {
    for body in [
        "type T = u8; struct S; enum E {} fn f() -> impl Copy { return 1; } const C: u8 = 1; static D: u8 = 1;",
        "use ::std::fmt::{self as f, *}; let x: &mut dyn ::std::any::Any = &mut ::std::f32::MAX;",
        "match *x { ref a if a > 1 => {} _ => {} } match ..1 { _ => {} } for _ in ..=1 {} while let ..=1 = x {}",
        "let f = async move { g().await?; }; let g = |x| { return x?; }; let b = matches!(x, A if y);",
        "let call = 1; let send = call as u8; for spawn in fail { tx.send(spawn); } let r = 0..if a { 1 } else { 2 };",
        "let Some(x) = y else { panic!() }; let p: *const u8 = &raw const x; unsafe { f() }",
    ] {
        assert_passes(&with_body(body));
    }
}

#[test]
fn names_that_shadow() {
    for body in [
        "let mut item = item; item += 1;",
        "for mut item in 0..3 { item += 1; }",
        "let f = |mut item: u32| item += 1;",
        "if let Some(mut item) = x { item = 1; }",
        "let store = Plain::new(); let size = store.size;",
        "let old = |x| x; old(1);",
        "println!(\"{item}\", item = 1); stringify!(return x?);",
    ] {
        assert_passes(&with_body(body));
    }
    assert_passes(&with_diagram(
        "start -> done [{ let mut n = 0; n += 1; n > 0 }];",
    ));
}

#[test]
fn diagrams_at_the_edge_of_a_rule() {
    for diagram in [
        "maybe start -> done; start -> done;",
        "start -> done on run(0, ..); start -> done on run(LIMIT, _); start -> done on run(..);",
        "start -> done { return; }",
        "start -> done { self.stock += 1 }",
        "initial start [item > 0]; final done [true]; start -> done;",
        "local child: ShopRef = spawn Shop::new(); start -> done;",
        "wait W excludes other(key = item); start -> W { call me.other(item + 1) } W -> done on ret;",
        "local n: u32 = 0; wait W excludes other(key = n); start -> W { call me.other({ n += 1; n - 1 }); } W -> done on ret;",
        "wait W excludes *; start -> W { let me = self.peer(); call me.other(1); } W -> done on ret;",
        "wait maybe; start -> maybe; maybe maybe -> done after(1.5s);",
    ] {
        assert_passes(&with_diagram(diagram));
    }
    assert_passes(
        "object Clock { concurrent service tick() { wait T; start -> T; T -> T after(1s); } }",
    );
}

#[test]
fn types_that_may_be_the_same() {
    let spec = |theirs: &str, ours: &str| {
        format!(
            "pub type Money = u64; pub type Pair<T> = (T, T);
            interface I {{ service f(a: {theirs}) -> {theirs}; }}
            object O implements I {{ service f(b: {ours}) -> {ours} {{ start -> done {{ return b; }} }} }}"
        )
    };
    for (theirs, ours) in [
        ("Money", "u64"),
        ("Pair<Money>", "(u64, u64)"),
        ("std::vec::Vec<u8>", "Vec < u8 >"),
        ("crate::Amount", "u32"),
        ("Result<u8>", "Result<u8, String>"),
        ("&'static str", "&'static str"),
        ("fn(&str, u8) -> &str", "fn(&str, u8) -> &str"),
        ("Box<dyn for<'a> Fn(&'a u8) -> u8 + Send>", "Callback"),
        ("Buffer<{ 1 + 1 }, { 2 }>", "[u8; 2]"),
    ] {
        assert_passes(&spec(theirs, ours));
    }
}

#[test]
fn declarations_over_many_lines() {
    assert_passes(
        "pub const A: u8 = if true { 1 }
            else { 2 };
        pub type F =
            fn(u8)
            -> u8;
        pub struct S<T>(T)
        where
            T: Copy;
        impl<T: Copy> S<T> { fn f() {} }
        object A {
            attr a: u8 = match 1 { _ => 2 }
                .max(3)
                as u8;
            attr b: BTreeMap<
                u8, // the key
                u8,
            > = BTreeMap::<u8, u8>::new();
            concurrent
            service f(
                a: u8,
            ) { start
                -> done; }
        }",
    );
}
