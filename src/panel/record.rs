//! A row as it was recorded, in a book whose rows are fitted at their maturity.

/// The panel's own exposure and amounts are then scaled, so that every model can take them as final. What is priced
/// or shown as a policy's record comes from here.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Record {
    /// The exposure of the whole cover.
    pub written: f64,
    pub earned: f64,
    /// The earned exposure times the maturity of what a premium forecasts.
    pub matured: f64,
    /// It is as known: neither developed, restated nor capped.
    pub amount: f64,
    /// Whether the large-loss cap took anything off.
    pub is_capped: bool,
}

impl Record {
    pub fn maturity(&self) -> f64 {
        self.matured / self.earned
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            written: self.written + other.written,
            earned: self.earned + other.earned,
            matured: self.matured + other.matured,
            amount: self.amount + other.amount,
            is_capped: self.is_capped || other.is_capped,
        }
    }
}
