//! The sequence of the GNU C library's `rand`, so that seeded programs repeat what CLIPS prints.

/// An additive lagged Fibonacci generator with lags 31 and 3.
#[derive(Clone)]
pub struct Random {
    /// The last 32 terms.
    terms: [u32; 32],
    next: usize,
}

impl Random {
    pub const fn seeded(seed: u32) -> Self {
        let mut terms = [0; 32];
        let mut word = if seed == 0 { 1 } else { seed as i32 as i64 };
        let mut at = 0;
        while at < 31 {
            terms[at] = word as u32;
            word = (word * 16807).rem_euclid(2_147_483_647);
            at += 1;
        }
        // Terms 31 to 33 repeat the first three.
        terms[31] = terms[0];
        terms[0] = terms[1];
        terms[1] = terms[2];
        let mut random = Self { terms, next: 34 };
        while random.next < 344 {
            random.draw();
        }
        random
    }

    /// The last terms, oldest first.
    pub fn terms(&self) -> [u32; 32] {
        std::array::from_fn(|at| self.terms[(self.next + at) % 32])
    }

    pub fn resumed(terms: [u32; 32]) -> Self {
        Self { terms, next: 0 }
    }

    #[inline]
    pub const fn draw(&mut self) -> u32 {
        let term = self.terms[(self.next + 1) % 32].wrapping_add(self.terms[(self.next + 29) % 32]);
        self.terms[self.next % 32] = term;
        self.next += 1;
        term >> 1
    }
}

impl Default for Random {
    fn default() -> Self {
        const { Self::seeded(1) }
    }
}
