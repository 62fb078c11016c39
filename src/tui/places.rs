//! The names of the screens and of their tabs, by which one part of the workbench refers to another.

use enum_map::Enum;

use crate::report::views::offers::renewal::RenewalTopic;
use crate::report::views::topic::Topic;

/// The screens that are a row of tabs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Enum)]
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
    Chapter(Chapter),
    Policies,
    /// One policy, on the whole screen.
    Policy,
    WhatIf,
}

impl ScreenName {
    /// By the digit that shows each.
    pub const NUMBERED: &[Self] = &[
        Self::Setup,
        Self::Chapter(Chapter::Data),
        Self::Chapter(Chapter::Estimates),
        Self::Chapter(Chapter::Validation),
        Self::Chapter(Chapter::Segments),
        Self::Policies,
        Self::Chapter(Chapter::Renewal),
    ];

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

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Tab {
    Topic(Topic),
    Renewal(RenewalTopic),
    Backtest,
    Comparison,
}

impl Tab {
    pub fn name(&self) -> &str {
        match self {
            Self::Topic(topic) => topic.name(),
            Self::Renewal(topic) => topic.name(),
            Self::Backtest => "Backtest",
            Self::Comparison => "Last fit",
        }
    }
}
