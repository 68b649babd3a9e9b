//! `#[cfg]` is for the Rust in a spec, and refused on all else.

use crate::{assert_one, assert_passes, diagnose, summary};

/// Each `«name»` is a place for an attribute.
const SPEC: &str = "«item» type Money = u64;
«object or interface» interface Store { «a service» service get(); }
«an object» #[derive(Clone, Debug, PartialEq, Eq, Hash)] object Shop {
    «an attribute» attr stock: u32 = 0;
    «an `init`» init [self.stock == 0];
    «an `invariant`» invariant [self.stock < 9];
    «helper» fn full(&self) -> bool { true }
    «hook» fn log(&self);
    «service» service open() {
        «a local» local count: u32 = 0;
        «a state» wait Pause;
        «a transition» start -> Pause { «statement» let _ = count; }
        Pause -> done after(1s);
    }
}
«scenario» scenario opens { let shop = spawn Shop::new(); client { call shop.open(); } }";

const RUST: [&str; 5] = ["item", "helper", "hook", "statement", "scenario"];

fn places() -> impl Iterator<Item = &'static str> {
    SPEC.split(['«', '»']).skip(1).step_by(2)
}

fn with(attribute: &str, place: &str) -> String {
    let spec = SPEC.replace(&format!("«{place}»"), attribute);
    spec.split(['«', '»']).step_by(2).collect()
}

#[test]
fn only_rust_can_be_left_out() {
    for attribute in [
        "#[cfg(test)]",
        "#[r#cfg(test)]",
        "#[cfg_attr(true, cfg(test))]",
        "#[cfg_attr(any(a, b), allow(unused), cfg_attr(unix, cfg(test),))]",
    ] {
        for place in places() {
            if RUST.contains(&place) {
                assert_passes(&with(attribute, place));
            } else {
                assert_one(&with(attribute, place), "STD111", place);
            }
        }
    }
}

#[test]
fn other_attributes_can_be_conditional() {
    for place in places() {
        assert_passes(&with("#[cfg_attr(test, allow(cfg), doc(cfg(a)))]", place));
    }
}

#[test]
fn files_cannot_be_left_out() {
    for item in [r#"include "none.std";"#, r#"import "none.std" as none;"#] {
        let found = diagnose(format!("#[allow(unused)] #[cfg(test)] {item}"));
        assert_eq!(summary(&found)[0], "STD111 1:18");
    }
}
