//! The model in view, and the one it is compared with.

use crate::credibility::Model;
use crate::fit::plan::Plan;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Focus {
    pub model: Model,
    pub other: Model,
}

impl Default for Focus {
    fn default() -> Self {
        Self { model: Model::PAPERS, other: Model::WITHOUT_AGEING }
    }
}

impl Focus {
    /// The nearest pair that the plan can rate: two different models, if need be with a tariff as the other.
    pub fn within(self, plan: &Plan) -> Self {
        let last_fitted = plan.models.keys().next_back().copied().unwrap_or(Model::TARIFF);
        let model = if plan.models.contains_key(&self.model) { self.model } else { last_fitted };
        let mut others = [self.other, Model::WITHOUT_AGEING, Model::PAPERS].into_iter().chain(plan.tariffs());
        let other = others.find(|&other| other != model && plan.fitted(other).is_some());
        Self { model, other: other.unwrap_or(Model::TARIFF) }
    }
}
