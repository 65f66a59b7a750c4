/// A value of the node tree, borrowed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    Bool(bool),
    Integer(i64),
    Number(f64),
    Text(&'a str),
    Numbers(&'a [f64]),
    /// Bulk readings, such as a lidar's ranges or a depth image.
    Floats(&'a [f32]),
    Labels(&'a [u32]),
    Bytes(&'a [u8]),
    Motion(Motion),
}

/// The type of a [`Value`]. The numbers are those of the C ABI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Bool = 1,
    Integer = 2,
    Number = 3,
    Text = 4,
    Numbers = 5,
    Floats = 6,
    Labels = 7,
    Bytes = 8,
    Motion = 9,
}

/// The true state of one part, as `PART.motion` gives it.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Motion {
    /// Of the centre of mass, in the world frame.
    pub position: [f64; 3],
    /// A unit quaternion: x, y, z, w.
    pub rotation: [f64; 4],
    /// Forward, in m/s.
    pub speed: f64,
    /// The mean angle of the steered wheels.
    pub steer: f64,
    /// How far the wheels have turned, from 0 to 2π.
    pub phase: f64,
    /// One bit for each lamp that is on: left, right, brake, head, reverse.
    pub lamps: u8,
}

/// A Rust type that values of one [`Kind`] are read as.
pub trait Data: Sized {
    const KIND: Kind;

    fn from_value(value: Value<'_>) -> Option<Self>;
}

/// Something that a value can be set to.
pub trait Settable {
    /// What it is read back as.
    type Data: Data;

    fn to_value(&self) -> Value<'_>;
}

impl Value<'_> {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Bool(_) => Kind::Bool,
            Self::Integer(_) => Kind::Integer,
            Self::Number(_) => Kind::Number,
            Self::Text(_) => Kind::Text,
            Self::Numbers(_) => Kind::Numbers,
            Self::Floats(_) => Kind::Floats,
            Self::Labels(_) => Kind::Labels,
            Self::Bytes(_) => Kind::Bytes,
            Self::Motion(_) => Kind::Motion,
        }
    }
}

impl Kind {
    pub(crate) const ALL: [Self; 9] = [
        Self::Bool,
        Self::Integer,
        Self::Number,
        Self::Text,
        Self::Numbers,
        Self::Floats,
        Self::Labels,
        Self::Bytes,
        Self::Motion,
    ];

    /// The [`Data`] type that it is read as.
    pub(crate) fn rust_type(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Integer => "i64",
            Self::Number => "f64",
            Self::Text => "String",
            Self::Numbers => "Vec<f64>",
            Self::Floats => "Vec<f32>",
            Self::Labels => "Vec<u32>",
            Self::Bytes => "Vec<u8>",
            Self::Motion => "Motion",
        }
    }
}

macro_rules! data {
    ($kind:ident: $owned:ty $(, $borrowed:ty)?) => {
        impl Data for $owned {
            const KIND: Kind = Kind::$kind;

            #[inline]
            fn from_value(value: Value<'_>) -> Option<Self> {
                if let Value::$kind(inner) = value { Some(inner.into()) } else { None }
            }
        }

        data!(@settable $kind: $owned $(, $borrowed)?);
    };
    (@settable $kind:ident: $owned:ty) => {
        impl Settable for $owned {
            type Data = Self;

            #[inline]
            fn to_value(&self) -> Value<'_> {
                Value::$kind(*self)
            }
        }
    };
    (@settable $kind:ident: $owned:ty, $borrowed:ty) => {
        impl Settable for &$borrowed {
            type Data = $owned;

            #[inline]
            fn to_value(&self) -> Value<'_> {
                Value::$kind(self)
            }
        }
    };
}

data!(Bool: bool);
data!(Integer: i64);
data!(Number: f64);
data!(Motion: Motion);
data!(Text: String, str);
data!(Numbers: Vec<f64>, [f64]);
data!(Floats: Vec<f32>, [f32]);
data!(Labels: Vec<u32>, [u32]);
data!(Bytes: Vec<u8>, [u8]);
