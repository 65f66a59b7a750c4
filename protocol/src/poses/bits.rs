//! A stream of bits, least significant first, with exponential-Golomb numbers.

use crate::wire::WireError;

/// No number needs more, and it keeps every shift in range.
const MAX_NUMBER_BITS: u32 = 48;

/// A stream of bits that is being written.
#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    waiting: u128,
    count: u32,
}

/// A stream of bits that is being read.
pub struct BitReader<'a> {
    bytes: &'a [u8],
    waiting: u128,
    count: u32,
}

/// The bits that [`BitWriter::put_number`] takes.
pub fn number_size(number: u64, order: u32) -> usize {
    (2 * ((number >> order) + 1).ilog2() + 1 + order) as usize
}

impl BitWriter {
    /// The low `count` bits of `value`.
    pub fn put(&mut self, value: u64, count: u32) {
        self.waiting |= (u128::from(value) & ((1 << count) - 1)) << self.count;
        self.count += count;
        if self.count >= 64 {
            self.bytes.extend_from_slice(&(self.waiting as u64).to_le_bytes());
            self.waiting >>= 64;
            self.count -= 64;
        }
    }

    /// A number below 2^`order` takes `order` + 1 bits, and each doubling takes two more.
    pub fn put_number(&mut self, number: u64, order: u32) {
        let high = (number >> order) + 1;
        let length = high.ilog2();
        self.put(1 << length, length + 1);
        self.put(high, length);
        self.put(number, order);
    }

    /// How many bits have been written.
    pub fn size(&self) -> usize {
        8 * self.bytes.len() + self.count as usize
    }

    /// The stream, padded to whole bytes.
    pub fn into_bytes(mut self) -> Vec<u8> {
        self.bytes.extend(&self.waiting.to_le_bytes()[..self.count.div_ceil(8) as usize]);
        self.bytes
    }
}

impl<'a> BitReader<'a> {
    /// Starts at the first bit.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, waiting: 0, count: 0 }
    }

    /// Reads what [`BitWriter::put`] wrote.
    pub fn take(&mut self, count: u32) -> Result<u64, WireError> {
        self.refill();
        self.count = self.count.checked_sub(count).ok_or(WireError::Garbled)?;
        let value = self.waiting & ((1 << count) - 1);
        self.waiting >>= count;
        Ok(value as u64)
    }

    /// Reads what [`BitWriter::put_number`] wrote.
    pub fn take_number(&mut self, order: u32) -> Result<u64, WireError> {
        self.refill();
        let length = self.waiting.trailing_zeros();
        if length + order > MAX_NUMBER_BITS {
            return Err(WireError::Garbled);
        }
        self.take(length + 1)?;
        let high = (1 << length | self.take(length)?) - 1;
        Ok(high << order | self.take(order)?)
    }

    fn refill(&mut self) {
        while self.count < 64
            && let Some(&byte) = self.bytes.split_off_first()
        {
            self.waiting |= u128::from(byte) << self.count;
            self.count += 8;
        }
    }
}
