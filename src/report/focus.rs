//! The model in view, and the one it is compared with.

use crate::credibility::Model;
use crate::evaluate::review::Review;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Focus {
    pub model: Model,
    pub other: Model,
}

impl Focus {
    /// The paper's model beside its version without ageing: for when no book says otherwise.
    pub const PAPERS: Self = Self { model: Model::PAPERS, other: Model::WITHOUT_AGEING };
}

/// The models that the user has chosen to look at, beyond what the options say.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Preference {
    pub model: Option<Model>,
    pub other: Option<Model>,
}

impl Preference {
    /// Unless others are chosen, the recommended model stands beside the paper's. They are two different models that
    /// the review can rate, if need be with a tariff as the other.
    pub fn focus(self, review: &Review) -> Focus {
        let book = &review.book;
        let fitted = book.models();
        let wanted = [self.model, review.book.spec.options.named_model(), review.recommended()];
        let mut models = wanted.into_iter().flatten().chain([Model::FAVOURITE, Model::PAPERS]);
        let last_fitted = fitted.last().copied().unwrap_or(Model::TARIFF);
        let model = models.find(|model| fitted.contains(model)).unwrap_or(last_fitted);
        let usual = [Model::PAPERS, Model::WITHOUT_AGEING, Model::FAVOURITE];
        let mut others = self.other.into_iter().chain(usual).chain(book.tariffs());
        let other = others.find(|&other| other != model && book.can_rate(other));
        Focus { model, other: other.unwrap_or(Model::TARIFF) }
    }

    /// For output that scripts read, whose default pair must not move with the recommendation.
    pub fn focus_for_scripts(self, review: &Review) -> Focus {
        let model = self.model.or(review.book.spec.options.named_model()).unwrap_or(Focus::PAPERS.model);
        Self { model: Some(model), other: self.other.or(Some(Focus::PAPERS.other)) }.focus(review)
    }
}

impl From<Focus> for Preference {
    fn from(Focus { model, other }: Focus) -> Self {
        Self { model: Some(model), other: Some(other) }
    }
}
