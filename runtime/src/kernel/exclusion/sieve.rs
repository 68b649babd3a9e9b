//! Tells of nearly every absent key that it is absent, from one word of memory.
//!
//! It is a Bloom filter with four bits of one word for each hash. At two bytes a key it stays in
//! the cache long after the table of keys has outgrown it.

/// Beyond this, more than one absent key in a hundred would pass.
const HASHES_PER_WORD: usize = 4;

/// Two bits of half a word for each byte. Looking them up is quicker than shifting each into place.
const PAIRS: [u32; 256] = {
    let (mut pairs, mut byte) = ([0; 256], 0);
    while byte < pairs.len() {
        pairs[byte] = 1 << (byte / 16) | 1 << (16 + byte % 16);
        byte += 1;
    }
    pairs
};

#[derive(Default)]
pub(super) struct Sieve {
    /// The length is 0 or a power of two.
    words: Vec<u64>,
    /// Hashes are never taken out, so this counts those of released keys too.
    added: usize,
}

impl Sieve {
    #[inline]
    fn place(&self, hash: u32) -> (usize, u64) {
        let [.., low, high] = hash
            .to_le_bytes()
            .map(|byte| u64::from(PAIRS[usize::from(byte)]));
        let bits = high << 32 | low;
        (hash as usize & self.words.len().wrapping_sub(1), bits)
    }

    #[inline]
    pub fn may_contain(&self, hash: u32) -> bool {
        let (index, bits) = self.place(hash);
        self.words
            .get(index)
            .is_some_and(|word| word & bits == bits)
    }

    /// `all` has the hashes that are still wanted, `hash` among them.
    pub fn add(&mut self, hash: u32, all: impl ExactSizeIterator<Item = u32>) {
        if self.added < self.words.len() * HASHES_PER_WORD {
            return self.mark(hash);
        }
        // With a third to spare, and never smaller than before, refilling costs little for each add.
        let wanted = (all.len() * 3 / 2).div_ceil(HASHES_PER_WORD);
        self.words = vec![0; wanted.next_power_of_two().max(self.words.len())];
        self.added = 0;
        all.for_each(|hash| self.mark(hash));
    }

    fn mark(&mut self, hash: u32) {
        let (index, bits) = self.place(hash);
        self.words[index] |= bits;
        self.added += 1;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;
    use std::hash::BuildHasher;

    use super::Sieve;

    #[test]
    fn it_keeps_every_wanted_hash_and_lets_few_others_pass_as_keys_come_and_go() {
        let hash = |key: u32| foldhash::quality::FixedState::with_seed(1).hash_one(key) as u32;
        let (mut sieve, mut wanted) = (Sieve::default(), VecDeque::new());
        assert!(!sieve.may_contain(hash(0)));
        for key in 0..20_000 {
            wanted.push_back(hash(key));
            if wanted.len() > 1000 {
                wanted.pop_front();
            }
            sieve.add(hash(key), wanted.iter().copied());
            assert!(sieve.may_contain(hash(key)) && sieve.may_contain(wanted[0]));
        }
        assert!(wanted.iter().all(|&it| sieve.may_contain(it)));
        let passed = (20_000..30_000).filter(|&key| sieve.may_contain(hash(key)));
        assert!(passed.count() < 100);
        assert_eq!(sieve.words.len(), 512);
    }
}
