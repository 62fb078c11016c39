//! Every reason for which rows are left out, or their figures change.

use strum::{Display, IntoStaticStr};

/// Scripts match on the names, in kebab case. What readers see is [`Step::label`].
#[derive(Debug, Clone, PartialEq, Eq, Display, IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Step {
    InFile,
    Reshaped,
    AfterDate,
    Totals,
    /// It holds the condition that the rows fail.
    Filtered(String),
    OtherPerils,
    /// It holds what is wrong with the rows.
    BadRows(&'static str),
    Netted,
    NoExposure,
    EarlierValuations,
    NilClaims,
    Renewals,
    AnnualPremium,
    CountedOnce,
    WholeTerms,
    SummedIntoClaims,
    WithPolicy,
    Matched,
    Merged,
    IncompletePremium,
    UnknownAtHoldout,
    Unexplained,
    Read,
    Unearned,
    HeldOut,
    AfterHoldout,
    Restated,
    LargeLosses,
    Fitted,
}

impl Step {
    pub fn label(&self) -> String {
        match self {
            Self::Filtered(condition) => return format!("Fail {condition}"),
            Self::BadRows(cause) => return format!("Bad: {cause}"),
            Self::InFile => "In the file",
            Self::Reshaped => "Split by period",
            Self::AfterDate => "After the date",
            Self::Totals => "Rows of totals",
            Self::OtherPerils => "Of other perils",
            Self::Netted => "Adjustments netted",
            Self::NoExposure => "No exposure",
            Self::EarlierValuations => "Earlier valuations",
            Self::NilClaims => "Claims of zero or less",
            Self::Renewals => "Renewal rows",
            Self::AnnualPremium => "Annual premium pro rata",
            Self::CountedOnce => "Repeats counted once",
            Self::WholeTerms => "Running covers made whole",
            Self::SummedIntoClaims => "Gathered into claims",
            Self::WithPolicy => "Policy row left out",
            Self::Matched => "Put on their policy rows",
            Self::Merged => "Merged with a like row",
            Self::IncompletePremium => "Premium with a part missing",
            Self::UnknownAtHoldout => "Not known at the holdout",
            Self::Unexplained => "UNEXPLAINED",
            Self::Read => "Read",
            Self::Unearned => "Not yet earned",
            Self::HeldOut => "Held out",
            Self::AfterHoldout => "After the holdout",
            Self::Restated => "Trend and maturity",
            Self::LargeLosses => "Over the large-loss cap",
            Self::Fitted => "Fitted",
        }
        .to_owned()
    }

    /// Whether it states the sum of the lines above it, and is no posting of its own.
    pub fn is_balance(&self) -> bool {
        matches!(self, Self::Read | Self::Fitted)
    }

    /// Whether its rows play no part at all. Netted rows, earlier valuations and renewals do.
    pub fn rejects_rows(&self) -> bool {
        use Step::*;
        matches!(self, AfterDate | Totals | Filtered(_) | BadRows(_) | NoExposure | NilClaims | WithPolicy)
    }
}
