//! What is known of one column or expression.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Integer,
    Real,
    Text,
    Blob,
    /// A table's column that is declared to hold anything.
    Any,
    /// An expression that may give anything.
    Unknown,
    /// `NULL`, or a bound value. It takes the kind of whatever it is an alternative to.
    Null,
}

impl Kind {
    /// The kind of a declared type, by SQLite's rules of affinity. The exception is a name that says nothing of how values are stored, such
    /// as `DATETIME`, which is `Any`.
    pub fn declared(name: &str) -> Self {
        let name = name.to_ascii_uppercase();
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        if has(&["INT", "BOOL"]) {
            Self::Integer
        } else if has(&["CHAR", "CLOB", "TEXT"]) {
            Self::Text
        } else if has(&["BLOB"]) {
            Self::Blob
        } else if has(&["REAL", "FLOA", "DOUB", "NUM", "DEC"]) {
            Self::Real
        } else {
            Self::Any
        }
    }

    /// The kind of a value that may have either kind, as from the branches of a `CASE`.
    pub(super) fn or(self, other: Self) -> Self {
        match (self, other) {
            (kind, Self::Null) | (Self::Null, kind) => kind,
            (one, other) if one == other => one,
            (Self::Unknown, _) | (_, Self::Unknown) => Self::Unknown,
            (Self::Any, _) | (_, Self::Any) => Self::Any,
            (Self::Integer, Self::Real) | (Self::Real, Self::Integer) => Self::Real,
            _ => Self::Unknown,
        }
    }

    /// The kind of the number that arithmetic makes of it.
    pub(super) fn as_number(self) -> Self {
        match self {
            Self::Integer | Self::Real | Self::Any => self,
            _ => Self::Unknown,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    pub name: String,
    pub kind: Kind,
    pub is_nullable: bool,
    /// The table's column that it comes straight from, such as `bears.name`.
    pub(super) origin: Option<String>,
}

impl Column {
    pub(super) fn computed(kind: Kind, is_nullable: bool) -> Self {
        Self {
            name: String::new(),
            kind,
            is_nullable,
            origin: None,
        }
    }

    pub(super) fn unknown() -> Self {
        Self::computed(Kind::Unknown, true)
    }

    pub(super) fn null() -> Self {
        Self::computed(Kind::Null, true)
    }

    /// A column whose values may come from either `self` or `other`.
    pub(super) fn or(self, other: &Self) -> Self {
        Self {
            kind: self.kind.or(other.kind),
            is_nullable: self.is_nullable || other.is_nullable,
            origin: self.origin.filter(|_| self.kind == other.kind),
            ..self
        }
    }
}
