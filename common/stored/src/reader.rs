//! The serde deserializer.

use std::cell::Cell;

use serde::de::value::BorrowedStrDeserializer;
use serde::de::{self, Deserialize, DeserializeOwned, DeserializeSeed, Visitor};

use crate::Error;

/// Limits on the table, so that a damaged one claims little memory.
const MAX_ROWS: usize = 1 << 12;
const MAX_FIELDS: usize = 1 << 8;

type Names = &'static [&'static str];

/// Reads the document at the start of `bytes`, and moves past it.
pub(crate) fn read_document<T: DeserializeOwned>(bytes: &mut &[u8]) -> Result<T, Error> {
    let mut document = Reader { bytes, table: &[], field: "" };
    let length = u32::from_le_bytes(document.take_array()?);
    let value_bytes = document.take(length as usize)?;
    let table = document.take_table()?;
    let mut reader = Reader { bytes: value_bytes, table: &table, field: "" };
    let value = T::deserialize(&mut reader)?;
    if !reader.bytes.is_empty() {
        return Err(Error::Damaged);
    }
    *bytes = document.bytes;
    Ok(value)
}

/// One list of names of a document's table.
struct Row<'de> {
    names: Vec<&'de str>,
    /// The fields of the last struct that was found to have just these, in this order.
    equals: Cell<Names>,
}

impl Row<'_> {
    #[inline]
    fn is(&self, fields: Names) -> bool {
        if std::ptr::eq(self.equals.get(), fields) && self.names.len() == fields.len() {
            return true;
        }
        let is_same = self.names == fields;
        if is_same {
            self.equals.set(fields);
        }
        is_same
    }
}

struct Reader<'a, 'de> {
    bytes: &'de [u8],
    table: &'a [Row<'de>],
    /// The field that was last given by name, for the error if it is unknown.
    field: &'de str,
}

impl<'a, 'de> Reader<'a, 'de> {
    #[inline]
    fn take(&mut self, count: usize) -> Result<&'de [u8], Error> {
        let Some(taken) = self.bytes.split_off(..count) else { return Err(Error::Damaged) };
        Ok(taken)
    }

    #[inline]
    fn take_array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let Some((taken, rest)) = self.bytes.split_first_chunk() else {
            return Err(Error::Damaged);
        };
        self.bytes = rest;
        Ok(*taken)
    }

    #[inline]
    fn take_flag(&mut self) -> Result<bool, Error> {
        match self.take_array()? {
            [0] => Ok(false),
            [1] => Ok(true),
            _ => Err(Error::Damaged),
        }
    }

    #[inline(always)]
    fn take_varint(&mut self) -> Result<u64, Error> {
        let mut number = 0;
        let mut shift = 0;
        while shift < u64::BITS {
            let [byte] = self.take_array()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
            shift += 7;
        }
        Err(Error::Damaged)
    }

    #[inline]
    fn take_signed(&mut self) -> Result<i64, Error> {
        let zigzag = self.take_varint()?;
        Ok((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    /// A count of items. Each takes a byte at least, so a false one is refused at once.
    #[inline]
    fn take_count(&mut self) -> Result<usize, Error> {
        let count = self.take_varint()?;
        if count <= self.bytes.len() as u64 { Ok(count as usize) } else { Err(Error::Damaged) }
    }

    #[inline]
    fn take_bytes(&mut self) -> Result<&'de [u8], Error> {
        let count = self.take_count()?;
        self.take(count)
    }

    fn take_text(&mut self) -> Result<&'de str, Error> {
        str::from_utf8(self.take_bytes()?).map_err(|_| Error::Damaged)
    }

    fn take_char(&mut self) -> Result<char, Error> {
        char::from_u32(u32::deserialize(self)?).ok_or(Error::Damaged)
    }

    fn take_table(&mut self) -> Result<Vec<Row<'de>>, Error> {
        let rows = self.take_count()?;
        if rows > MAX_ROWS {
            return Err(Error::Damaged);
        }
        (0..rows).map(|_| self.take_row()).collect()
    }

    fn take_row(&mut self) -> Result<Row<'de>, Error> {
        let fields = self.take_count()?;
        if fields > MAX_FIELDS {
            return Err(Error::Damaged);
        }
        let names = (0..fields).map(|_| self.take_text()).collect::<Result<_, _>>()?;
        Ok(Row { names, equals: Cell::new(&[]) })
    }

    #[inline]
    fn row(&self, index: u64) -> Result<&'a Row<'de>, Error> {
        match usize::try_from(index).ok().and_then(|index| self.table.get(index)) {
            Some(row) => Ok(row),
            None => Err(Error::Damaged),
        }
    }
}

/// Implements methods for scalars, each as a visit of an expression of the reader.
macro_rules! scalars {
    ($reader:ident: $($method:ident => $visit:ident($value:expr);)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            let $reader = self;
            visitor.$visit($value)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for &mut Reader<'_, 'de> {
    type Error = Error;

    // Visitors check that a wide integer fits their own type.
    scalars! { reader:
        deserialize_bool => visit_bool(reader.take_flag()?);
        deserialize_u8 => visit_u8(u8::from_le_bytes(reader.take_array()?));
        deserialize_u16 => visit_u64(reader.take_varint()?);
        deserialize_u32 => visit_u64(reader.take_varint()?);
        deserialize_u64 => visit_u64(reader.take_varint()?);
        deserialize_i8 => visit_i8(i8::from_le_bytes(reader.take_array()?));
        deserialize_i16 => visit_i64(reader.take_signed()?);
        deserialize_i32 => visit_i64(reader.take_signed()?);
        deserialize_i64 => visit_i64(reader.take_signed()?);
        deserialize_f32 => visit_f32(f32::from_le_bytes(reader.take_array()?));
        deserialize_f64 => visit_f64(f64::from_le_bytes(reader.take_array()?));
        deserialize_char => visit_char(reader.take_char()?);
        deserialize_str => visit_borrowed_str(reader.take_text()?);
        deserialize_string => visit_borrowed_str(reader.take_text()?);
        deserialize_identifier => visit_borrowed_str(reader.take_text()?);
        deserialize_bytes => visit_borrowed_bytes(reader.take_bytes()?);
        deserialize_byte_buf => visit_borrowed_bytes(reader.take_bytes()?);
        deserialize_seq => visit_seq(Items { left: reader.take_count()?, reader });
        deserialize_map => visit_map(Items { left: reader.take_count()?, reader });
    }

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        Err(Error::Damaged)
    }

    /// Serde asks for this to skip a field that it does not know.
    fn deserialize_ignored_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
        Err(Error::unknown(self.field))
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.take_flag()? { visitor.visit_some(self) } else { visitor.visit_none() }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    #[inline]
    fn deserialize_tuple<V: Visitor<'de>>(
        self,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_seq(Items { reader: self, left: length })
    }

    #[inline]
    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_tuple(length, visitor)
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        fields: Names,
        visitor: V,
    ) -> Result<V::Value, Error> {
        let index = u16::from_le_bytes(self.take_array()?);
        let row = self.row(index.into())?;
        // A struct that has not changed since it was written needs no matching of names.
        if row.is(fields) {
            self.deserialize_tuple(fields.len(), visitor)
        } else {
            visitor.visit_map(NamedFields { reader: self, names: row.names.iter() })
        }
    }

    #[inline]
    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: Names,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_enum(self)
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

/// The items of a sequence, a tuple or a map.
struct Items<'r, 'a, 'de> {
    reader: &'r mut Reader<'a, 'de>,
    left: usize,
}

impl<'de> de::SeqAccess<'de> for Items<'_, '_, 'de> {
    type Error = Error;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        seed.deserialize(&mut *self.reader).map(Some)
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.left)
    }
}

impl<'de> de::MapAccess<'de> for Items<'_, '_, 'de> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        de::SeqAccess::next_element_seed(self, seed)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(&mut *self.reader)
    }
}

/// The fields of a struct, each under its stored name.
struct NamedFields<'r, 'a, 'de> {
    reader: &'r mut Reader<'a, 'de>,
    names: std::slice::Iter<'a, &'de str>,
}

impl<'de> de::MapAccess<'de> for NamedFields<'_, '_, 'de> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, Error> {
        let Some(name) = self.names.next() else { return Ok(None) };
        self.reader.field = name;
        seed.deserialize(BorrowedStrDeserializer::new(name)).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(&mut *self.reader)
    }
}

impl<'de> de::EnumAccess<'de> for &mut Reader<'_, 'de> {
    type Error = Error;
    type Variant = Self;

    #[inline]
    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Error> {
        let index = self.take_varint()?;
        let [name] = self.row(index)?.names[..] else { return Err(Error::Damaged) };
        Ok((seed.deserialize(BorrowedStrDeserializer::<Error>::new(name))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for &mut Reader<'_, 'de> {
    type Error = Error;

    #[inline]
    fn unit_variant(self) -> Result<(), Error> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value, Error> {
        de::Deserializer::deserialize_tuple(self, length, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Result<V::Value, Error> {
        de::Deserializer::deserialize_struct(self, "", fields, visitor)
    }
}
