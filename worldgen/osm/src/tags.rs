//! An element's tags.

/// An element's keys and values, in the order in which they were written.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Tags {
    /// All keys and values end to end, so that an element costs two allocations at most.
    text: String,
    /// Where each key ends, and where its value does.
    ends: Vec<[u32; 2]>,
}

impl Tags {
    /// The value of a key.
    pub fn get(&self, key: &str) -> Option<&str> {
        let mut start = 0;
        for &[middle, end] in &self.ends {
            if self.text.as_bytes()[start..middle as usize] == *key.as_bytes() {
                return Some(&self.text[middle as usize..end as usize]);
            }
            start = end as usize;
        }
        None
    }

    /// Adds a tag. Of two with the same key, [`Self::get`] finds the first.
    pub fn push(&mut self, key: &str, value: &str) {
        let middle = self.text.len() + key.len();
        self.text.push_str(key);
        self.text.push_str(value);
        self.ends.push([middle as u32, self.text.len() as u32]);
    }

    /// Each key with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        let starts = std::iter::once(0).chain(self.ends.iter().map(|[_, end]| *end as usize));
        starts.zip(&self.ends).map(|(start, &[middle, end])| {
            (&self.text[start..middle as usize], &self.text[middle as usize..end as usize])
        })
    }

    /// About how much memory they take.
    pub(crate) fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.ends[..])
    }

    /// Whether there are no tags.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }
}

impl<K: AsRef<str>, V: AsRef<str>> FromIterator<(K, V)> for Tags {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut tags = Self::default();
        pairs.into_iter().for_each(|(key, value)| tags.push(key.as_ref(), value.as_ref()));
        tags
    }
}

impl std::fmt::Debug for Tags {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
