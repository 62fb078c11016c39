//! The ways a row can break a rule, each with its way out.

use crate::input::columns::cover::CoverFault;
use crate::input::columns::timeline::Timeline;
use crate::phrase::{Phrase, option, phrase};

/// Faults are reported in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Ragged,
    NoId,
    NoPeriod,
    UnreadablePeriod,
    NoCoverDate,
    CoverEndsFirst,
    CoverNeverEnds,
    NoClaimId,
    NoValuation,
    BookedBeforeLoss,
    ErrorCell,
    NotANumber,
    NoCount,
    BadCount,
    NoAmount,
    AmountWithoutCount,
    NoExposure,
    NegativeExposure,
    ClaimsWithoutExposure,
    EmptyFactor,
    LogOfNonPositive,
    BadOffset,
    NoPolicyRow,
    NotInForce,
}

impl Fault {
    /// Why a row has no period.
    pub fn of_period(timeline: &Timeline, row: usize) -> Self {
        if timeline.is_blank(row) { Self::NoPeriod } else { Self::UnreadablePeriod }
    }

    pub fn of_cover(fault: CoverFault) -> Self {
        match fault {
            CoverFault::NoStart | CoverFault::NoEnd | CoverFault::UnreadableCancellation => Self::NoCoverDate,
            CoverFault::EndsFirst => Self::CoverEndsFirst,
            CoverFault::NeverEnds => Self::CoverNeverEnds,
        }
    }

    /// What follows "3 rows with".
    pub fn cause(self) -> &'static str {
        match self {
            Self::Ragged => "more or fewer fields than the header",
            Self::NoId => "no policy id",
            Self::NoPeriod => "no period",
            Self::UnreadablePeriod => "a period that cannot be read",
            Self::NoCoverDate => "a cover date that is empty or cannot be read",
            Self::CoverEndsFirst => "cover that ends before it starts",
            Self::CoverNeverEnds => "cover that has no end, or runs for over 50 years",
            Self::NoClaimId => "no claim number",
            Self::NoValuation => "a date of booking or valuation that is empty or cannot be read",
            Self::BookedBeforeLoss => "a claim that was booked before its loss could have happened",
            Self::NotInForce => "a claim on a day when no policy row was in force",
            Self::ErrorCell => "a spreadsheet error in place of a value",
            Self::NotANumber => "a value that is not a finite number",
            Self::NoCount => "no claim count",
            Self::BadCount => "a negative or fractional claim count",
            Self::NoAmount => "claims but no amount",
            Self::AmountWithoutCount => "an amount but a claim count of 0",
            Self::NoExposure => "no exposure",
            Self::NegativeExposure => "a negative exposure",
            Self::ClaimsWithoutExposure => "claims but an exposure of 0",
            Self::EmptyFactor => "an empty numeric factor",
            Self::LogOfNonPositive => "zero or less inside log()",
            Self::BadOffset => "an offset() that is empty, zero or less",
            Self::NoPolicyRow => "a claim that has no policy row in its period",
        }
    }

    pub fn remedy(self) -> Phrase {
        match self {
            Self::Ragged => "Quote any field that holds the separator".into(),
            Self::NoId | Self::NoPeriod | Self::NoExposure | Self::NoClaimId | Self::NoValuation => "Fill it in".into(),
            Self::NoCoverDate => "Write a date".into(),
            Self::CoverNeverEnds => {
                phrase![
                    "If it is still running, give the day on which the claims were extracted with ",
                    option("as-of")
                ]
            }
            Self::CoverEndsFirst => phrase!["Correct the dates, or set ", option("date-order"), " if they are misread"],
            Self::BookedBeforeLoss => {
                phrase!["Correct the dates, or check that ", option("valued"), " names the day of booking or valuation"]
            }
            Self::NotInForce => phrase![
                "Add the policy row, or check that ",
                option("claims-period"),
                " is the date of loss and ",
                option("end-day"),
                " is right"
            ],
            Self::UnreadablePeriod => {
                "Write 2019, 2019/20, 2019Q1, 2019-03 or a date, and format day numbers as dates".into()
            }
            Self::ErrorCell => "Mend the formula that gave it".into(),
            Self::NotANumber => {
                phrase!["Correct it or its formula, or set ", option("decimal"), " if the mark is mistaken"]
            }
            Self::NoCount => "Write 0 for no claims; renewal rows must be the whole of the last period".into(),
            Self::BadCount => "Give whole claims, not a frequency".into(),
            Self::NoAmount => "Fill it in, or write 0 for a nil claim; in a formula, fill(reserve,0) does that".into(),
            Self::AmountWithoutCount => "Count the claim, or clear the amount".into(),
            Self::NegativeExposure => {
                "Add the row that it cancels: the rest of its policy and period comes to less".into()
            }
            Self::ClaimsWithoutExposure => "Give the time on risk".into(),
            Self::EmptyFactor => {
                phrase!["Fill it in, or rate the gaps as a level of their own with ", option("missing").set_to("level")]
            }
            Self::LogOfNonPositive => phrase!["Keep such rows out with ", option("where"), ", or use band()"],
            Self::BadOffset => phrase![
                "Give the relativity itself and not its logarithm, or keep such rows out with ",
                option("where")
            ],
            Self::NoPolicyRow => "Add the policy row, or correct the id or period".into(),
        }
    }
}
