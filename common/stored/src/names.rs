//! The table of names that a writer gathers.

/// Well above the number of structs and variants in any document.
const MEMO_SLOTS: usize = 256;
const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

/// Each distinct list of names, in the order of first use.
pub(crate) struct NameTable {
    pub rows: Vec<Vec<&'static str>>,
    /// The rows of recent types, by the addresses of their names. It only saves time.
    memo: [Option<Memo>; MEMO_SLOTS],
}

/// The row that a struct or a variant was last found to have.
#[derive(Clone, Copy)]
pub(crate) struct Memo {
    /// From [`key_of`].
    pub key: u64,
    /// The keys of a struct's fields, folded by [`mix`].
    pub fingerprint: u64,
    pub row: u16,
}

impl NameTable {
    pub fn new() -> Self {
        Self { rows: Vec::new(), memo: [None; MEMO_SLOTS] }
    }

    #[inline]
    pub fn recall(&self, key: u64) -> Option<Memo> {
        self.memo[slot_of(key)].filter(|memo| memo.key == key)
    }

    /// The row that holds these names, which is added if there is none.
    ///
    /// It compares by text, so that the bytes written never depend on addresses.
    #[cold]
    pub fn intern(&mut self, names: &[&'static str], key: u64, fingerprint: u64) -> u16 {
        let row = self.rows.iter().position(|row| row == names).unwrap_or_else(|| {
            self.rows.push(names.to_vec());
            self.rows.len() - 1
        });
        let row = u16::try_from(row).expect("a program has fewer types than that");
        self.memo[slot_of(key)] = Some(Memo { key, fingerprint, row });
        row
    }
}

/// A number that no other text has: its address and its length.
#[inline]
pub(crate) fn key_of(name: &'static str) -> u64 {
    name.as_ptr() as u64 ^ (name.len() as u64) << 48
}

#[inline]
pub(crate) fn mix(fingerprint: u64, key: u64) -> u64 {
    (fingerprint.rotate_left(23) ^ key).wrapping_mul(MIXER)
}

#[inline]
fn slot_of(key: u64) -> usize {
    (key.wrapping_mul(MIXER) >> 56) as usize % MEMO_SLOTS
}
