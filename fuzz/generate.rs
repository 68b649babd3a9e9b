//! Whatever the bytes, the answer is code or a message.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_mutator, fuzz_target, fuzzer_mutate};
use stdgen::{Diagnostics, Generator};

/// No spec lies beside it, so an `include` finds nothing.
const NAME: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/input.std");

fuzz_target!(|spec: &[u8]| -> Corpus {
    let text = String::from_utf8_lossy(spec);
    // An `include` of some file elsewhere would make the run depend on the machine.
    if text.contains("\"/") || text.contains("../") {
        return Corpus::Reject;
    }
    match Generator::new().generate_source(NAME, spec) {
        Ok(generated) => {
            assert_no_marker(generated.code(), &text);
            assert_readable(generated.warnings(), &text);
        }
        Err(errors) => {
            assert!(!errors.is_empty(), "a refusal gives a reason");
            assert_readable(&errors, &text);
        }
    }
    Corpus::Keep
});

// Most changes of bytes end at the parser. Copying a word or a line gets on to the rules and the emitter.
fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    let [kind, from, to] = [seed % 4, (seed >> 2) & 0x7FFF, seed >> 17].map(|it| it as usize);
    let ends_part: fn(&u8) -> bool = match kind {
        0 => |byte| !byte.is_ascii_alphanumeric() && *byte != b'_',
        1 => |byte| *byte == b'\n',
        _ => return fuzzer_mutate(data, size, max_size),
    };
    let part = |at: usize| {
        let (before, after) = data[..size].split_at(at % (size + 1));
        let start = before.iter().rposition(ends_part).map_or(0, |at| at + 1);
        start..before.len() + after.iter().position(ends_part).unwrap_or(after.len())
    };
    let (from, to) = (part(from), part(to));
    let mut spec = [&data[..to.start], &data[from], &data[to.end..size]].concat();
    spec.truncate(max_size);
    data[..spec.len()].copy_from_slice(&spec);
    spec.len()
});

fn assert_readable(diagnostics: &Diagnostics, spec: &str) {
    for each in diagnostics {
        assert!(each.line() > 0 && each.column() > 0, "{each}");
        assert!(each.help().is_some(), "{each}");
    }
    assert_no_marker(&diagnostics.to_string(), spec);
}

/// The front end puts a marker in place of each `send`, `spawn` and the like, which no user should see.
fn assert_no_marker(output: &str, spec: &str) {
    let markers = [
        "__stdgen_s",
        "__stdgen_call",
        "__stdgen_try",
        "__stdgen_fail",
    ];
    let leaked = markers.iter().any(|it| output.contains(it)) && !spec.contains("__stdgen");
    assert!(!leaked, "{output}");
}
