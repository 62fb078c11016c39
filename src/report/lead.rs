//! Where a line of the Overview leads, for a reader who wants more of it.

#[derive(Debug, Clone, PartialEq)]
pub enum Lead {
    Periods,
    Development,
    Reconciliation,
    Notices,
    /// Some notices come only with the fit of every period.
    RenewalNotices,
    Relativities,
    /// A book of several perils names the peril.
    Unused(Option<String>),
    Verdict,
    Lift,
    Monitoring,
    Renewal,
    Held,
    /// The one that the link's conditions pick out, as it is renewed.
    Policy,
}
