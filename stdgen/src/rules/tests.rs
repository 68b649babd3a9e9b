//! What only the model shows.

use quote::ToTokens;

use crate::model::{Item, Spec, Transition, Trigger};
use crate::pipeline::{with_outline, with_spec};
use crate::syntax::Input;

fn input(spec: &str) -> Input<'_> {
    Input::Bytes("test.std".as_ref(), spec.as_bytes())
}

fn transitions(spec: &Spec) -> &[Transition] {
    &spec
        .classes
        .last()
        .unwrap()
        .object
        .as_ref()
        .unwrap()
        .diagrams[0]
        .transitions
}

/// The class that the body's one send goes to, or the code of the error.
fn receiver(body: &str) -> String {
    let spec = format!(
        "type Many<T> = Vec<T>; type Peer = BRef; struct Pair {{ a: ARef, b: Box<BRef> }}
        interface A {{ concurrent service go(); }}
        object B {{ concurrent service go() {{ start -> done; }} concurrent service only() {{ start -> done; }} }}
        object C {{
            attr list: Many<Peer>; attr map: BTreeMap<ARef, BRef>; attr pair: Pair; attr maybe: Option<(ARef, BRef)>;
            fn pick(&self) -> &ARef;
            concurrent service go(a: ARef, b: &'static Peer) {{ local kept: BRef = f(); start -> done {{ {body} }} }}
        }}"
    );
    let class = |spec: &Spec| {
        spec.classes[transitions(spec)[0].body.messages[0].callee.target.class.0]
            .name
            .text
            .clone()
    };
    with_spec(input(&spec), class).map_or_else(
        |errors| errors.iter().map(|each| each.code()).collect(),
        |(name, _)| name,
    )
}

#[test]
fn a_targets_class_comes_from_what_the_spec_shows() {
    for (body, expected) in [
        ("send a.go();", "A"),
        ("send b.clone().go();", "B"),
        ("send kept.go();", "B"),
        ("send me.go(a, b);", "C"),
        ("let a = spawn B::new(); send a.go();", "B"),
        ("let x: ARef = b.into(); send x.go();", "A"),
        ("send self.pick().go();", "A"),
        ("send self.list[0].go();", "B"),
        ("send self.list.first().unwrap().go();", "B"),
        ("send self.map[a].go();", "B"),
        ("send self.pair.b.go();", "B"),
        ("for x in &self.list { send x.go(); }", "B"),
        ("for (x, _) in &self.map { send x.go(); }", "A"),
        (
            "for (_, x) in self.map.values().enumerate() { send x.go(); }",
            "B",
        ),
        ("if let Some((_, a)) = &self.maybe { send a.go(); }", "B"),
        (
            "if let Some((_, a)) = &self.maybe {} else { send a.go(); }",
            "A",
        ),
        (
            "match self.list.pop() { Some(a) => send a.go(), None => {} }",
            "B",
        ),
        ("let Pair { a: b, .. } = &self.pair; send b.go();", "A"),
        ("{ let a = b; } send a.go();", "A"),
        ("send f().only();", "B"),
        ("send A::go(f());", "A"),
        ("let a = f(); send a.go();", "STD211"),
        ("f(|a| send a.go());", "STD211"),
        ("let [a] = f(); send a.go();", "STD211"),
        ("send a.only();", "STD202"),
    ] {
        assert_eq!(receiver(body), expected, "{body}");
    }
}

#[test]
fn duration_literals_are_exact() {
    for (literal, expected) in [
        ("200ms", "from_millis (200)"),
        ("1.5s", "from_millis (1_500)"),
        ("2min", "from_secs (120)"),
        ("1h", "from_secs (3_600)"),
        ("1_000_001us", "from_micros (1_000_001)"),
        ("7ns", "from_nanos (7)"),
        ("100ms * 3u32", "from_millis (100) * 3u32"),
        (
            "1s.max(0.5s)",
            "from_secs (1) . max (:: core :: time :: Duration :: from_millis (500))",
        ),
    ] {
        let spec = format!(
            "object A {{ service f() {{ wait W; W -> done after({literal}); start -> W; }} }}"
        );
        let duration = |spec: &Spec| match &transitions(spec)[0].trigger {
            Trigger::After(duration) => duration.syntax.to_token_stream().to_string(),
            _ => String::new(),
        };
        assert_eq!(
            with_spec(input(&spec), duration).unwrap().0,
            format!(":: core :: time :: Duration :: {expected}")
        );
    }
}

#[test]
fn statements_keep_their_text_and_place() {
    let spec = "object A { concurrent service f() { start -> done {\n  let é = 1; send me.f();\n  if é { spawn A::new().g(); }\n} } }";
    let describe = |spec: &Spec| {
        let statements = transitions(spec)[0].body.statements.iter();
        statements
            .map(|each| format!("{} {}", each.place, each.text))
            .collect::<Vec<_>>()
    };
    let expected = [
        "test.std:2:3 let é = 1;",
        "test.std:2:14 send me.f();",
        "test.std:3:3 if é { spawn A::new().g(); }",
    ];
    assert_eq!(with_spec(input(spec), describe).unwrap().0, expected);
}

#[test]
fn the_outline_survives_errors() {
    let describe = |spec: &Spec| {
        let item = |item: &Item| match item {
            Item::Rust(code) => code.text.clone(),
            Item::Class(id) => {
                let class = &spec.classes[id.0];
                let services: Vec<_> = class
                    .services
                    .iter()
                    .map(|each| each.name.text.as_str())
                    .collect();
                format!(
                    "{} {} {}",
                    class.name.text,
                    class.object.as_ref().unwrap().hooks.len(),
                    services.join(" ")
                )
            }
        };
        spec.items.iter().map(item).collect::<Vec<_>>()
    };
    for mistake in [
        "start => done;",
        "start -> done [(a];",
        "start -> done {\n",
        "start → nowhere;",
    ] {
        let spec = format!(
            "struct S;\nobject A {{\n  fn hook(&self);\n  service f() {{\n    {mistake}\n  }}\n  service g() {{}}\n  service g() {{}}\n}}\nobject A {{}}"
        );
        assert_eq!(
            with_outline(input(&spec), describe),
            ["struct S;", "A 1 f g"],
            "{mistake}"
        );
    }
}
