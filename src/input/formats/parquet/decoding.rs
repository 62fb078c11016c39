//! What to do with a Parquet column of each type. A type that is not listed here is never decoded.

use polars::prelude::ArrowDataType;

use super::pandas_period::PandasFrequency;
use crate::input::formats::cells::column::{NESTED, Obstacle};

#[derive(Clone)]
pub enum Decoding {
    Numbers,
    /// Strings, bytes, dates and times.
    Text,
    /// One of Arrow's extension types, such as a UUID, read as the plain type that stores it.
    Storage,
    PandasPeriod(PandasFrequency),
    Refused(Obstacle),
}

impl Decoding {
    pub fn of(kind: &ArrowDataType) -> Self {
        use ArrowDataType::*;
        let refused = |values: &str| Self::Refused(Obstacle::of_type(values));
        match kind {
            Null | Boolean | Float32 | Float64 => Self::Numbers,
            Int8 | Int16 | Int32 | Int64 | UInt8 | UInt16 | UInt32 | UInt64 => Self::Numbers,
            Decimal(digits, _) | Decimal256(digits, _) if *digits > 38 => refused("decimals of more than 38 digits"),
            Decimal(..) | Decimal32(..) | Decimal64(..) | Decimal256(..) => Self::Numbers,
            Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => Self::Text,
            Date32 | Date64 | Timestamp(..) | Time32(_) | Time64(_) => Self::Text,
            Dictionary(_, values, _) => Self::of(values),
            Extension(extension) if extension.name == "pandas.period" => {
                let frequency = extension.metadata.as_deref().and_then(PandasFrequency::of);
                frequency.map_or_else(|| refused("pandas periods of an unknown frequency"), Self::PandasPeriod)
            }
            Extension(extension) if extension.name == "pandas.interval" => refused("pandas intervals"),
            Extension(extension) => match Self::of(&extension.inner) {
                Self::Refused(obstacle) => Self::Refused(obstacle),
                _ => Self::Storage,
            },
            Interval(_) | Duration(_) => refused("intervals of time"),
            Float16 => refused("16-bit floats"),
            kind if kind.is_nested() => refused(NESTED),
            kind => refused(&format!("values of the type {kind:?}")),
        }
    }

    /// polars cannot decode an extension type, so it must not be told of one.
    pub fn needs_plain_schema(&self) -> bool {
        matches!(self, Self::Storage | Self::PandasPeriod(_))
    }
}
