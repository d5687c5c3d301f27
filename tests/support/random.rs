/// A seeded source of numbers (SplitMix64).
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    pub fn bytes(&mut self, length: usize) -> Vec<u8> {
        (0..length).map(|_| self.below(256) as u8).collect()
    }

    /// Cuts `bytes` into pieces of 1 to `longest`, each with its offset.
    pub fn cut<'a>(&mut self, bytes: &'a [u8], longest: usize) -> Vec<(usize, &'a [u8])> {
        let (mut pieces, mut at) = (Vec::new(), 0);
        while at < bytes.len() {
            let end = bytes.len().min(at + 1 + self.below(longest));
            pieces.push((at, &bytes[at..end]));
            at = end;
        }
        pieces
    }
}
