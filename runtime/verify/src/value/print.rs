//! A hash of a value's `Debug` text, which often shows what its `PartialEq` leaves out.

use std::fmt::{self, Debug, Write};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Print {
    /// Whatever the order of the entries between braces, which a hash map leaves to chance.
    pub content: u64,
    pub exact: u64,
}

impl Print {
    pub fn of(value: &dyn Debug) -> Self {
        let mut reader = Reader::default();
        // What a `Debug` has written before it gave up is as good a print as any.
        let _ = write!(reader, "{value:?}");
        let open = (reader.outer.iter()).fold(0, |all, it| mix(mix(all, it.entries), it.entry));
        Self {
            content: mix(mix(open, reader.level.entries), reader.level.entry),
            exact: reader.exact,
        }
    }
}

#[derive(Default)]
struct Reader {
    exact: u64,
    level: Level,
    outer: Vec<Level>,
    is_quoted: bool,
    is_escaped: bool,
}

/// The inside of one pair of braces.
#[derive(Default)]
struct Level {
    /// The sum of those that have ended.
    entries: u64,
    entry: u64,
    open_brackets: u32,
}

#[inline]
fn mix(hash: u64, more: u64) -> u64 {
    let product = u128::from(hash ^ more ^ 0x2545_f491_4f6c_dd1d) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

impl Level {
    fn end_entry(&mut self) {
        self.entries = self.entries.wrapping_add(mix(self.entry, 0));
        self.entry = 0;
    }
}

impl Write for Reader {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            self.exact = mix(self.exact, byte.into());
            let level = &mut self.level;
            match byte {
                _ if self.is_escaped => self.is_escaped = false,
                b'\\' => self.is_escaped = true,
                b'"' => self.is_quoted = !self.is_quoted,
                _ if self.is_quoted => {}
                b' ' => continue,
                b'(' | b'[' => level.open_brackets += 1,
                b')' | b']' => level.open_brackets = level.open_brackets.saturating_sub(1),
                b',' if level.open_brackets == 0 && !self.outer.is_empty() => {
                    level.end_entry();
                    continue;
                }
                b'{' => {
                    self.outer.push(std::mem::take(level));
                    continue;
                }
                b'}' if let Some(outer) = self.outer.pop() => {
                    level.end_entry();
                    let entries = std::mem::replace(level, outer).entries;
                    level.entry = mix(level.entry, entries);
                }
                _ => {}
            }
            level.entry = mix(level.entry, byte.into());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::Print;

    #[test]
    fn only_the_order_between_braces_is_no_part_of_the_content() {
        let same = |a: &str, b: &str| {
            let [a, b] = [a, b].map(|text| Print::of(&format_args!("{text}")));
            assert_ne!(a.exact, b.exact);
            a.content == b.content
        };
        assert!(same(
            "A { s: {1: (2, 3), 4: [5]} }",
            "A { s: {4: [5], 1: (2, 3)} }"
        ));
        assert!(!same("A { s: [1, 2] }", "A { s: [2, 1] }"));
        assert!(!same("A { x: 1, y: 2 }", "A { x: 2, y: 1 }"));
        assert!(!same("{1: {2}, 3: {4}}", "{1: {4}, 3: {2}}"));
        assert!(!same(r#""\"{a,b}""#, r#""\"{b,a}""#));
        assert!(!same("A { x: 1, c: '{' }", "A { x: 2, c: '{' }"));
    }
}
