//! The serde serializer.

use serde::ser::{self, Serialize};

use crate::Error;
use crate::names::{Memo, NameTable, key_of, mix};

type Written = Result<(), Error>;

/// Appends a document to `bytes`.
pub(crate) fn write_document(value: &impl Serialize, bytes: Vec<u8>) -> Result<Vec<u8>, Error> {
    let header = bytes.len();
    let mut writer = Writer::new(bytes, true);
    if value.serialize(&mut writer).is_err() {
        // Two structs of one name had different fields, so none is taken for another this time.
        writer.bytes.truncate(header);
        writer = Writer::new(writer.bytes, false);
        value.serialize(&mut writer)?;
    }
    let length = u32::try_from(writer.bytes.len() - header - 4).map_err(|_| Error::Damaged)?;
    writer.bytes[header..header + 4].copy_from_slice(&length.to_le_bytes());
    std::mem::take(&mut writer.names.rows).serialize(&mut writer)?;
    Ok(writer.bytes)
}

struct Writer {
    bytes: Vec<u8>,
    names: NameTable,
    /// Whether a struct is expected to have the fields of the last one of its name.
    recalls_structs: bool,
    /// The fields so far of each new struct that is being written, the outermost first.
    open_fields: Vec<&'static str>,
}

/// A struct that is being written. Its row is filled in once all its names are known.
struct OpenStruct<'a> {
    writer: &'a mut Writer,
    key: u64,
    /// What is expected of it. Its fields' names are gathered only if there is nothing.
    memo: Option<Memo>,
    fingerprint: u64,
    row_offset: usize,
    first_field: usize,
}

impl Writer {
    /// Starts a document, with room for its length.
    fn new(mut bytes: Vec<u8>, recalls_structs: bool) -> Self {
        bytes.extend([0; 4]);
        Self { bytes, names: NameTable::new(), recalls_structs, open_fields: Vec::new() }
    }

    #[inline]
    fn put(&mut self, bytes: &[u8]) -> Written {
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    #[inline]
    fn put_varint(&mut self, mut number: u64) -> Written {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.put(&[number as u8])
    }

    #[inline]
    fn put_variant(&mut self, name: &'static str) -> Written {
        let key = key_of(name);
        let row = match self.names.recall(key) {
            Some(memo) => memo.row,
            None => self.names.intern(&[name], key, 0),
        };
        self.put_varint(row.into())
    }

    #[cold]
    fn note_field(&mut self, name: &'static str) {
        self.open_fields.push(name);
    }

    #[inline]
    fn open_list(&mut self, length: Option<usize>) -> Result<&mut Self, Error> {
        self.put_varint(length.ok_or(Error::Damaged)? as u64)?;
        Ok(self)
    }

    #[inline]
    fn open_struct(&mut self, name: &'static str, fields: usize) -> Result<OpenStruct<'_>, Error> {
        // The top bit keeps it apart from a variant of the same name.
        let key = mix(key_of(name), fields as u64) | 1 << 63;
        let memo = self.names.recall(key).filter(|_| self.recalls_structs);
        let first_field = self.open_fields.len();
        let row_offset = self.bytes.len();
        self.put(&[0; 2])?;
        Ok(OpenStruct { writer: self, key, memo, fingerprint: 0, row_offset, first_field })
    }
}

/// Implements methods for scalars, each as an expression of the writer and the value.
macro_rules! scalars {
    ($writer:ident, $value:ident: $($method:ident($type:ty) => $body:expr;)*) => {$(
        #[inline]
        fn $method(self, $value: $type) -> Written {
            let $writer = self;
            $body
        }
    )*};
}

impl<'a> ser::Serializer for &'a mut Writer {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = OpenStruct<'a>;
    type SerializeStructVariant = OpenStruct<'a>;

    scalars! { writer, value:
        serialize_bool(bool) => writer.put(&[value.into()]);
        serialize_u8(u8) => writer.put(&[value]);
        serialize_u16(u16) => writer.put_varint(value.into());
        serialize_u32(u32) => writer.put_varint(value.into());
        serialize_u64(u64) => writer.put_varint(value);
        serialize_i8(i8) => writer.put(&value.to_le_bytes());
        serialize_i16(i16) => writer.serialize_i64(value.into());
        serialize_i32(i32) => writer.serialize_i64(value.into());
        serialize_i64(i64) => writer.put_varint(((value << 1) ^ (value >> 63)) as u64);
        serialize_f32(f32) => writer.put(&value.to_le_bytes());
        serialize_f64(f64) => writer.put(&value.to_le_bytes());
        serialize_char(char) => writer.put_varint(value.into());
        serialize_str(&str) => writer.serialize_bytes(value.as_bytes());
        serialize_bytes(&[u8]) => writer.open_list(Some(value.len()))?.put(value);
    }

    #[inline]
    fn serialize_none(self) -> Written {
        self.put(&[0])
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Written {
        self.put(&[1])?;
        value.serialize(self)
    }

    fn serialize_unit(self) -> Written {
        Ok(())
    }

    fn serialize_unit_struct(self, _: &'static str) -> Written {
        Ok(())
    }

    #[inline]
    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Written {
        self.put_variant(variant)
    }

    #[inline]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Written {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Written {
        self.put_variant(variant)?;
        value.serialize(self)
    }

    #[inline]
    fn serialize_seq(self, length: Option<usize>) -> Result<Self, Error> {
        self.open_list(length)
    }

    #[inline]
    fn serialize_tuple(self, _: usize) -> Result<Self, Error> {
        Ok(self)
    }

    #[inline]
    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<Self, Error> {
        Ok(self)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self, Error> {
        self.put_variant(variant)?;
        Ok(self)
    }

    fn serialize_map(self, length: Option<usize>) -> Result<Self, Error> {
        self.open_list(length)
    }

    #[inline]
    fn serialize_struct(self, name: &'static str, fields: usize) -> Result<OpenStruct<'a>, Error> {
        self.open_struct(name, fields)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        fields: usize,
    ) -> Result<OpenStruct<'a>, Error> {
        self.put_variant(variant)?;
        self.open_struct(variant, fields)
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

/// Implements serde's traits for values whose items simply follow each other.
macro_rules! lists {
    ($($trait:ident: $($method:ident),+;)*) => {$(
        impl ser::$trait for &mut Writer {
            type Ok = ();
            type Error = Error;

            $(#[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Written {
                value.serialize(&mut **self)
            })+

            #[inline]
            fn end(self) -> Written {
                Ok(())
            }
        }
    )*};
}

lists! {
    SerializeSeq: serialize_element;
    SerializeTuple: serialize_element;
    SerializeTupleStruct: serialize_field;
    SerializeTupleVariant: serialize_field;
    SerializeMap: serialize_key, serialize_value;
}

impl ser::SerializeStruct for OpenStruct<'_> {
    type Ok = ();
    type Error = Error;

    #[inline(always)]
    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Written {
        self.fingerprint = mix(self.fingerprint, key_of(name));
        if self.memo.is_none() {
            self.writer.note_field(name);
        }
        value.serialize(&mut *self.writer)
    }

    #[inline(always)]
    fn end(self) -> Written {
        let Writer { bytes, names, open_fields, .. } = self.writer;
        let row = match self.memo {
            Some(memo) if memo.fingerprint == self.fingerprint => memo.row,
            Some(_) => return Err(Error::Damaged),
            None => {
                let row =
                    names.intern(&open_fields[self.first_field..], self.key, self.fingerprint);
                open_fields.truncate(self.first_field);
                row
            }
        };
        bytes[self.row_offset..][..2].copy_from_slice(&row.to_le_bytes());
        Ok(())
    }
}

impl ser::SerializeStructVariant for OpenStruct<'_> {
    type Ok = ();
    type Error = Error;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: &'static str, value: &T) -> Written {
        ser::SerializeStruct::serialize_field(self, name, value)
    }

    fn end(self) -> Written {
        ser::SerializeStruct::end(self)
    }
}
