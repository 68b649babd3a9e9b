//! Stores a state's ids in as few bytes as its largest needs, which is mostly one or two.

use crate::system::State;

/// Appends a word with the length and the width, and then the ids. Equal states pack alike.
#[inline]
pub fn pack(state: State<'_>, packed: &mut Vec<u32>) {
    let start = packed.len();
    // Trying the narrowest first saves a pass over nearly every state.
    let bits = pack_by::<4>(state.0, packed);
    if bits > 0xff {
        packed.truncate(start);
        match bits {
            ..=0xffff => pack_by::<2>(state.0, packed),
            _ => pack_by::<1>(state.0, packed),
        };
    }
}

/// Puts `EACH` ids in a word, and gives all bits that are set in any.
#[inline(always)]
fn pack_by<const EACH: usize>(ids: &[u32], packed: &mut Vec<u32>) -> u32 {
    let mut bits = 0;
    let mut join = |ids: &[u32]| {
        ids.iter().rfold(0, |word: u32, &id| {
            bits |= id;
            word.unbounded_shl(32 / EACH as u32) | id
        })
    };
    let (whole, rest) = ids.as_chunks::<EACH>();
    packed.push((ids.len() << 3 | EACH) as u32);
    packed.extend(whole.iter().map(|ids| join(ids)));
    if !rest.is_empty() {
        packed.push(join(rest));
    }
    bits
}

/// Writes the state that `packed` begins with into `ids`.
#[inline]
pub fn unpack<'a>(packed: &[u32], ids: &'a mut Vec<u32>) -> State<'a> {
    let length = packed[0] as usize >> 3;
    if ids.len() < length + 3 {
        ids.resize(length + 3, 0);
    }
    match packed[0] & 7 {
        4 => unpack_by::<4>(&packed[1..][..length.div_ceil(4)], ids),
        2 => unpack_by::<2>(&packed[1..][..length.div_ceil(2)], ids),
        _ => unpack_by::<1>(&packed[1..][..length], ids),
    }
    State(&ids[..length])
}

#[inline(always)]
fn unpack_by<const EACH: usize>(packed: &[u32], ids: &mut [u32]) {
    let (width, mask) = (32 / EACH, u32::MAX >> (32 - 32 / EACH));
    for (ids, word) in ids.as_chunks_mut::<EACH>().0.iter_mut().zip(packed) {
        *ids = std::array::from_fn(|index| word >> (index * width) & mask);
    }
}

#[cfg(test)]
mod tests {
    use super::{State, pack, unpack};

    #[test]
    fn a_state_comes_back_whole_at_every_width_and_length() {
        for (largest, each) in [(255, 4), (256, 2), (65_535, 2), (65_536, 1), (u32::MAX, 1)] {
            for length in 1..10_usize {
                let state: Vec<u32> = (1..length as u32).chain([largest]).collect();
                let mut packed = Vec::new();
                pack(State(&state), &mut packed);
                assert_eq!(packed.len(), 1 + length.div_ceil(each));
                assert_eq!(unpack(&packed, &mut Vec::new()).0, state);
            }
        }
    }
}
