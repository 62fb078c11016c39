//! What was done to the data or found in the fit, short of an error.

use serde::Serialize;

use crate::phrase::{Phrase, phrase};
use crate::text::listed;

/// Scripts match on these, in kebab case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Code {
    GuessedColumns,
    NoFactors,
    CountsOnly,
    NoExposure,
    DoubtfulFactor,
    DatedListing,
    RepeatedClaims,
    ClaimFreePeriod,
    BrokenHistories,
    CarriedForward,
    OffTariff,
    TotalRow,
    ShortRows,
    JoinedFiles,
    PassedOver,
    HiddenRows,
    MergedCells,
    LocalMidnights,
    RespeltIds,
    Sheet,
    DecimalMark,
    Filtered,
    SkippedRows,
    MergedRows,
    RatedByRow,
    WideTable,
    CoverDates,
    LongCover,
    OverlappingCover,
    ContinuedCover,
    ThinPeriod,
    UnearnedCover,
    FiscalYears,
    Transactions,
    UnplacedClaims,
    IdenticalRows,
    NilClaims,
    ZeroExposure,
    MissingLevel,
    MergedLevels,
    EmptyPeriods,
    Renewals,
    Leakage,
    LargeLoss,
    OnePeriod,
    NoRepeats,
    AliasedTerm,
    ClaimFreeLevel,
    UnseenLevel,
    FarValue,
    TooFewClaims,
    ParameterOnBound,
    ModelNotFitted,
    InfinitePremium,
    SavedModel,
    Balance,
    AmountsOnly,
    NegativeAmounts,
    EmptyAmounts,
    NotShrunk,
    DefaultModel,
    WorseThanTariff,
    Trend,
    NoCurrentPremium,
    PartPeriods,
    TargetMissed,
    LossMaking,
    OffTariffTotal,
    LowModifier,
    ImmaturePeriod,
    AsOf,
    EarnedAlready,
    DateBeyondData,
    Revalued,
    SameDayTotals,
    Development,
    DoubtfulValuedAs,
    Undeveloped,
    EmptyLinks,
    OpenTail,
    HoldoutDate,
    ShortHistory,
    Hindsight,
    UnallowedTrend,
    InForce,
    DoubtfulList,
    CancelledLater,
    ClaimsBeyondDate,
    NotAged,
    NotARenewal,
    Recommendation,
    EqualClaims,
    CapGivesAway,
    AwayFromTechnical,
    UnderMinimum,
    Unreconciled,
    Netted,
    RepeatedFigures,
    CountedOnce,
    UnusedColumn,
    ExposureSlip,
    PremiumBasis,
    StalePremium,
    NoPeriodColumn,
    NoPolicyColumn,
    IdleOption,
    AbsentLevel,
    PooledPerils,
    PerilNotCovered,
    PerilNotPriced,
    InNoPeril,
    LatePeril,
    OtherModel,
    KeptInOrder,
    RateBook,
}

/// The worst first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum NoticeLevel {
    /// The prices may well be wrong.
    Warning,
    /// Something was left out, or is in doubt.
    Check,
    /// Something was done as asked, or as is usual.
    Note,
    /// What the estimates say themselves. Only JSON and `--verbose` list it as a notice.
    Reading,
}

impl NoticeLevel {
    pub fn needs_a_look(self) -> bool {
        self <= Self::Check
    }
}

impl Code {
    /// Whether it is a doubt of who is renewed, or as what.
    pub fn doubts_the_list(self) -> bool {
        matches!(self, Self::DoubtfulList | Self::NotAged)
    }

    /// Whether it is a doubt of the figures that were read.
    pub fn doubts_the_data(self) -> bool {
        matches!(
            self,
            Self::Unreconciled
                | Self::RepeatedFigures
                | Self::UnusedColumn
                | Self::ExposureSlip
                | Self::PerilNotPriced
                | Self::InNoPeril
                | Self::LatePeril
        )
    }

    /// Whether a command tells it unasked though it is only a note: a guess, an answer, or a change to the money.
    pub fn is_always_told(self) -> bool {
        use Code::*;
        let is_a_guess = matches!(
            self,
            GuessedColumns
                | Sheet
                | DecimalMark
                | WideTable
                | LocalMidnights
                | NoPolicyColumn
                | CountsOnly
                | AmountsOnly
        );
        let is_an_answer = matches!(self, Recommendation | DefaultModel | OtherModel | InForce | NoFactors);
        is_a_guess || is_an_answer || matches!(self, Filtered | LargeLoss | Balance | Renewals)
    }

    /// Whether it only says which period is priced, and how.
    pub fn is_of_prices(self) -> bool {
        matches!(self, Self::SavedModel | Self::CarriedForward)
    }

    /// Such a doubt is one of every price, too.
    pub fn doubts_the_valuation(self) -> bool {
        matches!(
            self,
            Self::DoubtfulValuedAs | Self::ClaimsBeyondDate | Self::Undeveloped | Self::OpenTail | Self::DateBeyondData
        )
    }

    pub fn level(self) -> NoticeLevel {
        use Code::*;
        match self {
            WorseThanTariff | TargetMissed | LossMaking | OffTariffTotal | LowModifier | ImmaturePeriod | Leakage
            | OffTariff | DateBeyondData | DoubtfulValuedAs | Undeveloped | OpenTail | UnallowedTrend
            | DoubtfulList | ClaimsBeyondDate | NotAged | EqualClaims | CapGivesAway | AwayFromTechnical
            | Unreconciled | RepeatedFigures | UnusedColumn | ExposureSlip | StalePremium | AbsentLevel
            | PerilNotPriced | InNoPeril | LatePeril | RateBook => NoticeLevel::Warning,
            GuessedColumns | NoFactors | CountsOnly | AmountsOnly | Sheet | DecimalMark | Filtered | JoinedFiles
            | MergedRows | RatedByRow | WideTable | CoverDates | Transactions | MergedLevels | Renewals | LargeLoss
            | SavedModel | Balance | DefaultModel | Trend | LocalMidnights | AsOf | Revalued | Development
            | HoldoutDate | ContinuedCover | InForce | Recommendation | Netted | CountedOnce | NoPolicyColumn
            | OtherModel | KeptInOrder => NoticeLevel::Note,
            ParameterOnBound => NoticeLevel::Reading,
            _ => NoticeLevel::Check,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Notice {
    pub code: Code,
    pub message: Phrase,
    /// How many rows it concerns.
    pub rows: Option<usize>,
    /// They say where some of those rows are. Line numbers depend on the order of the file, so they stay out of
    /// results.
    #[serde(skip)]
    pub places: Vec<String>,
}

impl Notice {
    /// How many places a notice or an error names.
    pub const PLACES: usize = 10;

    pub fn new(code: Code, message: impl Into<Phrase>) -> Self {
        Self { code, message: message.into(), rows: None, places: Vec::new() }
    }

    pub fn about(self, rows: usize, places: impl IntoIterator<Item = String>) -> Self {
        Self { rows: Some(rows), places: places.into_iter().take(Self::PLACES).collect(), ..self }
    }
}

/// The notices of several perils, each once. One that is not of them all begins with the names of those that it is of.
pub fn notices_of_perils(perils: &[(&str, Vec<Notice>)]) -> Vec<Notice> {
    let mut distinct: Vec<(&Notice, Vec<&str>)> = Vec::new();
    for (name, notices) in perils {
        for notice in notices {
            match distinct.iter_mut().find(|(known, _)| known.code == notice.code && known.message == notice.message) {
                Some((_, names)) if names.last() == Some(name) => {}
                Some((_, names)) => names.push(name),
                None => distinct.push((notice, vec![name])),
            }
        }
    }
    // An option is not idle if some peril has a use for it.
    distinct.retain(|(notice, names)| notice.code != Code::IdleOption || names.len() == perils.len());
    let named = |(notice, names): (&Notice, Vec<&str>)| match names.len() == perils.len() {
        true => notice.clone(),
        false => Notice { message: phrase![listed(names), ": ", notice.message.clone()], ..notice.clone() },
    };
    let mut notices: Vec<Notice> = distinct.into_iter().map(named).collect();
    // Of what is merely noted, one peril's rows are examples enough.
    for later in (0..notices.len()).rev() {
        let code = notices[later].code;
        if code.level() == NoticeLevel::Note && notices[..later].iter().any(|earlier| earlier.code == code) {
            notices[later].places.clear();
        }
    }
    notices
}
