//! The names of the screens and of their tabs, by which one part of the workbench refers to another.

use enum_map::Enum;

use crate::report::views::offers::renewal::RenewalTopic;
use crate::report::views::topic::{ErrorKind, Topic};

/// The screens that are a row of tabs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Enum, strum::VariantArray)]
pub enum Chapter {
    Data,
    Estimates,
    Validation,
    Segments,
    Renewal,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ScreenName {
    Start,
    Setup,
    Overview,
    Chapter(Chapter),
    Policies,
    /// One policy, on the whole screen.
    Policy,
    WhatIf,
}

impl ScreenName {
    /// A screen's place here is the digit that shows it.
    pub const NUMBERED: &[Self] = &[
        Self::Setup,
        Self::Chapter(Chapter::Data),
        Self::Chapter(Chapter::Estimates),
        Self::Chapter(Chapter::Validation),
        Self::Chapter(Chapter::Segments),
        Self::Policies,
        Self::Chapter(Chapter::Renewal),
    ];

    /// What Tab goes round.
    pub fn of_results() -> Vec<Self> {
        [&[Self::Overview], &Self::NUMBERED[1..]].concat()
    }

    pub fn title(self) -> String {
        match self {
            Self::Chapter(chapter) => format!("{chapter:?}"),
            _ => format!("{self:?}"),
        }
    }

    /// The digit of this screen, or of the one that it is reached from.
    pub fn number(self) -> Option<usize> {
        let numbered = if matches!(self, Self::Policy | Self::WhatIf) { Self::Policies } else { self };
        Self::NUMBERED.iter().position(|&screen| screen == numbered)
    }

    /// Whether it has nothing to show before a fit.
    pub fn needs_fit(self) -> bool {
        !matches!(self, Self::Start | Self::Setup | Self::WhatIf)
    }
}

/// One view of a tab.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Tab {
    Topic(Topic),
    Renewal(RenewalTopic),
    Backtest,
    Comparison,
}

impl Tab {
    /// What tells it from the other views of its tab.
    pub fn name(&self) -> String {
        match self {
            Self::Topic(Topic::OneWay(column)) => column.clone(),
            Self::Topic(Topic::Curve(column)) => format!("{column}, its curve"),
            Self::Topic(topic @ Topic::PerilRelativities(peril, _)) => {
                format!("{peril} {}", topic.name().to_lowercase())
            }
            Self::Topic(Topic::Glms(ErrorKind::Robust)) => "Robust errors".to_owned(),
            Self::Topic(Topic::Glms(ErrorKind::Textbook)) => "Textbook errors".to_owned(),
            Self::Topic(Topic::Parameters) => "Parameters".to_owned(),
            Self::Topic(Topic::Thresholds) => "Large-loss cap".to_owned(),
            Self::Topic(Topic::CappedScores) => "Large losses capped".to_owned(),
            Self::Topic(topic) => topic.name().to_owned(),
            Self::Renewal(topic) => topic.name().to_owned(),
            Self::Backtest => "Backtest".to_owned(),
            Self::Comparison => "Last fit".to_owned(),
        }
    }
}
