//! The table of names that a writer gathers.

/// A power of two, well above the number of types in any document.
const CACHE_SLOTS: usize = 256;

/// Each distinct list of names, in the order of first use.
pub(crate) struct NameTable {
    pub rows: Vec<Vec<&'static str>>,
    /// The row last found for each hash of a name's address. It only saves time.
    cache: [u16; CACHE_SLOTS],
}

impl NameTable {
    pub fn new() -> Self {
        Self { rows: Vec::new(), cache: [0; CACHE_SLOTS] }
    }

    /// The row that holds these names, which is added if there is none.
    #[inline]
    pub fn row_of(&mut self, names: &[&'static str]) -> u16 {
        let address = names.last().map_or(0, |name| name.as_ptr() as u64);
        let hash = (address ^ names.len() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let slot = (hash >> 48) as usize % CACHE_SLOTS;
        let is_same_name = |(a, b): (&&str, &&str)| std::ptr::eq(*a, *b) || a == b;
        let is_same =
            |row: &Vec<&str>| row.len() == names.len() && row.iter().zip(names).all(is_same_name);
        if !self.rows.get(usize::from(self.cache[slot])).is_some_and(is_same) {
            self.cache[slot] = self.find_or_add(names);
        }
        self.cache[slot]
    }

    /// Compares by text, so that the bytes written never depend on addresses.
    #[cold]
    fn find_or_add(&mut self, names: &[&'static str]) -> u16 {
        let row = self.rows.iter().position(|row| row == names).unwrap_or_else(|| {
            self.rows.push(names.to_vec());
            self.rows.len() - 1
        });
        u16::try_from(row).expect("a program has fewer types than that")
    }
}
