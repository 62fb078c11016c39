//! What one peril's own claims say of each policy, in the form in which the other perils hear it.

/// Own forecasts come in chunks of so many policies.
pub const POLICIES_IN_A_CHUNK: usize = 1 << 11;

/// These are the forecasts of a chunk of policies, at each fitted row but a policy's first. Single precision is ample
/// for a power, and halves the memory. The rows are filled up to a whole number of lanes.
#[derive(Default)]
pub struct OwnForecasts {
    /// `ln M`, from the policy's earlier rows.
    pub logs: Vec<f32>,
    /// `ln M` in the period priced, by policy.
    pub priced_logs: Vec<f64>,
}
