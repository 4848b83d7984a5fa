//! Values in one word. Whatever does not fit is interned, so equal values are equal words.

/// A float is its own bits. Everything else hides among the NaNs: a 48-bit integer, or a kind
/// and an index.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Value(u64);

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Kind {
    Symbol,
    String,
    Iri,
    Instance,
    Object,
    /// An integer that needs more than 48 bits.
    Long,
    List,
    /// A compound term: the functor, then the arguments.
    Term,
    Fact,
    /// Void, or a slot that a fact does not have.
    Nothing,
    Integer,
    Float,
}

const INTEGER: u64 = 0xFFF9 << 48;
const INDEXED: u64 = 0xFFFA << 48;
const PAYLOAD: u64 = (1 << 48) - 1;
const INDEXED_KINDS: [Kind; 10] = [
    Kind::Symbol,
    Kind::String,
    Kind::Iri,
    Kind::Instance,
    Kind::Object,
    Kind::Long,
    Kind::List,
    Kind::Term,
    Kind::Fact,
    Kind::Nothing,
];

impl Value {
    // Every heap starts with these three symbols.
    pub const FALSE: Self = Self::indexed(Kind::Symbol, 0);
    pub const TRUE: Self = Self::indexed(Kind::Symbol, 1);
    pub const NIL: Self = Self::indexed(Kind::Symbol, 2);
    pub const VOID: Self = Self::indexed(Kind::Nothing, 0);
    pub const ABSENT: Self = Self::indexed(Kind::Nothing, 1);

    pub const fn indexed(kind: Kind, index: u32) -> Self {
        Self(INDEXED | (kind as u64) << 32 | index as u64)
    }

    pub fn fact(id: u32) -> Self {
        Self::indexed(Kind::Fact, id)
    }

    pub fn float(number: f64) -> Self {
        Self(if number.is_nan() { f64::NAN.to_bits() } else { number.to_bits() })
    }

    #[inline]
    pub fn small(number: i64) -> Option<Self> {
        (number << 16 >> 16 == number).then_some(Self(INTEGER | number as u64 & PAYLOAD))
    }

    pub fn count(count: usize) -> Self {
        Self(INTEGER | count as u64 & PAYLOAD)
    }

    #[inline]
    pub fn as_small(self) -> Option<i64> {
        (self.0 & !PAYLOAD == INTEGER).then_some((self.0 << 16) as i64 >> 16)
    }

    #[inline]
    pub fn as_float(self) -> Option<f64> {
        (self.0 < INTEGER).then_some(f64::from_bits(self.0))
    }

    #[inline]
    pub fn kind(self) -> Kind {
        if self.0 >= INDEXED {
            INDEXED_KINDS[(self.0 >> 32) as u8 as usize]
        } else if self.0 >= INTEGER {
            Kind::Integer
        } else {
            Kind::Float
        }
    }

    #[inline]
    pub fn is(self, kind: Kind) -> bool {
        self.0 >> 32 == Self::indexed(kind, 0).0 >> 32
    }

    #[inline]
    fn is_between(self, first: Kind, last: Kind) -> bool {
        (Self::indexed(first, 0).0..=Self::indexed(last, u32::MAX).0).contains(&self.0)
    }

    pub fn is_text(self) -> bool {
        self.is_between(Kind::Symbol, Kind::Instance)
    }

    pub fn is_interned(self) -> bool {
        self.is_between(Kind::Symbol, Kind::Term)
    }

    /// Whether matching itself may build such a value, which nothing then keeps alive.
    #[inline]
    pub fn is_composite(self) -> bool {
        self.is_between(Kind::Long, Kind::Term)
    }

    pub fn index(self) -> u32 {
        self.0 as u32
    }

    pub fn bits(self) -> u64 {
        self.0
    }

    pub fn from_bits(bits: u64) -> Self {
        Self(bits)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }
}

/// Folds one more word into a hash.
#[inline]
pub fn mix(hash: u64, word: u64) -> u64 {
    let wide = u128::from(hash.rotate_left(23) ^ word) * 0x9E37_79B9_7F4A_7C15;
    wide as u64 ^ (wide >> 64) as u64
}
