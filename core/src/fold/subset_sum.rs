//! All subset sums of a list, as bit sets.

/// Row `k` holds the sums that the first `k` values can make.
pub(super) struct SubsetSums {
    values: Vec<i64>,
    words: usize,
    rows: Vec<u64>,
    pub(super) total: i64,
}

impl SubsetSums {
    /// `None` if the table would take more than `budget` words.
    pub(super) fn new(values: Vec<i64>, budget: usize) -> Option<Self> {
        let total: i64 = values.iter().sum();
        let words = usize::try_from(total / 64).ok()? + 1;
        let mut rows = vec![0_u64; words.checked_mul(values.len() + 1).filter(|&size| size <= budget)?];
        rows[0] = 1;
        for (row, &value) in values.iter().enumerate() {
            let (before, after) = rows[row * words..][..2 * words].split_at_mut(words);
            after.copy_from_slice(before);
            let (skip, shift) = (value as usize / 64, value % 64);
            let mut carry = 0;
            for (to, &from) in after[skip..].iter_mut().zip(&*before) {
                *to |= from << shift | carry;
                carry = from >> 1 >> (63 - shift);
            }
        }
        Some(Self { values, words, rows, total })
    }

    pub(super) fn size(&self) -> usize {
        self.rows.len()
    }

    /// The largest sum that is at most `limit`, or 0.
    pub(super) fn at_most(&self, limit: i64) -> i64 {
        let limit = limit.clamp(0, self.total) as usize;
        let row = &self.rows[self.values.len() * self.words..];
        let mut word = limit / 64;
        let mut bits = row[word] & (u64::MAX >> (63 - limit % 64));
        while bits == 0 {
            word -= 1;
            bits = row[word];
        }
        (word * 64) as i64 + i64::from(bits.ilog2())
    }

    /// Which values make up `sum`, which must be possible.
    pub(super) fn members(&self, mut sum: i64) -> Vec<bool> {
        let mut chosen = vec![false; self.values.len()];
        for (row, &value) in self.values.iter().enumerate().rev() {
            if self.rows[row * self.words + sum as usize / 64] >> (sum % 64) & 1 == 0 {
                chosen[row] = true;
                sum -= value;
            }
        }
        chosen
    }
}
