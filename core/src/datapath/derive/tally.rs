//! A small sorted multiset.

/// Distinct items in order, each with a count.
#[derive(Clone, Debug)]
pub(super) struct Tally<T>(Vec<(T, u32)>);

impl<T> Default for Tally<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Ord + Clone> Tally<T> {
    fn search(&self, item: &T) -> Result<usize, usize> {
        self.0.binary_search_by(|(other, _)| other.cmp(item))
    }

    pub fn insert(&mut self, item: &T) {
        match self.search(item) {
            Ok(place) => self.0[place].1 += 1,
            Err(place) => self.0.insert(place, (item.clone(), 1)),
        }
    }

    pub fn remove(&mut self, item: &T) {
        let place = self.position(item);
        self.0[place].1 -= 1;
        if self.0[place].1 == 0 {
            self.0.remove(place);
        }
    }

    pub fn position(&self, item: &T) -> usize {
        self.search(item).expect("only what was inserted is looked up")
    }

    pub fn distinct(&self) -> impl ExactSizeIterator<Item = &T> + Clone {
        self.0.iter().map(|(item, _)| item)
    }

    pub fn total(&self) -> u32 {
        self.0.iter().map(|&(_, count)| count).sum()
    }
}
