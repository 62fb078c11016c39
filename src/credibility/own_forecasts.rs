//! What one peril's own claims say of each policy, in the form in which the other perils hear it.

/// Own forecasts come in chunks of so many policies.
pub const POLICIES_IN_A_CHUNK: usize = 1 << 11;

/// Of a chunk of policies, at each fitted row but a policy's first. Single precision is ample for a power, and halves
/// the memory. The columns by row are filled up to a whole number of lanes.
#[derive(Default)]
pub struct OwnForecasts {
    /// `ln M`, from the policy's earlier rows.
    pub logs: Vec<f32>,
    /// With the weights, the row's evidence against the model's prior. Both are 0 at a row that is not scored.
    pub totals: Vec<f32>,
    pub weights: Vec<f32>,
    /// `ln M` in the period priced, by policy.
    pub priced_logs: Vec<f64>,
}
